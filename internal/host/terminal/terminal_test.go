package terminal

import (
	"io"
	"strings"
	"testing"
)

func TestPrintable(t *testing.T) {
	for text, want := range map[string]string{
		`plain "text" \ é 東京`: `plain "text" \ é 東京`,
		"\x1b[2J\a":           `\x1b[2J\a`,
		"a\r\nb\tc":           `a\r\nb\tc`,
		"\u009b\u202e\x7f":    `\u009b\u202e\x7f`,
		"\x9b":                "\uFFFD",
	} {
		if got := Printable(text); got != want {
			t.Errorf("Printable(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestNewPasswordTakesTheFirstLine(t *testing.T) {
	for input, want := range map[string]string{"": "", "a b": "a b", " a \nb\n": " a ", "\ufeffa\r\n": "a"} {
		if got, err := NewPassword(strings.NewReader(input), io.Discard); got != want || err != nil {
			t.Errorf("from %q: got %q, %v, want %q", input, got, err, want)
		}
	}
}
