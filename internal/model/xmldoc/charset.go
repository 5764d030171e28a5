package xmldoc

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var declaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']`)

// ToUTF8 converts text to UTF-8 from the encoding that its byte-order mark,
// the zero bytes of its first character or its XML declaration show (XML 1.0
// appendix F). It guesses nothing else, and serves for JSON as well.
func ToUTF8(data []byte) ([]byte, error) {
	charset, err := detect(data)
	if err != nil {
		return nil, err
	}
	if charset == nil {
		data = bytes.TrimPrefix(data, []byte("\uFEFF"))
		if !utf8.Valid(data) {
			return nil, badCharacter(data, "the text is not UTF-8; save it as UTF-8, or name its encoding in an XML declaration")
		}
		return data, nil
	}
	text, err := charset.NewDecoder().Bytes(data)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) {
		return nil, badCharacter(text, "the text is not valid in its encoding; save it as UTF-8")
	}
	return bytes.TrimPrefix(text, []byte("\uFEFF")), nil
}

// detect returns the encoding that data shows, or nil for UTF-8.
func detect(data []byte) (encoding.Encoding, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case len(data) < 4:
		return nil, nil
	case starts("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	case starts("\xFF\xFE"), data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case starts("\xFE\xFF"), data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	}
	match := declaration.FindSubmatch(data[:min(len(data), 1024)])
	// A declaration that could be read as ASCII is not in UTF-16, whatever it says.
	if match == nil || strings.HasPrefix(strings.ToLower(string(match[1])), "utf") {
		return nil, nil
	}
	charset, err := htmlindex.Get(string(match[1]))
	if err != nil {
		return nil, &Error{Line: 1, Message: fmt.Sprintf("the declared encoding %q is unknown; save the text as UTF-8", match[1])}
	}
	return charset, nil
}

func badCharacter(text []byte, message string) error {
	before := text[:max(0, bytes.IndexRune(text, utf8.RuneError))]
	return &Error{Line: 1 + bytes.Count(before, []byte("\n")), Message: message}
}
