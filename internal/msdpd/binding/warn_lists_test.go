package binding

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

// The ways to use the list "a".
var (
	asSAFilter = instanceWith("", x("sa-filter/in", "a"))
	asRPFilter = instanceWith(x("x:rp-filter/x:out", "a"))
	asBoth     = instanceWith(x("x:rp-filter/x:out", "a"), x("sa-filter/in", "a"))
	asPolicy   = instanceWith(x("default-peer", x("peer-addr", firstPeer), x("prefix-policy", "a")), "")
	asRouters  = withPIM(x("x:registers", x("x:mode", "observe"), x("x:routers", "a")))
	asPIMRPs   = withPIM(x("x:rp", x("x:address", firstPeer), x("x:filter", "a")))
)

func withPIM(settings string) string {
	return lab.MSDP(x("global/originating-rp/x:address", "198.51.100.1"), x("x:pim", settings))
}

// listOf writes the list "a" from rules with commas between them, which it names 1, 2 and so on.
func listOf(rules string) string {
	var named []string
	for i, rule := range strings.FieldsFunc(rules, func(r rune) bool { return r == ',' }) {
		named = append(named, fmt.Sprint(i+1, " ", rule))
	}
	return lab.ACLs(lab.ACL("a", named...))
}

func TestListsThatAreMeant(t *testing.T) {
	for _, test := range []struct{ use, rules string }{
		{"", ""},
		{"", "drop any 10.0.0.0/8"},
		{asSAFilter, "drop any any"},
		{asSAFilter, "drop 0.0.0.0/0 224.0.0.0/4"},
		{asRPFilter, "drop any any"},
		{asSAFilter, "accept 0.0.0.0/0 0.0.0.0/0"},
		{asSAFilter, "accept 128.0.0.0/1 128.0.0.0/1"},
		{asSAFilter, "drop any 224.0.0.0/24, drop any 232.0.0.0/8, drop 0.0.0.0/8 any, drop 240.0.0.0/4 any, accept any any"},
		{asSAFilter, "accept any 224.0.0.0/4, drop any any"},
		{asSAFilter, "drop 10.1.0.0/16 any, accept 10.0.0.0/8 any, drop any any"},
		{asRPFilter, "accept any 10.0.0.0/8, accept 11.0.0.0/8 11.1.0.0/16"},
		{asBoth, "drop any 239.0.0.0/8, accept any any"},
	} {
		t.Run(test.rules, func(t *testing.T) { wantWarnings(t, listOf(test.rules)+test.use) })
	}
}

func TestListsThatAreNotMeant(t *testing.T) {
	const rest = ", accept any any"
	for _, test := range []struct{ use, rules, want string }{
		{asSAFilter, "drop 239.0.0.0/8 any" + rest, `ace\[name='1'\]: the source 239.0.0.0/8 is a multicast prefix`},
		{"", "drop 239.0.0.0/8 any", "is a multicast prefix"},
		{asSAFilter, "drop any 10.0.0.0/8" + rest, "the group 10.0.0.0/8 is a unicast prefix"},
		{asPIMRPs, "drop any 10.0.0.0/8" + rest, "is a unicast prefix"},
		{asSAFilter, "drop 239.0.0.0/8 10.0.0.0/8" + rest, "swap them"},
		{asRPFilter, "drop any 239.0.0.0/8" + rest, "239.0.0.0/8 is a multicast prefix.*RP's address"},
		{asPolicy, "drop 239.0.0.0/8 any" + rest, "239.0.0.0/8 is a multicast prefix.*RP's address"},
		{asRouters, "drop any 239.0.0.0/8" + rest, "router's address"},
		{asRPFilter, "drop 10.0.0.0/8 11.0.0.0/8" + rest, "no address is in both"},
		{asRPFilter, "accept 240.0.0.0/4 any" + rest, "not unicast"},
		{asSAFilter, "accept 0.0.0.0/32 any" + rest, "0.0.0.0/32 holds no unicast address"},
		{asSAFilter, "accept any 232.1.0.0/16" + rest, "SSM range"},

		{"", "accept any any, drop 10.0.0.0/8 any", `ace\[name='2'\]: the earlier entry "1" hides`},
		{asSAFilter, "accept any any, drop any any", `entry "1" hides`},
		{asSAFilter, "accept any any, drop any 232.0.0.0/8", `entry "1" hides`},
		{asSAFilter, "accept any 224.0.0.0/4, drop 10.0.0.0/8 any", `entry "1" hides`},
		{asSAFilter, "drop 10.1.0.0/16 any, accept 10.0.0.0/8 any, drop 10.0.0.0/9 any", `entry "2" hides`},
		{asRPFilter, "accept any 10.0.0.0/8, drop 10.1.0.0/16 any", `entry "1" hides`},
		{asSAFilter, "drop 10.0.0.0/9 any, drop 11.0.0.0/8 any, drop 10.128.0.0/9 any, accept 10.0.0.0/8 any" + rest, `entries "1" and "3" together`},
		{
			"", "drop 8.0.0.0/8 any, drop 9.0.0.0/8 any, drop 10.0.0.0/8 any, drop 11.0.0.0/8 any, accept 8.0.0.0/6 any",
			`entries "1", "2", "3" and others together`,
		},

		{asSAFilter, "", `acl\[name='a'\]: the list permits nothing.*no entries`},
		{asSAFilter, "drop 10.0.0.0/8 any", "denies every SA: its entries only deny"},
		{asPolicy, "drop 10.0.0.0/8 any, drop any any", "denies every RP: its entries only deny"},
		{asBoth, "accept any 239.0.0.0/8", "denies every RP"},
		{asSAFilter, "drop any any" + rest, "hides & permits nothing.*hidden"},
		{asSAFilter, "accept any 224.0.0.0/24", "link-local & permits nothing"},
	} {
		t.Run(test.rules, func(t *testing.T) { wantWarnings(t, listOf(test.rules)+test.use, strings.Split(test.want, " & ")...) })
	}
}

