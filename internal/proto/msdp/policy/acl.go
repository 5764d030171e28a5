// Package policy decides what access lists say about sources, groups and RPs.
// [Compile] turns a list of rules into an [ACL], and [ACL.Permits] looks up one source
// and group. An ACL counts its matches, so it is not safe for concurrent use.
package policy

import (
	"math/bits"
	"net/netip"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

// Rule is one entry of an access list. A zero prefix matches every address.
// As a policy on RPs, both prefixes are matched against the RP.
type Rule struct {
	Name   string
	Source netip.Prefix
	Group  netip.Prefix
	Permit bool
}

// ACL is a compiled access list: the first matching rule decides, and no
// match denies. A lookup costs about the same for one rule as for a hundred.
// A nil ACL permits everything.
type ACL struct {
	name    string
	rules   []Rule
	blocks  []block
	matches []uint64
}

// block finds the rules that match an address, among blockLen consecutive ones. One trie
// for a whole list would need memory that grows with the square of its length.
type block struct{ sources, groups trie }

// Compile prepares rules, whose prefixes must be IPv4, for matching.
func Compile(name string, rules []Rule) *ACL {
	a := &ACL{name: name, rules: slices.Clone(rules), matches: make([]uint64, len(rules))}
	for chunk := range slices.Chunk(rules, blockLen) {
		var sources, groups []netip.Prefix
		for _, r := range chunk {
			sources, groups = append(sources, r.Source), append(groups, r.Group)
		}
		a.blocks = append(a.blocks, block{newTrie(sources), newTrie(groups)})
	}
	return a
}

// Name returns the name of the list.
func (a *ACL) Name() string { return a.name }

// HasRules reports whether a was compiled from these rules.
func (a *ACL) HasRules(rules []Rule) bool { return a != nil && slices.Equal(a.rules, rules) }

// decide returns the index of the first rule that matches, or -1, and whether that permits.
func (a *ACL) decide(sg wire.SG, count bool) (rule int, permit bool) {
	for i := range a.blocks {
		b := &a.blocks[i]
		sources, groups := b.sources.lookup(sg.Source()), b.groups.lookup(sg.Group())
		for word := range sources {
			both := sources[word] & groups[word]
			if both == 0 {
				continue
			}
			rule = i*blockLen + word*64 + bits.TrailingZeros64(both)
			if count {
				a.matches[rule]++
			}
			return rule, a.rules[rule].Permit
		}
	}
	return -1, false
}

// Permits reports whether the list permits sg. With count, the rule that
// decides has the match added to its counter.
func (a *ACL) Permits(sg wire.SG, count bool) bool {
	if a == nil {
		return true
	}
	_, permit := a.decide(sg, count)
	return permit
}

// MatchingRule returns the name of the rule that decides sg, or "" if none matches.
func (a *ACL) MatchingRule(sg wire.SG) string {
	if i, _ := a.decide(sg, false); i >= 0 {
		return a.rules[i].Name
	}
	return ""
}

// RP returns what to look up in a list that serves as a policy on RPs.
func RP(rp wire.Addr) wire.SG { return wire.NewSG(rp, rp) }

// Matches returns the counters by rule name.
func (a *ACL) Matches() map[string]uint64 {
	matches := make(map[string]uint64, len(a.rules))
	for i, r := range a.rules {
		matches[r.Name] = a.matches[i]
	}
	return matches
}

// SetMatches sets the counters by rule name; those not named become zero.
func (a *ACL) SetMatches(matches map[string]uint64) {
	for i, r := range a.rules {
		a.matches[i] = matches[r.Name]
	}
}
