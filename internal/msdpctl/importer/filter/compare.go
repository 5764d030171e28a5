package filter

import (
	"cmp"
	"errors"
	"slices"
)

// regions divides the addresses so that each rule matches all of a region in the field, or none of it.
func regions(f Field, l List) []Span {
	starts := []uint32{0}
	for _, r := range l {
		starts = append(starts, f.of(r.Match).First, f.of(r.Match).Last+1) // after the last address comes 0
	}
	slices.Sort(starts)
	starts = slices.Compact(starts)
	spans := make([]Span, len(starts))
	for i, start := range starts {
		spans[i] = Span{start, starts[(i+1)%len(starts)] - 1}
	}
	return spans
}

// Same reports whether two lists give every SA the same verdict.
func (c *Compiler) Same(a, b List) bool { return slices.Equal(a, b) || c.sameFrom(Source, a, b) }

// sameFrom compares two lists whose rules all match in the fields before f.
func (c *Compiler) sameFrom(f Field, a, b List) bool {
	if f > RP {
		return a.permitsFirst() == b.permitsFirst()
	}
	// Allocating makes a step here several times as slow as one elsewhere.
	const weight, overhead = 4, 16
	for _, region := range regions(f, slices.Concat(a, b)) {
		if !c.Spend(weight*(len(a)+len(b)+overhead)) || !c.sameFrom(f+1, a.matching(f, region), b.matching(f, region)) {
			return false
		}
	}
	return true
}

func (l List) permitsFirst() bool { return len(l) > 0 && l[0].Permit }

// matching returns the rules that match a region in the field.
func (l List) matching(f Field, region Span) List {
	var rules List
	for _, r := range l {
		if f.of(r.Match).Covers(region) {
			rules = append(rules, r)
		}
	}
	return rules
}

var errInseparable = errors.New("the filter permits other sources or groups for some RPs than for others, and msdpd filters RPs separately")

// Separate returns a list on sources and groups and a list on RPs, such that l permits an SA
// exactly if both do. It fails if there is no such pair. The RPs of each rule must be a prefix.
func (c *Compiler) Separate(l List) (entries, rps List) {
	if !slices.ContainsFunc(l, func(r Rule) bool { return r.RP != Any }) {
		return l, Always(true)
	}
	for _, region := range regions(RP, l) {
		if !c.Spend(4 * len(l)) {
			return nil, nil
		}
		here := l.matching(RP, region)
		for i := range here {
			here[i].RP = Any
		}
		permitsSome := !c.Same(here, nil)
		if permitsSome && entries == nil {
			entries = here
		}
		if permitsSome && !c.Same(here, entries) && c.err == nil {
			c.err = errInseparable
		}
		rps = append(rps, Rule{RP.In(l.narrowestRP(region)), permitsSome})
	}
	slices.SortStableFunc(rps, func(a, b Rule) int { return cmp.Compare(a.RP.size(), b.RP.size()) })
	return c.Simplify(entries), c.Simplify(rps)
}

// narrowestRP returns the smallest span of RPs in l that has a region. Since prefixes nest, the
// same rules match all the regions for which that span is the smallest.
func (l List) narrowestRP(region Span) Span {
	narrowest := Any
	for _, r := range l {
		if r.RP.Covers(region) && r.RP.size() < narrowest.size() {
			narrowest = r.RP
		}
	}
	return narrowest
}