// The oracle is the speaker's own matching, asked about an address from each range that the prefixes tell apart.
func TestListWarningsAgainstBruteForce(t *testing.T) {
	sources := strings.Fields("any any 0.0.0.0/1 128.0.0.0/1 10.0.0.0/8 10.0.0.0/9 10.128.0.0/9 239.0.0.0/8 240.0.0.0/4")
	groups := strings.Fields("any any any 224.0.0.0/4 224.0.0.0/5 232.0.0.0/5 232.0.0.0/8 224.0.0.0/24 10.0.0.0/8")
	addr := func(text string) wire.Addr { return wire.AddrFrom(netip.MustParseAddr(text)) }
	cases := map[string][]wire.SG{}
	for _, source := range []wire.Addr{addr("1.0.0.1"), addr("10.0.0.1"), addr("10.128.0.1"), addr("128.0.0.1")} {
		cases[asRPFilter] = append(cases[asRPFilter], policy.RP(source))
		cases[asSAFilter] = append(cases[asSAFilter], wire.NewSG(source, addr("225.0.0.1")), wire.NewSG(source, addr("239.0.0.1")))
	}
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 400 {
		var written []string
		for range 2 + random.IntN(5) {
			action := []string{"accept", "drop"}[random.IntN(2)]
			written = append(written, action+" "+sources[random.IntN(len(sources))]+" "+groups[random.IntN(len(groups))])
		}
		use := []string{asSAFilter, asRPFilter}[round%2]
		config := parseConfig(t, listOf(strings.Join(written, ","))+use)
		warned := map[string]bool{} // by the name of the entry or the list
		for _, w := range Warnings(config, noon) {
			warned[w.Path[len(w.Path)-1].Keys[0].Text] = true
		}

		rules := readACL(config.Get("acls/acl").Entry("a"))
		acl, permitsNothing := policy.Compile("a", rules), true
		for _, sg := range cases[use] {
			permitsNothing = !acl.Permits(sg, true) && permitsNothing
		}
		if warned["a"] != permitsNothing {
			t.Fatalf("round %d, %q: permits nothing: %v", round, written, permitsNothing)
		}
		for _, rule := range rules {
			alone := policy.Compile("", []policy.Rule{rule})
			canMatch := slices.ContainsFunc(cases[use], func(sg wire.SG) bool { return alone.MatchingRule(sg) != "" })
			mayBePrecaution := !rule.Permit && (!canMatch || !rule.Source.IsValid() && !rule.Group.IsValid())
			decides := acl.Matches()[rule.Name] > 0
			if decides && warned[rule.Name] || !decides && !mayBePrecaution && !warned[rule.Name] {
				t.Fatalf("round %d, %q: entry %s decides: %v", round, written, rule.Name, decides)
			}
		}
	}
}
