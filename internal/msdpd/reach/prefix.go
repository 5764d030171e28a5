package reach

import (
	"cmp"
	"net/netip"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

// prefix is an IPv4 prefix in a form that is quick to compare. Its zero value is 0.0.0.0/0.
type prefix struct {
	first  wire.Addr
	length uint8
}

// prefixFrom converts p. As in a policy.Rule, the zero netip.Prefix stands for every address.
func prefixFrom(p netip.Prefix) prefix {
	if !p.Addr().Is4() {
		return prefix{}
	}
	return prefixAround(wire.AddrFrom(p.Addr()), uint8(p.Bits()))
}

// prefixAround returns the prefix of the given length that holds addr.
func prefixAround(addr wire.Addr, length uint8) prefix {
	hostBits := 32 - length
	return prefix{addr >> hostBits << hostBits, length}
}

func parse(texts ...string) []prefix {
	prefixes := make([]prefix, len(texts))
	for i, text := range texts {
		prefixes[i] = prefixFrom(netip.MustParsePrefix(text))
	}
	return prefixes
}

func (p prefix) contains(q prefix) bool {
	return p.length <= q.length && prefixAround(q.first, p.length) == p
}

func (p prefix) overlaps(q prefix) bool { return p.contains(q) || q.contains(p) }

// halves returns the two prefixes that make up p, which must be more than one address.
func (p prefix) halves() (lower, upper prefix) {
	return prefix{p.first, p.length + 1}, prefix{p.first | 1<<(31-p.length), p.length + 1}
}

// compare orders prefixes by address, and puts each before those that it contains.
func (p prefix) compare(q prefix) int {
	return cmp.Or(cmp.Compare(p.first, q.first), cmp.Compare(p.length, q.length))
}

// merge returns the fewest prefixes that hold the same addresses, in order. So a prefix
// that they cover together is inside one of them.
func merge(prefixes []prefix) []prefix {
	var merged []prefix
	for _, p := range slices.SortedFunc(slices.Values(prefixes), prefix.compare) {
		if len(merged) > 0 && merged[len(merged)-1].contains(p) {
			continue
		}
		for len(merged) > 0 {
			parent := prefixAround(p.first, p.length-1)
			lower, _ := parent.halves()
			if merged[len(merged)-1] != lower {
				break
			}
			merged = merged[:len(merged)-1]
			p = parent
		}
		merged = append(merged, p)
	}
	return merged
}
