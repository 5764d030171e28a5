//go:build interop

package interop

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// scenario is a file of testdata/scenarios, whose README gives the format.
type scenario struct {
	Peerings   [][2]string
	MeshGroups map[string][]string `yaml:"mesh-groups"`
	Routers    map[string]*scenarioRouter

	t *testing.T
}

type scenarioRouter struct {
	Address     netip.Addr
	AS          uint32
	RP          netip.Addr
	DefaultPeer string `yaml:"default-peer"`
	IGP         map[netip.Prefix]string
	BGP         []scenarioRoute
	BGPNeighbor string `yaml:"bgp-neighbor"`
	Expect      map[string]expectation

	host   *lab.Host
	peers  map[string]string // the mesh group of each, if any
	daemon *lab.Daemon       // nil if it has no peer
}

type scenarioRoute struct {
	Prefix     netip.Prefix
	NextHop    string   `yaml:"next-hop"`
	ASPath     []uint32 `yaml:"as-path"`
	Originator string
}

type expectation struct {
	RPFPeer     string `yaml:"rpf-peer"`
	Rule        string
	CachedFrom  string   `yaml:"cached-from"`
	RefusedFrom []string `yaml:"refused-from"`
}

func TestScenarios(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob(testenv.Repo(t, "testdata", "scenarios", "*.yaml"))
	if err != nil || len(files) == 0 {
		t.Fatalf("found %q: %v", files, err)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			s := readScenario(t, file)
			s.connect()
			speakers := s.startSpeakers()
			for _, r := range speakers {
				for name := range r.peers {
					r.daemon.WaitEstablished(s.router(name).Address)
				}
			}
			// The sources start only now, so that nothing is refused for want of a session or a route.
			for _, r := range speakers {
				if r.RP.IsValid() {
					r.daemon.Edit(lab.Global(lab.Originate(r.source())))
				}
			}
			for _, r := range speakers {
				lab.Eventually(t, func() error { return s.check(r) })
			}
		})
	}
}

func readScenario(t *testing.T, path string) *scenario {
	file, err := os.Open(path)
	lab.Must(t, err)
	defer file.Close()
	s := &scenario{t: t}
	decoder := yaml.NewDecoder(file)
	decoder.KnownFields(true)
	lab.Must(t, decoder.Decode(s))

	for _, r := range s.Routers {
		r.AS, r.peers = cmp.Or(r.AS, 64500), map[string]string{}
	}
	for _, pair := range s.Peerings {
		s.router(pair[0]).peers[pair[1]] = ""
		s.router(pair[1]).peers[pair[0]] = ""
	}
	for group, members := range s.MeshGroups {
		for _, member := range members {
			for _, other := range members {
				s.router(member).peers[other] = group
			}
			delete(s.router(member).peers, member)
		}
	}
	return s
}

func (s *scenario) router(name string) *scenarioRouter {
	r := s.Routers[name]
	if r == nil {
		s.t.Fatalf("there is no router %q", name)
	}
	return r
}

// nameOf returns the name of the router that has an address, or else the text as it is.
func (s *scenario) nameOf(address string) string {
	for name, r := range s.Routers {
		if r.Address.String() == address {
			return name
		}
	}
	return address
}

func (r *scenarioRouter) source() lab.SA {
	return lab.SA{Source: r.RP.Next(), Group: ip("233.252.0.1"), RP: r.RP}
}

// connect puts the routers on one LAN, with their kernel routes.
func (s *scenario) connect() {
	lan := lab.Namespace(s.t)
	lan.IP("link add lan up type bridge")
	for _, r := range s.Routers {
		r.host = lab.Namespace(s.t)
		port := fmt.Sprint("port", r.Address.As4()[3])
		lab.Link(lab.End{Host: r.host, Interface: "eth0", Prefix: r.Address.String() + "/24"}, lab.End{Host: lan, Interface: port})
		lan.IP("link set %s master lan", port)
		for prefix, nextHop := range r.IGP {
			r.host.IP("route add %s via %s proto ospf", prefix, s.router(nextHop).Address)
		}
	}
}

