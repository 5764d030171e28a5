package pim

import (
	"context"
	"maps"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

const (
	name      = "default"
	core, lan = 1, 2 // interfaces
	second    = time.Second
)

var (
	ip     = netip.MustParseAddr
	prefix = netip.MustParsePrefix

	own, dr, stranger = ip("10.0.0.1"), ip("10.0.0.9"), ip("203.0.113.9")
	rp1, rp2          = ip("10.0.0.2"), ip("10.0.0.3")
	farRP, otherFarRP = ip("198.51.100.1"), ip("198.51.100.2")

	inside, attached = sg("10.2.0.5", "225.0.0.1"), sg("10.1.0.5", "225.0.0.2")
	far1, far2       = sg("198.51.100.5", "226.0.0.1"), sg("198.51.100.5", "226.0.0.2")
)

func sg(source, group string) wire.SG { return wire.SGFrom(ip(source), ip(group)) }

// consecutiveGroups returns n entries of first's source.
func consecutiveGroups(first wire.SG, n int) (entries []wire.SG) {
	for i := range n {
		entries = append(entries, wire.NewSG(first.Source(), first.Group()+wire.Addr(i)))
	}
	return entries
}

func dataPacket(sg wire.SG, ttl byte, size int) wire.Packet {
	p := append(dummyHeader(sg), make([]byte, size-ipHeaderLen)...)
	p[1], p[2], p[3], p[8] = 0x88, byte(size>>8), byte(size), ttl
	return p
}

// fromDR returns a Register as a router sends it: with no mark.
func fromDR(sg wire.SG, packet wire.Packet) []byte {
	if packet != nil {
		return append([]byte{0x21, 0, 0xde, 0xff, 0, 0, 0, 0}, packet...)
	}
	return slices.Concat([]byte{0x21, 0, 0x9e, 0xff, 0x40, 0, 0, 0, 0x45, 0, 0, 20, 0, 0, 0, 0, 0, 103, 0, 0},
		sg.Source().IP().AsSlice(), sg.Group().IP().AsSlice())
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func advance(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func newLink(index int, name, address string) kernel.Link {
	return kernel.Link{Index: index, Name: name, AdminUp: true, Oper: kernel.OperUp, Addresses: []kernel.Address{{Prefix: prefix(address)}}}
}

// rig is a Service and a real speaker with one peer, on a fake host and in virtual time.
type rig struct {
	service *Service
	t       *testing.T
	host    *fakeHost
	speaker *msdp.Speaker
	session net.Conn
	config  Config
}

func observing(in *Instance) {
	in.Registers = &Registers{Routers: "domain", Sources: "domain", Timeout: 210 * second}
}

func answering(in *Instance) {
	observing(in)
	in.Address, in.Registers.Mode = own, Answer
}

func registeringWith(rps ...RP) func(*Instance) { return func(in *Instance) { in.RPs = rps } }

func scenario(t *testing.T, setUp func(*Instance), test func(*testing.T, *rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		h := &fakeHost{
			links:   []kernel.Link{newLink(core, "core", "10.0.0.1/24"), newLink(lan, "lan", "10.1.0.1/24")},
			traffic: map[wire.SG]lastPacket{}, incoming: make(chan datagram), sessions: make(chan net.Conn, 1),
		}
		r := &rig{t: t, host: h, speaker: msdp.New(msdp.Options{Host: h, Network: func(tcp.Network) msdp.Network { return h }})}
		r.service = New(Options{Speaker: r.speaker, Host: h})
		r.service.openSocket, r.service.openCache = h.openSocket, h.openCache
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { _ = r.speaker.Run(ctx) })
		running.Go(func() { _ = r.service.Run(ctx) })
		defer func() {
			stop()
			running.Wait()
			equal(t, "sockets left open", h.open, 0)
		}()

		r.editSpeaker(func(*msdp.Instance) {})
		r.session = <-h.sessions
		r.config = Config{Instances: []Instance{{Name: name}}, ACLs: map[string][]policy.Rule{
			"domain": {{Name: "lab", Source: prefix("10.9.0.0/16")}, {Name: "own", Source: prefix("10.0.0.0/8"), Permit: true}},
			"all":    {{Name: "all", Permit: true}},
			"far1":   {{Name: "far1", Group: prefix("226.0.0.1/32"), Permit: true}},
		}}
		r.edit(setUp)
		test(t, r)
	})
}

func (r *rig) editSpeaker(change func(*msdp.Instance)) {
	in := msdp.Instance{
		Name: name, HoldDown: 150 * second, SSMRanges: []netip.Prefix{prefix("232.0.0.0/8")},
		Peers: []msdp.Peer{{Address: farRP, Timers: peer.Timers{Hold: 10 * time.Hour, KeepAlive: time.Hour}}},
	}
	change(&in)
	plan, err := r.speaker.Prepare(&msdp.Config{RouterID: own, Instances: []msdp.Instance{in}})
	must(r.t, err)
	r.speaker.Apply(plan)
}

// edited returns a changed copy of the configuration.
func (r *rig) edited(change func(*Instance)) *Config {
	c := &Config{ACLs: maps.Clone(r.config.ACLs), Instances: slices.Clone(r.config.Instances)}
	in := &c.Instances[0]
	in.RPs = slices.Clone(in.RPs)
	if in.Registers != nil {
		in.Registers = new(*in.Registers)
	}
	change(in)
	return c
}

func (r *rig) edit(change func(*Instance)) {
	r.t.Helper()
	r.apply(r.edited(change))
}

func (r *rig) apply(c *Config) {
	r.t.Helper()
	plan, err := r.service.Prepare(c)
	must(r.t, err)
	r.service.Apply(plan)
	r.config = *c
	advance(0)
}

func (r *rig) state() State {
	state, _ := r.service.State(name)
	return state
}

func (r *rig) deliver(d datagram) {
	r.host.incoming <- d
	advance(0)
}

func (r *rig) receiveFrom(from netip.Addr, message []byte) {
	r.deliver(datagram{from: from, to: own, link: core, message: message})
}

func (r *rig) register(entries ...wire.SG) {
	for _, sg := range entries {
		r.receiveFrom(dr, fromDR(sg, nil))
	}
}

func (r *rig) forward(link int, entries ...wire.SG) {
	for _, sg := range entries {
		r.host.with(func() { r.host.traffic[sg] = lastPacket{link, time.Now()} })
	}
}

// wantLocal checks the speaker's local sources.
func (r *rig) wantLocal(want ...wire.SG) {
	r.t.Helper()
	var got []wire.SG
	for sa := range r.speaker.Cache(name, netip.Addr{}, netip.Addr{}) {
		if !sa.Expires {
			got = append(got, wire.SGFrom(sa.Source, sa.Group))
		}
	}
	equal(r.t, "local sources", got, want)
	equal(r.t, "their number", r.state().Sources, len(want))
}

func (r *rig) sendSA(rp netip.Addr, packet wire.Packet, entries ...wire.SG) {
	for chunk := range slices.Chunk(entries, wire.MaxEntries) {
		_, err := r.session.Write(wire.AppendSA(nil, wire.TypeSA, wire.AddrFrom(rp), chunk, packet))
		must(r.t, err)
	}
	advance(0)
}

func (r *rig) learn(entries ...wire.SG) { r.sendSA(farRP, nil, entries...) }

func (r *rig) clear(sg wire.SG) {
	_, err := r.speaker.ClearCache(name, msdp.Clearing{Selector: msdp.Selector{Group: msdp.Only(sg.Group().IP()), Source: msdp.Only(sg.Source().IP())}})
	must(r.t, err)
	advance(0)
}

// takeSent returns what has been sent since the last call.
func (r *rig) takeSent() (all []sent) {
	r.host.with(func() { all, r.host.sent = r.host.sent, nil })
	return all
}

func (r *rig) parse(s sent) register {
	r.t.Helper()
	register, err := parseRegister(s.message)
	must(r.t, err)
	return register
}

// registered is the sources of some Registers, by RP.
type registered map[netip.Addr][]wire.SG

// wantRegistered checks the Registers sent since the last call.
func (r *rig) wantRegistered(want registered) {
	r.t.Helper()
	got := registered{}
	for _, s := range r.takeSent() {
		if !isRegisterStop(s.message) {
			got[s.to] = append(got[s.to], r.parse(s).sg)
		}
	}
	equal(r.t, "Registers", got, want)
}
