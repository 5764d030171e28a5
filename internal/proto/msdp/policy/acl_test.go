package policy

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"msdpd/internal/proto/msdp/wire"
)

func TestAgainstALinearSearch(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	// Few bits vary, in every byte, so that prefixes nest and addresses hit them.
	address := func() wire.Addr { return wire.Addr(r.Uint32() & 0x81818181) }
	prefix := func(shortest int) netip.Prefix {
		if shortest == 0 && r.IntN(5) == 0 {
			return netip.Prefix{}
		}
		return netip.PrefixFrom(address().IP(), shortest+r.IntN(33-shortest))
	}
	matches := func(p netip.Prefix, a wire.Addr) bool { return !p.IsValid() || p.Contains(a.IP()) }
	for _, tc := range []struct{ rules, shortest int }{{0, 0}, {1, 0}, {5, 0}, {20, 0}, {blockLen, 8}, {3*blockLen + 1, 16}} {
		rules, want := make([]Rule, tc.rules), map[string]uint64{}
		for i := range rules {
			rules[i] = Rule{Name: fmt.Sprint(i), Source: prefix(tc.shortest), Group: prefix(tc.shortest), Permit: r.IntN(2) == 0}
			want[rules[i].Name] = 0
		}
		acl := Compile("acl", rules)
		for range 1000 {
			sg := wire.NewSG(address(), address())
			var decider Rule
			if i := slices.IndexFunc(rules, func(r Rule) bool { return matches(r.Source, sg.Source()) && matches(r.Group, sg.Group()) }); i >= 0 {
				decider = rules[i]
				want[decider.Name]++
			}
			if acl.Permits(sg, true) != decider.Permit || acl.Permits(sg, false) != decider.Permit || acl.MatchingRule(sg) != decider.Name {
				t.Fatalf("of %d rules, %q decides %s, want %+v", tc.rules, acl.MatchingRule(sg), sg, decider)
			}
		}
		if !maps.Equal(acl.Matches(), want) {
			t.Errorf("matches are %v, want %v", acl.Matches(), want)
		}
	}
}
