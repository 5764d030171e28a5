// Package terminal helps a program that talks to a person. [Printable] makes untrusted text safe to
// show on a terminal, and [AskSecret] and [NewPassword] read passwords without echo.
package terminal

import (
	"strconv"
	"strings"
)

// Printable escapes, as Go does, what a terminal would act on or hide. The
// result is one line.
func Printable(text string) string {
	return Escape(text, func(r rune) string { return strings.Trim(strconv.QuoteRune(r), "'") })
}

// Escape replaces each character that is not graphic by what escape returns for it.
func Escape(text string, escape func(rune) string) string {
	var b strings.Builder
	for _, r := range text {
		if strconv.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(escape(r))
		}
	}
	return b.String()
}
