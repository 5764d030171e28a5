package reach

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"testing"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// Few prefixes, with many that are the halves of another, make entries often hide one another.
var (
	sources = []string{
		"", "0.0.0.0/0", "0.0.0.0/1", "128.0.0.0/1", "0.0.0.0/8", "128.0.0.0/2", "192.0.0.0/3", "224.0.0.0/4", "240.0.0.0/4",
		"10.0.0.0/30", "10.0.0.0/31", "10.0.0.2/31", "10.0.0.2/32", "10.0.0.3/32", "255.255.255.255/32",
	}
	groups = []string{
		"", "", "0.0.0.0/1", "128.0.0.0/1", "10.0.0.0/31", "224.0.0.0/4", "224.0.0.0/5", "232.0.0.0/5", "224.0.0.0/23", "224.0.0.0/24",
		"224.0.1.0/24", "232.0.0.0/7", "232.0.0.0/8", "233.0.0.0/8", "232.0.0.0/9", "232.128.0.0/9", "239.1.1.1/32",
	}
	ssmChoices = [][]string{{}, {"232.0.0.0/8"}, {"232.128.0.0/9", "232.0.0.0/9", "232.0.0.0/9", "233.0.0.0/8"}, {"224.0.0.0/4"}}
)

func prefixOrAny(text string) netip.Prefix {
	p, _ := netip.ParsePrefix(text)
	return p
}

func randomRules(random *rand.Rand) []policy.Rule {
	rules := make([]policy.Rule, random.IntN(12))
	for i := range rules {
		rules[i] = policy.Rule{
			Name:   strconv.Itoa(i),
			Source: prefixOrAny(sources[random.IntN(len(sources))]),
			Group:  prefixOrAny(groups[random.IntN(len(groups))]),
			Permit: random.IntN(2) == 0,
		}
	}
	return rules
}

// samples returns an address from each run of addresses that the prefixes do not tell apart.
func samples(texts ...string) []wire.Addr {
	var addrs []wire.Addr
	for _, text := range texts {
		if p := prefixOrAny(text); p.IsValid() {
			first := wire.AddrFrom(p.Addr())
			addrs = append(addrs, first, first+1<<(32-p.Bits()))
		}
	}
	slices.Sort(addrs)
	return slices.Compact(addrs)
}

// The oracle is the speaker's own matching, asked about every case that the prefixes tell apart.
func TestAgainstBruteForce(t *testing.T) {
	addrs := samples(slices.Concat(sources, groups)...)
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		rules := randomRules(random)
		var ssm []netip.Prefix
		for _, text := range ssmChoices[random.IntN(len(ssmChoices))] {
			ssm = append(ssm, prefixOrAny(text))
		}
		var pairs, entries, rps []wire.SG
		for _, source := range addrs {
			if source.IsUnicast() {
				rps = append(rps, policy.RP(source))
			}
			for _, group := range addrs {
				pairs = append(pairs, wire.NewSG(source, group))
				isSSM := slices.ContainsFunc(ssm, func(p netip.Prefix) bool { return p.Contains(group.IP()) })
				if source.IsUnicast() && group.IsRoutedGroup() && !isSSM {
					entries = append(entries, wire.NewSG(source, group))
				}
			}
		}
		compare(t, Space{}, rules, pairs)
		compare(t, Entries(ssm), rules, entries)
		compare(t, Addresses(), rules, rps)

		acl, index := policy.Compile("", rules), NewIndex(rules)
		for _, sg := range pairs {
			if got := index.Permits(sg); got != acl.Permits(sg, false) {
				t.Fatalf("%v: the index permits %v: %v", rules, sg, got)
			}
		}
	}
}

func compare(t *testing.T, space Space, rules []policy.Rule, cases []wire.SG) {
	t.Helper()
	acl := policy.Compile("", rules)
	for _, sg := range cases {
		acl.Permits(sg, true)
	}
	reached, matches := space.Reached(rules), acl.Matches()
	for i, rule := range rules {
		if want := matches[rule.Name] > 0; reached[i] != want {
			t.Fatalf("%v in %v: rule %d is reached: %v", rules, space, i, reached[i])
		}
	}
	if len(rules) == 0 {
		return
	}
	last := rules[len(rules)-1]
	alone := policy.Compile("", []policy.Rule{{Source: last.Source, Group: last.Group, Permit: true}})
	if want := slices.ContainsFunc(cases, func(sg wire.SG) bool { return alone.Permits(sg, false) }); space.CanMatch(last) != want {
		t.Fatalf("%v in %v can match: %v", last, space, !want)
	}
}

// Here each of 10,000 rules crosses each of 10,000 others, and none hides another.
func TestCrossingRules(t *testing.T) {
	host := func(addr wire.Addr) netip.Prefix { return netip.PrefixFrom(addr.IP(), 32) }
	var rules []policy.Rule
	for i := range wire.Addr(10_000) {
		rules = append(rules, policy.Rule{Source: host(0x0a000000 + 3*i)}, policy.Rule{Group: host(0xef000000 + 3*i)})
	}
	if i := slices.Index(Entries(nil).Reached(rules), false); i >= 0 {
		t.Errorf("rule %d is not reached", i)
	}
}
