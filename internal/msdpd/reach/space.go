// Package reach finds the rules of an access list that can never decide anything.
//
// A [Space] is all that a list can be asked about: the entries of SAs, or single addresses.
// [Space.Reached] says which rules are the first match of something in it. An [Index] looks
// up single entries. Both take time in proportion to the length of the list, apart from sorting.
package reach

import (
	"net/netip"
	"slices"
	"sort"

	"msdpd/internal/proto/msdp/policy"
)

// Space is all that a list can be asked about. The zero Space is every pair of addresses.
type Space struct {
	// oneAddress means that both prefixes of a rule are matched against the same address.
	oneAddress bool
	// noSources and noGroups are the addresses that never occur, as [merge] returns them.
	noSources, noGroups []prefix
}

// These mirror wire.Addr's IsUnicast and IsRoutedGroup.
var (
	notUnicast     = parse("0.0.0.0/8", "224.0.0.0/3")
	notRoutedGroup = parse("0.0.0.0/1", "128.0.0.0/2", "192.0.0.0/3", "224.0.0.0/24", "240.0.0.0/4")
)

// Entries returns the space of an SA filter: the unicast sources, each with the groups
// that are neither link-local nor in one of the SSM ranges.
func Entries(ssm []netip.Prefix) Space {
	noGroups := slices.Clone(notRoutedGroup)
	for _, p := range ssm {
		noGroups = append(noGroups, prefixFrom(p))
	}
	return Space{noSources: notUnicast, noGroups: merge(noGroups)}
}

// Addresses returns the space of a filter on RPs or routers: the unicast addresses.
func Addresses() Space { return Space{oneAddress: true, noSources: notUnicast} }

// Unrestricted returns s with the addresses that never occur put back.
func (s Space) Unrestricted() Space { return Space{oneAddress: s.oneAddress} }

// box is what a rule matches: each source in one prefix, with each group in another.
type box struct{ source, group prefix }

// boxOf returns what a rule matches, or false if no address is in both its prefixes and one must be.
func (s Space) boxOf(rule policy.Rule) (box, bool) {
	source, group := prefixFrom(rule.Source), prefixFrom(rule.Group)
	switch {
	case !s.oneAddress:
		return box{source, group}, true
	case source.contains(group):
		return box{source: group}, true
	default:
		return box{source: source}, group.contains(source)
	}
}

// CanMatch reports whether a rule matches anything in s. For the zero rule, which matches
// everything, it reports whether s holds anything.
func (s Space) CanMatch(rule policy.Rule) bool {
	b, ok := s.boxOf(rule)
	return ok && !isWithin(b.source, s.noSources) && !isWithin(b.group, s.noGroups)
}

// isWithin reports whether p is inside one of the prefixes that [merge] has returned.
func isWithin(p prefix, merged []prefix) bool {
	after := sort.Search(len(merged), func(i int) bool { return merged[i].first > p.first })
	return after > 0 && merged[after-1].contains(p)
}

// Overlap reports whether the prefixes of two rules have anything in common.
func (s Space) Overlap(a, b policy.Rule) bool {
	x, xMatches := s.boxOf(a)
	y, yMatches := s.boxOf(b)
	return xMatches && yMatches && x.source.overlaps(y.source) && x.group.overlaps(y.group)
}

// Covers reports whether the prefixes of outer contain those of inner.
func (s Space) Covers(outer, inner policy.Rule) bool {
	x, xMatches := s.boxOf(outer)
	y, yMatches := s.boxOf(inner)
	return xMatches && yMatches && x.source.contains(y.source) && x.group.contains(y.group)
}

// Reached reports, for each rule, whether it is the first match of anything in s.
func (s Space) Reached(rules []policy.Rule) []bool {
	// What never occurs is put before the rules, so that it hides them as an earlier rule would.
	boxes := make([]rankedBox, 0, len(s.noSources)+len(s.noGroups)+len(rules))
	for _, p := range s.noSources {
		boxes = append(boxes, rankedBox{box{source: p}, rank(len(boxes))})
	}
	for _, p := range s.noGroups {
		boxes = append(boxes, rankedBox{box{group: p}, rank(len(boxes))})
	}
	firstRule := len(boxes)
	for i, rule := range rules {
		if b, ok := s.boxOf(rule); ok {
			boxes = append(boxes, rankedBox{b, rank(firstRule + i)})
		}
	}
	return findReached(boxes, firstRule+len(rules))[firstRule:]
}
