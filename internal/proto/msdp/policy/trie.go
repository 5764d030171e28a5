package policy

import (
	"cmp"
	"net/netip"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

const blockLen = 128

// ruleSet has a bit for each rule of a block.
type ruleSet [blockLen / 64]uint64

// trie maps an address to the set of all prefixes that contain it, in at most
// four array reads. It runs for every entry and every peer, where a general
// longest-prefix table would cost more than the rest of flooding.
type trie struct {
	nodes [][256]link // the root is first
	sets  []ruleSet
}

// link is an index into nodes if it has the bit inner, and into sets otherwise.
type link uint16

const inner link = 1 << 15

func newTrie(prefixes []netip.Prefix) trie {
	t := trie{nodes: make([][256]link, 1), sets: make([]ruleSet, 1)}
	order := make([]int, len(prefixes))
	for i := range order {
		order[i] = i
	}
	// Insert short prefixes first. All addresses of a new prefix then share one set so far,
	// and insert need only add the rule to a copy of it.
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(prefixes[a].Bits(), prefixes[b].Bits()) })
	for _, rule := range order {
		t.insert(prefixes[rule], rule)
	}
	return t
}

func (t *trie) insert(prefix netip.Prefix, rule int) {
	var addr wire.Addr
	length := 0
	if prefix.IsValid() {
		addr, length = wire.AddrFrom(prefix.Masked().Addr()), prefix.Bits()
	}
	set := *t.lookup(addr)
	set[rule/64] |= 1 << (rule % 64)
	t.sets = append(t.sets, set)

	var node link
	for ; length > 8; addr, length = addr<<8, length-8 {
		next := t.nodes[node][addr>>24]
		if next&inner == 0 {
			t.nodes = append(t.nodes, [256]link(slices.Repeat([]link{next}, 256)))
			next = inner | link(len(t.nodes)-1)
			t.nodes[node][addr>>24] = next
		}
		node = next &^ inner
	}
	for i := range 1 << (8 - length) {
		t.nodes[node][int(addr>>24)+i] = link(len(t.sets) - 1)
	}
}

func (t *trie) lookup(addr wire.Addr) *ruleSet {
	l := t.nodes[0][addr>>24]
	for l&inner != 0 {
		addr <<= 8
		l = t.nodes[l&^inner][addr>>24]
	}
	return &t.sets[l]
}
