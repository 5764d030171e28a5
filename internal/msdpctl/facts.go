package msdpctl

import (
	"fmt"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// facts is a table of names and values.
type facts struct{ render.Table }

func (f *facts) add(name, format string, args ...any) { f.Add(name, fmt.Sprintf(format, args...)) }

// addIfSet adds a fact unless its value is nil.
func addIfSet[T any](f *facts, name, format string, value *T) {
	if value != nil {
		f.add(name, format, *value)
	}
}

// addRefused adds a row for each cause, with the name on the first only.
func (f *facts) addRefused(refused []remote.RefusalCount) {
	name := "Entries refused"
	if len(refused) == 0 {
		f.add(name, "0")
	}
	for _, t := range refused {
		f.add(name, "%d %s", t.Entries, t.Cause)
		name = ""
	}
}

func (f *facts) addCountedSince(t *time.Time) {
	if t != nil {
		f.add("Counted since", "%s", render.Time(*t))
	}
}

// countEntries returns "1 entry", "2 entries" and so on.
func countEntries[N ~int | ~uint32 | ~uint64](n N) string { return render.Count(n, "entry", "entries") }
