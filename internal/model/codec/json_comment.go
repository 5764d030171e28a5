package codec

import "bytes"

// JSON has no comments, but people write them. This file recognizes them, so that an error can say so.

func startsWithComment(text []byte) bool {
	for _, mark := range []string{"//", "/*", "#"} {
		if bytes.HasPrefix(text, []byte(mark)) {
			return true
		}
	}
	return false
}

// isJSONAfterXMLComment reports whether text is one or more comments as XML writes them, and then a JSON object.
func isJSONAfterXMLComment(text []byte) bool {
	for bytes.HasPrefix(text, []byte("<!--")) {
		_, rest, _ := bytes.Cut(text, []byte("-->"))
		text = bytes.TrimLeft(rest, " \t\r\n")
		if bytes.HasPrefix(text, []byte("{")) {
			return true
		}
	}
	return false
}

// endsInString reports whether the start of a JSON text leaves a string open.
func endsInString(text []byte) bool {
	inString := false
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			inString = !inString
		}
	}
	return inString
}
