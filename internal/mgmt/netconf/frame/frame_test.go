package frame

import (
	"bytes"
	"errors"
	"flag"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"
)

// readAll returns the complete messages of a stream and the error that ended it.
func readAll(mode Mode, stream io.Reader) (messages []string, err error) {
	r := NewReader(stream)
	r.Mode = mode
	for {
		if err := r.Next(); err != nil {
			return messages, err
		}
		text, err := io.ReadAll(r)
		if err != nil {
			return messages, err
		}
		messages = append(messages, string(text))
	}
}

var streams = []struct {
	name   string
	mode   Mode
	stream string
	want   []string
	end    error
}{
	{"delimited", Delimited, "<a/>]]>]]><b/>]]>]]>", []string{"<a/>", "<b/>"}, io.EOF},
	{"space around messages", Delimited, "\r\n <a/>\n]]>]]>\n\n", []string{"<a/>\n"}, io.EOF},
	{"near delimiters", Delimited, "<a>]]>]]</a>]]]>]]>", []string{"<a>]]>]]</a>]"}, io.EOF},
	{"empty message", Delimited, "]]>]]>", []string{""}, io.EOF},
	{"no delimiter", Delimited, "<hello/>]]>]]", nil, io.ErrUnexpectedEOF},
	{"chunks are text in base 1.0", Delimited, "#1\na\n##\n]]>]]>", []string{"#1\na\n##\n"}, io.EOF},
	{"chunks", Chunked, "\n#2\n<a\n#2\n/>\n##\n\n#4\n<b/>\n##\n", []string{"<a/>", "<b/>"}, io.EOF},
	{"stray newlines", Chunked, "\n\n#1\na\n##\n\n\r\n#1\nb\n##\n\n", []string{"a", "b"}, io.EOF},
	{"character across chunks", Chunked, "\n#1\n\xc3\n#1\n\xa9\n##\n", []string{"é"}, io.EOF},
	{"marks inside a chunk", Chunked, "\n#10\n\n##\n]]>]]>\n##\n", []string{"\n##\n]]>]]>"}, io.EOF},
	{"size in characters", Chunked, "\n#1\né\n##\n", nil, ErrSyntax},
	{"no chunk", Chunked, "\n##\n", nil, ErrSyntax},
	{"zero size", Chunked, "\n#0\n\n##\n", nil, ErrSyntax},
	{"leading zero", Chunked, "\n#01\na\n##\n", nil, ErrSyntax},
	{"negative size", Chunked, "\n#-1\na\n##\n", nil, ErrSyntax},
	{"no size", Chunked, "\n#\na\n##\n", nil, ErrSyntax},
	{"size past 32 bits", Chunked, "\n#4294967296\na", nil, ErrSyntax},
	{"largest size", Chunked, "\n#4294967295\na", nil, io.ErrUnexpectedEOF},
	{"bad end mark", Chunked, "\n#1\na\n##x", nil, ErrSyntax},
	{"no end mark", Chunked, "\n#1\na", nil, io.ErrUnexpectedEOF},
	{"delimited in base 1.1", Chunked, "<a/>]]>]]>", nil, ErrSyntax},
	{"either as a hello", Hello, "<a/>]]>]]>\n#4\n<b/>\n##\n", []string{"<a/>", "<b/>"}, io.EOF},
}

func TestReader(t *testing.T) {
	for _, tt := range streams {
		t.Run(tt.name, func(t *testing.T) {
			got, err := readAll(tt.mode, strings.NewReader(tt.stream))
			if !slices.Equal(got, tt.want) || !errors.Is(err, tt.end) {
				t.Errorf("got %q, %v; want %q, %v", got, err, tt.want, tt.end)
			}
		})
	}
}

func TestNextSkipsWhatIsUnread(t *testing.T) {
	r := NewReader(strings.NewReader("first]]>]]>second]]>]]>"))
	if err := errors.Join(r.Next(), r.Next()); err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(r); string(got) != "second" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

// FuzzReader checks that the result does not depend on where reads end.
func FuzzReader(f *testing.F) {
	for _, tt := range streams {
		f.Add(uint8(tt.mode), []byte(tt.stream))
	}
	f.Fuzz(func(t *testing.T, number uint8, stream []byte) {
		mode := Mode(number % 3)
		want, wantErr := readAll(mode, bytes.NewReader(stream))
		got, err := readAll(mode, iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(stream))))
		if !slices.Equal(got, want) || err.Error() != wantErr.Error() {
			t.Errorf("byte by byte: %q, %v; at once: %q, %v", got, err, want, wantErr)
		}
	})
}

// TestMain gives rapid a fixed seed. A -rapid.seed on the command line is parsed later, and overrides it.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var stream bytes.Buffer
		w := NewWriter(&stream)
		w.Mode = rapid.SampledFrom([]Mode{Delimited, Chunked}).Draw(t, "mode")
		want := make([]string, rapid.IntRange(1, 3).Draw(t, "messages"))
		for i := range want {
			w.Join("<")
			want[i] = "<"
			for _, size := range rapid.SliceOfN(rapid.IntRange(0, chunkSize/2), 0, 4).Draw(t, "sizes") {
				piece := strings.Repeat("]\n#é", size)
				_, _ = w.Write([]byte(piece))
				want[i] += piece
			}
			if err := w.End(); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := readAll(w.Mode, &stream); !slices.Equal(got, want) || !errors.Is(err, io.EOF) {
			t.Fatalf("%d messages came back as %d others, then %v", len(want), len(got), err)
		}
	})
}

func TestChunksAreCutOnlyBetweenWrites(t *testing.T) {
	var stream strings.Builder
	w := NewWriter(&stream)
	w.Mode = Chunked
	big := strings.Repeat("x", 20000)
	w.Join(big)
	_, _ = w.Write([]byte("<a/>"))
	_, _ = w.Write([]byte(big))
	w.Join("</r>")
	err := w.End()
	got := strings.ReplaceAll(stream.String(), big, "...")
	if want := "\n#20004\n...<a/>\n#20004\n...</r>\n##\n"; got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestWriterStopsAtAnError(t *testing.T) {
	r, pipe := io.Pipe()
	r.Close()
	w := NewWriter(pipe)
	_, _ = w.Write(make([]byte, chunkSize))
	if _, err := w.Write([]byte("more")); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("Write: %v", err)
	}
	if err := w.End(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("End: %v", err)
	}
}
