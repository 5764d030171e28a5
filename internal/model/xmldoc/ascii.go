package xmldoc

import (
	"encoding/binary"
	"strconv"
	"unicode/utf8"
)

// AppendASCII appends markup with a character reference for each character of
// its text and attribute values that is not ASCII. Names stay as they are, since
// XML allows no reference in them.
//
// The markup must be as this package writes it, with values in double quotes and
// no comment or CDATA section, and must not start inside a tag or a character.
func AppendASCII(b, markup []byte) []byte {
	if isASCII(markup) {
		return append(b, markup...)
	}
	inTag, inValue := false, false
	for _, r := range string(markup) {
		switch {
		case r == '<':
			inTag = true
		case r == '>':
			inTag = false
		case r == '"' && inTag:
			inValue = !inValue
		}
		if r < utf8.RuneSelf || inTag && !inValue {
			b = utf8.AppendRune(b, r)
		} else {
			b = append(b, "&#"...)
			b = strconv.AppendInt(b, int64(r), 10)
			b = append(b, ';')
		}
	}
	return b
}

// isASCII looks at eight bytes at a time, since every reply passes through it.
func isASCII(text []byte) bool {
	const highBits = 0x8080808080808080
	var seen uint64
	for ; len(text) >= 8; text = text[8:] {
		seen |= binary.LittleEndian.Uint64(text)
	}
	for _, c := range text {
		seen |= uint64(c)
	}
	return seen&highBits == 0
}
