package msdpctl

import (
	"fmt"
	"math"
	"strconv"
)

// The model orders the entries of an access list by position, and gives each a name. A sequence
// number is kept as that name, in decimal. This file finds the numbers of a list, whatever its
// names are, and the place for a new one.

// sequenceStep is the gap that is left after an entry, so that others can go in between.
const sequenceStep = 10

// sequenceInName returns the number that an entry's name is, if it is one.
func sequenceInName(name string) (uint64, bool) {
	n, err := strconv.ParseUint(name, 10, 32)
	return n, err == nil && strconv.FormatUint(n, 10) == name
}

// sequenced is an entry's name and its sequence number.
type sequenced struct {
	name string
	seq  *uint64 // nil if the name is no number, and the entries around it leave none free
}

// numberEntries gives each entry of a list its sequence number. One whose name is no number gets the next
// multiple of sequenceStep, as a router numbers such entries. So adding an entry renumbers no other.
func numberEntries(names []string) []sequenced {
	entries := make([]sequenced, len(names))
	ceilings := make([]uint64, len(names)) // for each entry, the number in the next name that is one
	ceiling := uint64(math.MaxUint32 + 1)
	for i := len(names) - 1; i >= 0; i-- {
		entries[i].name = names[i]
		ceilings[i] = ceiling
		if n, ok := sequenceInName(names[i]); ok {
			entries[i].seq = &n
			ceiling = n
		}
	}
	var highest uint64
	for i := range entries {
		next := (highest/sequenceStep + 1) * sequenceStep
		if entries[i].seq == nil && next < ceilings[i] {
			entries[i].seq = &next
		}
		if entries[i].seq != nil {
			highest = max(highest, *entries[i].seq)
		}
	}
	return entries
}

// nextSequence returns the number for a new last entry.
func nextSequence(entries []sequenced) (uint64, error) {
	var highest uint64
	for _, e := range entries {
		if e.seq != nil {
			highest = max(highest, *e.seq)
		}
	}
	if highest+sequenceStep > math.MaxUint32 {
		return 0, fmt.Errorf("it has entry %d, and the numbers end at %d; give --seq or --name", highest, uint32(math.MaxUint32))
	}
	return highest + sequenceStep, nil
}

// placeSequence returns the index at which an entry with a new number comes
// after all lower numbers and before all higher ones.
func placeSequence(entries []sequenced, seq uint64) (int, error) {
	for _, e := range entries {
		if e.seq != nil && *e.seq == seq {
			return 0, fmt.Errorf("it has an entry %d; remove that first, or choose another number", seq)
		}
	}
	place := len(entries)
	for i, e := range entries {
		switch {
		case e.seq == nil:
		case *e.seq > seq:
			place = min(place, i)
		case place < i:
			return 0, fmt.Errorf("its entry %d comes before its entry %d, so %d has no place between them; "+
				"leave out --seq to add it last, or use 'msdpctl config edit'", *entries[place].seq, *e.seq, seq)
		}
	}
	return place, nil
}
