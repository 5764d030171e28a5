package render

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"msdpd/internal/host/terminal"
)

// None stands for a value that is absent.
const None = "-"

// Line writes one formatted line.
func Line(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, terminal.Printable(fmt.Sprintf(format, args...)))
}

// Or returns what p points to as text, or absent if it is nil.
func Or[T any](p *T, absent string) string {
	if p == nil {
		return absent
	}
	return fmt.Sprint(*p)
}

// Join returns the items as text, with a separator between them.
func Join[T any](items []T, separator string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = fmt.Sprint(item)
	}
	return strings.Join(texts, separator)
}

// Count returns a number with the singular or the plural of its noun.
func Count[N ~int | ~uint32 | ~uint64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}

// Time returns a time in the local zone.
func Time(t time.Time) string { return t.Local().Format(time.DateTime) }

// Duration returns seconds as routers show them: 01:02:03, 4d05h or 6w2d.
func Duration(seconds uint32) string { return string(AppendDuration(nil, seconds)) }

// AppendDuration appends what [Duration] returns.
func AppendDuration(b []byte, seconds uint32) []byte {
	const minute, hour, day, week = 60, 3600, 24 * 3600, 7 * 24 * 3600
	twoDigits := func(b []byte, n uint32) []byte { return append(b, byte('0'+n/10), byte('0'+n%10)) }
	switch {
	case seconds < day:
		b = append(twoDigits(b, seconds/hour), ':')
		b = append(twoDigits(b, seconds%hour/minute), ':')
		return twoDigits(b, seconds%minute)
	case seconds < week:
		return append(twoDigits(append(b, byte('0'+seconds/day), 'd'), seconds%day/hour), 'h')
	}
	return append(strconv.AppendUint(b, uint64(seconds/week), 10), 'w', byte('0'+seconds%week/day), 'd')
}

// JSON returns v as JSON that ends in a newline, and has no other unless it is indented.
func JSON(v any, indent string) (string, error) {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	err := encoder.Encode(v)
	return SafeJSON(b.String()), err
}

// SafeJSON escapes the characters that JSON allows in a string and a terminal acts on.
func SafeJSON(text string) string {
	return escapeLines(text, func(r rune) (escaped string) {
		for _, unit := range utf16.AppendRune(nil, r) {
			escaped += fmt.Sprintf(`\u%04x`, unit)
		}
		return escaped
	})
}

// SafeXML is [SafeJSON] for XML.
func SafeXML(text string) string {
	return escapeLines(text, func(r rune) string { return fmt.Sprintf("&#x%X;", r) })
}

func escapeLines(text string, escape func(rune) string) string {
	return terminal.Escape(text, func(r rune) string {
		if r == '\n' {
			return "\n"
		}
		return escape(r)
	})
}
