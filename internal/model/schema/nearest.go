package schema

import "strings"

// maxListed is the most alternatives that an error spells out.
const maxListed = 12

// Nearest returns the candidate that name most likely misspells, or "" if none
// is near.
func Nearest(name string, candidates []string) string {
	name = strings.ToLower(name)
	nearest, limit := "", 1+min(len(name)/4, 3)
	for _, c := range candidates {
		if len(name) > len(c)+limit || len(c) > len(name)+limit {
			continue
		}
		if d := distance(name, strings.ToLower(c)); d <= limit && d < len(name) {
			nearest, limit = c, d-1
		}
	}
	return nearest
}

// distance counts the insertions, deletions, substitutions and swaps of
// neighbours that turn a into b.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range len(b) {
			row[j+1] = 1 + min(old[j], old[j+1], row[j])
			if a[i] == b[j] {
				row[j+1] = old[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

// hint suggests the nearest candidate, as the end of an error message.
func hint(name string, candidates []string) string {
	if near := Nearest(name, candidates); near != "" {
		return " (did you mean " + near + "?)"
	}
	return ""
}

// oneOf describes the names that text should have been one of.
func oneOf(text string, names []string) string {
	switch {
	case len(names) == 1:
		return names[0]
	case len(names) > maxListed:
		return "one of " + strings.Join(names[:maxListed], ", ") + " and others" + hint(text, names)
	}
	return "one of " + strings.Join(names, ", ")
}