// startSpeakers starts those that listen first, so that the first dial succeeds.
func (s *scenario) startSpeakers() (speakers []*scenarioRouter) {
	for _, r := range s.Routers {
		if len(r.peers) > 0 {
			speakers = append(speakers, r)
		}
	}
	slices.SortFunc(speakers, func(a, b *scenarioRouter) int { return b.Address.Compare(a.Address) })
	for _, r := range speakers {
		r.daemon = r.host.Speaker(r.Address)
		for name, group := range r.peers {
			settings := []any{lab.FastRetry, x("peer-as", s.router(name).AS)}
			if group != "" {
				settings = append(settings, x("mesh-group", group))
			}
			r.daemon.Edit(lab.OnePeer(s.router(name).Address, settings...))
		}
		if r.DefaultPeer != "" {
			r.daemon.Edit(lab.ACLs(lab.ACL("all", "all accept any any")),
				lab.Global(x("default-peer", x("peer-addr", s.router(r.DefaultPeer).Address), x("prefix-policy", "all"))))
		}
		if len(r.BGP) > 0 {
			s.feedBGP(r)
		}
	}
	return speakers
}

// feedBGP gives a speaker its routes from a scripted neighbour.
func (s *scenario) feedBGP(r *scenarioRouter) {
	neighbor, local := r, ip("127.0.0.2")
	if r.BGPNeighbor != "" {
		neighbor, local = s.router(r.BGPNeighbor), r.Address
	}
	var listener *net.TCPListener
	lab.Must(s.t, neighbor.host.Do(func() (err error) {
		listener, err = net.ListenTCP("tcp4", &net.TCPAddr{IP: neighbor.Address.AsSlice()})
		return err
	}))
	defer listener.Close()
	r.daemon.Edit(lab.BGP(x("x:local-as", r.AS), lab.NeighborEntry(neighbor.Address,
		x("x:port", listener.Addr().(*net.TCPAddr).Port), x("x:local-address", local), x("x:connect-retry-interval", 1))))
	lab.Must(s.t, listener.SetDeadline(time.Now().Add(lab.Patience)))
	conn, err := listener.Accept()
	lab.Must(s.t, err)

	feed := bgptest.NewSession(s.t, conn)
	feed.Greet(bgptest.Open{AS: r.AS, RouterID: neighbor.Address, SAFIs: []byte{bgptest.Multicast}})
	for _, route := range r.BGP {
		path := bgptest.Path{SAFI: bgptest.Multicast, NextHop: s.router(route.NextHop).Address, ASes: route.ASPath}
		if route.Originator != "" {
			path.Originator, path.Clusters = s.router(route.Originator).Address, 1
		}
		feed.Send(path.Announce(route.Prefix))
	}
	r.daemon.WaitNeighbor(neighbor.Address, "status/multicast-routes", len(r.BGP))
}

// check compares what a speaker makes of each other RP with what is expected.
func (s *scenario) check(r *scenarioRouter) error {
	var faults []error
	for name := range r.Expect {
		if origin := s.router(name); origin == r || !origin.RP.IsValid() {
			s.t.Fatalf("%s is not another router with an RP", name)
		}
	}
	state := r.daemon.State()
	for name, origin := range s.Routers {
		if origin == r || !origin.RP.IsValid() {
			continue
		}
		choice := r.daemon.Act(x("x:explain/x:rp-address", origin.RP)).At("rpf")
		got := expectation{
			RPFPeer:    s.nameOf(choice.Text("peer-address")),
			Rule:       choice.Text("rule"),
			CachedFrom: s.nameOf(state.Text(fmt.Sprintf("sa-cache/entry[source-addr=%s]/state-attributes/peer-learned-from", origin.source().Source))),
		}
		want := r.Expect[name]
		if slices.Contains(strings.Split(want.CachedFrom, " or "), got.CachedFrom) {
			want.CachedFrom = got.CachedFrom
		}
		for _, refusal := range state.All(fmt.Sprintf("refusals/refusal[rp-address=%s]", origin.RP)) {
			// Other copies may be refused on the way to the final state.
			if peer := s.nameOf(refusal.Text("peer-address")); refusal.Text("cause") == "rpf-failure" && slices.Contains(want.RefusedFrom, peer) {
				got.RefusedFrom = append(got.RefusedFrom, peer)
			}
		}
		got.RefusedFrom = slices.Compact(slices.Sorted(slices.Values(got.RefusedFrom)))
		slices.Sort(want.RefusedFrom)
		if fmt.Sprint(got) != fmt.Sprint(want) {
			faults = append(faults, fmt.Errorf("%s, of the RP of %s:\n got %+v\nwant %+v", s.nameOf(r.Address.String()), name, got, want))
		}
	}
	return errors.Join(faults...)
}
