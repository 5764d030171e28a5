package bgp

import (
	"maps"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"testing"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

// checkBookkeeping counts from the routes what the table keeps count of.
func checkBookkeeping(t *testing.T, tab *table) {
	t.Helper()
	users := map[*sharedPath]int{}
	for f := range familyCount {
		for _, shared := range tab.routes[f].All() {
			users[shared]++
		}
	}
	recount := newTable(tab.as, tab.neighbor, tab.routerID)
	for shared, n := range users {
		if shared.users != n || tab.paths[shared.path] != shared {
			t.Fatalf("%+v has %d routes", shared, n)
		}
		recount.countAS(&shared.path, 1)
	}
	lab.Equal(t, "paths", len(tab.paths), len(users))
	lab.Equal(t, "ASes by next hop", tab.hopASes, recount.hopASes)
}

// listedRoute locates a route of the model: a list that is searched from end to end.
type listedRoute struct {
	session   int
	multicast bool
	prefix    netip.Prefix
}

func TestTablesAgreeWithAList(t *testing.T) {
	const sessions = 3
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		anyAddr := func() netip.Addr {
			return netip.AddrFrom4([4]byte{10, byte(random.IntN(2) << 7), byte(random.IntN(3)), byte(random.IntN(2))})
		}
		f, tables := tablesFeed(sessions)
		model := map[listedRoute]bgptest.Path{}
		for range 300 {
			session := random.IntN(sessions)
			// The local preference makes the last session best.
			p := bgptest.Path{SAFI: byte(random.IntN(3)), NextHop: anyAddr(), ASes: ases{1 + random.Uint32N(2)}, LocalPref: uint32(1 + session)}
			withdraw, before := random.IntN(3) > 0, maps.Clone(model)
			var prefixes []netip.Prefix
			for range 1 + random.IntN(4) {
				prefix := netip.PrefixFrom(anyAddr(), []int{0, 9, 16, 23, 24, 32}[random.IntN(6)]).Masked()
				prefixes = append(prefixes, prefix)
				key := listedRoute{session, p.SAFI == bgptest.Multicast, prefix}
				model[key] = (bgptest.Path{NextHop: p.NextHop, ASes: p.ASes})
				if withdraw {
					delete(model, key)
				}
			}
			message := p.Announce(prefixes...)
			if withdraw {
				message = bgptest.Withdraw(p.SAFI, prefixes...)
			}
			lab.Equal(t, "changed", receive(t, tables[session], message), !reflect.DeepEqual(before, model))
			checkBookkeeping(t, tables[session])
			checkRoute(t, f, model, anyAddr())
			if t.Failed() {
				t.Fatalf("with seed %d", seed)
			}
		}
	}
}

func checkRoute(t *testing.T, f *Feed, model map[listedRoute]bgptest.Path, to netip.Addr) {
	t.Helper()
	var want listedRoute
	top := -1
	for r := range model {
		rank := r.prefix.Bits()*10 + r.session
		if r.multicast {
			rank += 1000
		}
		if r.prefix.Contains(to) && rank > top {
			want, top = r, rank
		}
	}
	got, ok := f.Route(to)
	lab.Equal(t, "there is a route", ok, top >= 0)
	if ok {
		lab.Equal(t, "prefix", got.Prefix, want.prefix)
		lab.Equal(t, "next hop", got.NextHops[0], model[want].NextHop)
		lab.Equal(t, "AS path", got.ASPath, model[want].ASes)
	}
}
