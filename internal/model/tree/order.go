package tree

import (
	"cmp"
	"slices"
)

// Two orders of a list do not say which entries moved: a, b became b, a whether a
// went down or b went up. The entries that count as staying are those of the best
// subsequence that both orders have, and all others count as moved.

// survivor is an entry that both orders have.
type survivor struct {
	oldPosition int
	merit       merit
}

// merit ranks subsequences by its fields, in their order.
type merit struct {
	notInserted int // entries that no edit moved with an insert
	entries     int
	favoured    int // entries that the caller would rather not see moved
}

func (m merit) plus(other merit) merit {
	return merit{m.notInserted + other.notInserted, m.entries + other.entries, m.favoured + other.favoured}
}

// run is a subsequence of survivors whose old positions rise.
type run struct {
	last  int // one more than the index of its last survivor; 0 for the empty run
	merit merit
}

// beats settles a tie for the run that ends later, so that an entry rather moves up than down.
func (r run) beats(other run) bool {
	a, b := r.merit, other.merit
	return cmp.Or(a.notInserted-b.notInserted, a.entries-b.entries, a.favoured-b.favoured, r.last-other.last) > 0
}

// movedEntries returns the entries of current that have changed their place since
// old. favours may be nil.
func movedEntries(old, current []*Node, favours func(*Node) bool) map[*Node]bool {
	oldPositions := make(map[string]int, len(old))
	for i, e := range old {
		oldPositions[e.id()] = i
	}
	var entries []*Node
	var survivors []survivor
	for _, e := range current {
		if position, found := oldPositions[e.id()]; found {
			entries = append(entries, e)
			survivors = append(survivors, survivor{oldPosition: position})
		}
	}
	if slices.IsSortedFunc(survivors, func(a, b survivor) int { return a.oldPosition - b.oldPosition }) {
		return nil
	}
	moved := make(map[*Node]bool, len(entries))
	for i, e := range entries {
		s := &survivors[i]
		s.merit.entries = 1
		if e.inserts == old[s.oldPosition].inserts {
			s.merit.notInserted = 1
		}
		if favours != nil && favours(e) {
			s.merit.favoured = 1
		}
		moved[e] = true
	}
	for _, i := range bestSubsequence(survivors, len(old)) {
		delete(moved, entries[i])
	}
	return moved
}

// bestSubsequence returns the indexes of the survivors in the best run.
// It takes n log n steps.
func bestSubsequence(survivors []survivor, positions int) []int {
	best := make([]run, positions+1) // a Fenwick tree of the best run that ends at each old position
	bestBefore := func(position int) (found run) {
		for p := position; p > 0; p -= p & -p {
			if best[p].beats(found) {
				found = best[p]
			}
		}
		return found
	}
	previous := make([]int, len(survivors))
	for i, s := range survivors {
		start := bestBefore(s.oldPosition)
		previous[i] = start.last
		longer := run{i + 1, start.merit.plus(s.merit)}
		for p := s.oldPosition + 1; p <= positions; p += p & -p {
			if longer.beats(best[p]) {
				best[p] = longer
			}
		}
	}
	var indexes []int
	for last := bestBefore(positions).last; last > 0; last = previous[last-1] {
		indexes = append(indexes, last-1)
	}
	return indexes
}
