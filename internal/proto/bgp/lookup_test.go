package bgp

import (
	"net/netip"
	"slices"
	"testing"

	"msdpd/internal/host/route"
	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

type ases = []uint32

func TestRoute(t *testing.T) {
	f, tables := tablesFeed(1)
	receive(t, tables[0], plainPath.Announce(network))
	want := route.Route{Prefix: network, Protocol: "bgp", NextHops: []netip.Addr{hop}, Advertiser: routerAddr, ASPath: plainPath.ASes}
	got, _ := f.Route(rp)
	lab.Equal(t, "route", got, want)

	wide := prefix("203.0.0.0/8")
	receive(t, tables[0], bgptest.Path{SAFI: bgptest.Multicast, NextHop: hop, Originator: ip("10.0.0.5")}.Announce(wide))
	want.Prefix, want.Advertiser, want.Multicast, want.ASPath = wide, ip("10.0.0.5"), true, nil
	want.Reflectors, want.Outranks = []netip.Addr{routerAddr}, network
	got, _ = f.Route(rp)
	lab.Equal(t, "route with a shorter multicast one", got, want)

	for _, to := range []netip.Addr{ip("204.0.0.1"), ip("2001:db8::1"), {}} {
		if got, ok := f.Route(to); ok {
			t.Errorf("the route to %s is %+v", to, got)
		}
	}
}

func TestReflectorsOfTheBestRoute(t *testing.T) {
	f, tables := tablesFeed(6)
	border := ip("10.0.0.5")
	for i, p := range []bgptest.Path{
		{NextHop: hop, Originator: border, Clusters: 2},
		{NextHop: hop, Originator: border, Clusters: 1},
		{NextHop: hop, Originator: border.Next(), Clusters: 1},
		{NextHop: hop.Next(), Originator: border, Clusters: 3},
		{NextHop: hop, LocalPref: 1},
	} {
		receive(t, tables[i], p.Announce(network))
	}
	receive(t, tables[5], bgptest.Path{NextHop: hop, Originator: border}.Announce(prefix("0.0.0.0/0")))
	route, _ := f.Route(rp)
	lab.Equal(t, "advertiser", route.Advertiser, border)
	lab.Equal(t, "reflectors", route.Reflectors, []netip.Addr{tables[1].neighbor, tables[0].neighbor})
}

func TestASPath(t *testing.T) {
	segment, long := bgptest.Segment, slices.Repeat(ases{7, 8, 9}, 85)
	prepended := append(slices.Repeat(ases{7}, 40), 8, 8, 9)
	for name, c := range map[string]struct {
		segments []byte
		want     ases
		length   uint16
	}{
		"two sequences": {slices.Concat(segment(bgptest.Sequence, 1), segment(bgptest.Sequence, 1<<31)), ases{1, 1 << 31}, 2},
		"an aggregate":  {slices.Concat(segment(bgptest.Sequence, 1), segment(bgptest.Set, 2, 3), segment(bgptest.Sequence, 4)), ases{1}, 3},
		"our aggregate": {segment(bgptest.Set, 2, 3), nil, 1},
		"confederation": {slices.Concat(segment(bgptest.ConfedSequence, 65001), segment(bgptest.Sequence, 1)), ases{1}, 1},
		"prepended":     {segment(bgptest.Sequence, prepended...), ases{7, 8, 9}, 43},
		"very long":     {slices.Repeat(segment(bgptest.Sequence, long...), 3), long[:keptASes], 765},
	} {
		_, tables := tablesFeed(1)
		receive(t, tables[0], bgptest.Path{NextHop: hop, Segments: c.segments}.Announce(network))
		got, _ := tables[0].match(unicast, rp)
		lab.Equal(t, name, got.path.asPath(), c.want)
		lab.Equal(t, name, got.path.length, c.length)
	}
}

func TestBestPath(t *testing.T) {
	type paths = []bgptest.Path
	low, high := ip("10.0.0.1"), ip("10.255.255.255")
	// Where nothing else differs, the last session wins by its router ID.
	for name, c := range map[string]struct {
		paths  paths
		winner int
	}{
		"multicast":                 {paths{{SAFI: bgptest.Multicast, LocalPref: 1}, {}}, 0},
		"local preference":          {paths{{LocalPref: 101, ASes: ases{1, 2}}, {}}, 0},
		"path length":               {paths{{ASes: ases{1}, Origin: 2}, {ASes: ases{1, 2}}}, 0},
		"origin":                    {paths{{Origin: 1, MED: 9}, {Origin: 2}}, 0},
		"MED":                       {paths{{ASes: ases{1}}, {ASes: ases{1}, MED: 1}}, 0},
		"MED of another AS":         {paths{{ASes: ases{1}}, {ASes: ases{2}, MED: 1}}, 1},
		"MED eliminates":            {paths{{ASes: ases{1}, MED: 1}, {ASes: ases{2}}, {ASes: ases{1}, MED: 2}}, 1},
		"MED of a worse route":      {paths{{ASes: ases{1, 2}}, {ASes: ases{2}}, {ASes: ases{1}, MED: 2}}, 2},
		"router ID":                 {paths{{}, {}}, 1},
		"originator":                {paths{{Originator: low, Clusters: 2}, {}}, 0},
		"originator, not reflector": {paths{{}, {Originator: high, Clusters: 1}}, 0},
		"cluster list":              {paths{{Originator: low, Clusters: 2}, {Originator: low, Clusters: 1}}, 1},
		"address":                   {paths{{Originator: low, Clusters: 1}, {Originator: low, Clusters: 1}}, 0},
	} {
		f, tables := tablesFeed(len(c.paths))
		for i, p := range c.paths {
			p.NextHop = tables[i].neighbor
			receive(t, tables[i], p.Announce(network))
		}
		route, _ := f.Route(rp)
		lab.Equal(t, name, route.NextHops, []netip.Addr{tables[c.winner].neighbor})
	}
}

func TestVerifyAS(t *testing.T) {
	type paths = []bgptest.Path
	viaMember := slices.Concat(bgptest.Segment(bgptest.ConfedSequence, 65001), bgptest.Segment(bgptest.Sequence, 2))
	for name, c := range map[string]struct {
		paths paths
		as    uint32
		want  route.ASStatus
	}{
		"no routes":                     {nil, 1, route.ASUnverified},
		"the same":                      {paths{{ASes: ases{1, 2}}}, 1, route.ASVerified},
		"another":                       {paths{{ASes: ases{2, 1}}, {SAFI: bgptest.Multicast, ASes: ases{2}}}, 1, route.ASMismatched},
		"one of several":                {paths{{ASes: ases{2}}, {ASes: ases{1}}}, 1, route.ASVerified},
		"none of several":               {paths{{ASes: ases{2}}, {ASes: ases{3}}}, 1, route.ASUnverified},
		"our router with next-hop-self": {paths{{ASes: ases{2}}}, ownAS, route.ASUnverified},
		"our static route through it":   {paths{{}}, 1, route.ASUnverified},
		"a static route and another AS": {paths{{}, {ASes: ases{2}}}, 1, route.ASMismatched},
		"our aggregate":                 {paths{{Segments: bgptest.Segment(bgptest.Set, 2)}}, 1, route.ASUnverified},
		"in another member AS":          {paths{{Segments: viaMember}}, 65001, route.ASUnverified},
	} {
		for _, sessions := range []int{1, 2} {
			f, tables := tablesFeed(sessions)
			for i, p := range c.paths {
				p.NextHop = hop
				receive(t, tables[i%sessions], p.Announce(netip.PrefixFrom(ip("10.0.0.0"), 8+i)))
			}
			lab.Equal(t, name, f.VerifyAS(hop, c.as), c.want)
			lab.Equal(t, name+", of another peer", f.VerifyAS(hop.Next(), c.as), route.ASUnverified)
		}
	}
}
