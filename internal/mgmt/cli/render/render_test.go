package render

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

func TestDuration(t *testing.T) {
	for seconds, want := range map[uint32]string{
		0: "00:00:00", 3723: "01:02:03", 86399: "23:59:59", 86400: "1d00h", 604799: "6d23h", 604800: "1w0d", math.MaxUint32: "7101w3d",
	} {
		if got := Duration(seconds); got != want {
			t.Errorf("Duration(%d) = %s, want %s", seconds, got, want)
		}
	}
}

func TestTableAlignsWhatIsShown(t *testing.T) {
	table := NewTable("NAME", ">N", "?NOTE")
	table.Add("東京都", 1, "wide")
	table.Add("e\u0301", 100, "")
	table.Add("\x1b", 2, "a\nb")
	var got strings.Builder
	table.Print(&got)
	want := "NAME      N  NOTE\n東京都    1  wide\ne\u0301       100\n\\x1b      2  a\\nb\n"
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}

func TestJSONIsSafeAndExact(t *testing.T) {
	const text = "<é>\x1b\x7f\u009b\u202e\U000e0041\n"
	encoded, err := JSON(text, "")
	if want := `"<é>\u001b\u007f\u009b\u202e\udb40\udc41\n"` + "\n"; encoded != want || err != nil {
		t.Errorf("got %q, %v, want %q", encoded, err, want)
	}
	var decoded string
	if err := json.Unmarshal([]byte(encoded), &decoded); decoded != text {
		t.Errorf("it reads back as %q, %v", decoded, err)
	}
}
