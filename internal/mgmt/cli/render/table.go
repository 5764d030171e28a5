// Package render lays out a command line's output: tables, lines, times and JSON.
// It escapes every character that a terminal would act on, since names and
// descriptions come from other users and from the network.
package render

import (
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"msdpd/internal/host/terminal"
)

// Table is rows of cells in aligned columns.
type Table struct {
	rows          [][]string
	right         []bool // for each column, whether it is aligned to the right
	hiddenHeading string // the heading of an optional last column, until that has any text
}

// NewTable starts a table with headings; the zero Table has none. A heading that starts
// with ">" aligns its column to the right. The last may start with "?", and
// then appears only if its column is not empty.
func NewTable(headings ...string) *Table {
	t := new(Table)
	var row []string
	for _, heading := range headings {
		text, right := strings.CutPrefix(heading, ">")
		row = append(row, text)
		t.right = append(t.right, right)
	}
	if last := len(row) - 1; strings.HasPrefix(row[last], "?") {
		t.hiddenHeading, row[last] = row[last][1:], ""
	}
	t.rows = [][]string{row}
	return t
}

// Add adds a row.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = terminal.Printable(fmt.Sprint(cell))
	}
	if last := len(row) - 1; t.hiddenHeading != "" && row[last] != "" {
		t.rows[0][last], t.hiddenHeading = t.hiddenHeading, ""
	}
	t.rows = append(t.rows, row)
}

// Print writes the table.
func (t *Table) Print(w io.Writer) {
	widths := map[int]int{}
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], displayWidth(cell))
		}
	}
	for _, row := range t.rows {
		var line string
		for i, cell := range row {
			if padding := strings.Repeat(" ", widths[i]-displayWidth(cell)); i < len(t.right) && t.right[i] {
				line += padding + cell + "  "
			} else {
				line += cell + padding + "  "
			}
		}
		fmt.Fprintln(w, strings.TrimRight(line, " "))
	}
}

// displayWidth returns the columns that text takes on a terminal, where combining
// marks take none and East Asian wide characters take two.
func displayWidth(text string) (columns int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			columns += 2
		default:
			columns++
		}
	}
	return columns
}
