package tree

import (
	"cmp"
	"slices"
)

// Two orders of a list do not say which entries moved: a, b became b, a whether a
// went down or b went up. The entries that count as staying are those of the best
// subsequence that both orders have, and all others count as moved.

// commonEntry is an entry that both orders have.
type commonEntry struct {
	oldPosition int
	score       score
}

// score ranks subsequences. Its fields are compared in order, and more is better.
type score struct {
	notInserted int // entries that no edit moved with an insert
	entries     int
	favoured    int // entries that the caller would rather not see moved
}

func (m score) plus(other score) score {
	return score{m.notInserted + other.notInserted, m.entries + other.entries, m.favoured + other.favoured}
}

// subsequence is a series of common entries whose old positions rise.
type subsequence struct {
	last  int // one more than the index of its last entry; 0 if it is empty
	score score
}

// beats reports whether r is better than other. In a tie the one that ends later wins, so that an
// entry is reported as moving up rather than another as moving down.
func (r subsequence) beats(other subsequence) bool {
	a, b := r.score, other.score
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
	var common []commonEntry
	for _, e := range current {
		if position, found := oldPositions[e.id()]; found {
			entries = append(entries, e)
			common = append(common, commonEntry{oldPosition: position})
		}
	}
	if slices.IsSortedFunc(common, func(a, b commonEntry) int { return a.oldPosition - b.oldPosition }) {
		return nil
	}
	moved := make(map[*Node]bool, len(entries))
	for i, e := range entries {
		s := &common[i]
		s.score.entries = 1
		if e.inserts == old[s.oldPosition].inserts {
			s.score.notInserted = 1
		}
		if favours != nil && favours(e) {
			s.score.favoured = 1
		}
		moved[e] = true
	}
	for _, i := range bestSubsequence(common, len(old)) {
		delete(moved, entries[i])
	}
	return moved
}

// bestSubsequence returns the indexes of the entries in the subsequence with the best score. It
// takes n log n steps.
func bestSubsequence(common []commonEntry, positions int) []int {
	best := make([]subsequence, positions+1) // a Fenwick tree of the best subsequence that ends at each old position
	bestBefore := func(position int) (found subsequence) {
		for p := position; p > 0; p -= p & -p {
			if best[p].beats(found) {
				found = best[p]
			}
		}
		return found
	}
	previous := make([]int, len(common))
	for i, s := range common {
		start := bestBefore(s.oldPosition)
		previous[i] = start.last
		longer := subsequence{i + 1, start.score.plus(s.score)}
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
