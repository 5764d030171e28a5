package capture

import (
	"regexp"
	"strings"
	"unicode"

	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decode returns a file as UTF-8, with each line ended by a line feed. Bytes that are not
// valid in the file's encoding become U+FFFD.
func decode(data []byte) string {
	withoutMark := xunicode.UTF8
	// Configurations start with ASCII, which in UTF-16 has a zero in every other byte.
	if len(data) >= 4 && data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0 {
		withoutMark = xunicode.UTF16(xunicode.LittleEndian, xunicode.IgnoreBOM)
	}
	if len(data) >= 4 && data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0 {
		withoutMark = xunicode.UTF16(xunicode.BigEndian, xunicode.IgnoreBOM)
	}
	decoded, _, _ := transform.Bytes(xunicode.BOMOverride(withoutMark.NewDecoder()), data) // these decoders do not fail
	text := string(decoded)
	if !strings.Contains(strings.TrimRight(text, "\r\n"), "\n") {
		return strings.ReplaceAll(text, "\r", "\n")
	}
	return text
}

const (
	escapeSequence = `\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[ -/]*[0-~])`
	pagerMark      = `(?i:<?-{2,3} ?\(?more(?: \d+%)?\)? ?-{2,3}>?)`
	// After its mark, a pager writes blanks and moves the cursor back to the margin.
	pagerErasure = `(?:[ \x00\x08\r]|\^H|` + escapeSequence + `)*(?:[\x08\r]|\^H|\x1b\[\d*[KDG])`
)

var (
	escapes = regexp.MustCompile(escapeSequence)
	pager   = regexp.MustCompile(`^(?:[ \x00\r]|` + escapeSequence + `)*` + pagerMark + `(` + pagerErasure + `)?`)
)

// cutPager removes the pager's marks from the start of a line. If the erasure of a mark has not
// been captured, its blanks cannot be told from the line's own, and the indentation is lost.
func cutPager(raw string) (rest string, waited, indentLost bool) {
	for strings.Contains(raw, "--") {
		match := pager.FindStringSubmatch(raw)
		if match == nil {
			break
		}
		raw = raw[len(match[0]):]
		waited = !strings.Contains(match[0], "100%") // Junos also waits after the last line
		indentLost = match[1] == ""
	}
	return raw, waited, indentLost
}

const tabWidth = 8

// shown returns the text that a terminal shows for a line, and the column at which it starts.
func shown(raw string) (text string, indent int) {
	if strings.Contains(raw, "\x1b") {
		raw = escapes.ReplaceAllString(raw, "")
	}
	var line []rune
	for _, r := range raw {
		switch {
		case r == '\b':
			line = line[:max(0, len(line)-1)]
		case r == '\x03': // the usual delimiter of a banner, which routers also write in this way
			line = append(line, '^', 'C')
		case r == '\t':
			line = append(line, '\t')
		case unicode.IsSpace(r):
			line = append(line, ' ')
		case unicode.Is(unicode.Join_Control, r) && len(line) > 0 && line[len(line)-1] > unicode.MaxASCII: // part of a word
			line = append(line, r)
		case unicode.IsControl(r) || unicode.Is(unicode.Cf, r):
		case unicode.IsGraphic(r):
			line = append(line, r)
		default:
			line = append(line, unicode.ReplacementChar)
		}
	}
	text = strings.TrimLeft(string(line), " \t")
	for _, blank := range line[:len(string(line))-len(text)] {
		indent++
		if blank == '\t' {
			indent += (tabWidth - indent%tabWidth) % tabWidth
		}
	}
	return strings.TrimRight(text, " \t"), indent
}
