package msdp

import (
	"errors"
	"net/netip"
	"strings"
	"testing"

	"msdpd/internal/proto/msdp/policy"
)

func validConfig() *Config {
	return &Config{
		RouterID:   ownRP,
		Interfaces: map[string]Interface{"eth0": {Addresses: []netip.Addr{self}}},
		KeyChains:  map[string][]Key{"chain": {{ID: 1, Secret: strings.Repeat("k", 80)}}},
		Instances: []Instance{
			{Name: "one", Local: AddressSource{Interface: "eth0"}, Peers: []Peer{{Address: peerA, Timers: defaultTimers}}, LocalSources: local(sg1)},
			{Name: "two", Local: AddressSource{Address: peerHigh}, Peers: []Peer{{Address: peerA, Timers: defaultTimers}}},
		},
	}
}

func TestCheckNamesEachFault(t *testing.T) {
	must(t, validConfig().Check())
	long := strings.Repeat("k", 81)
	for _, tc := range []struct {
		field  Field
		reason string
		change func(c *Config, in *Instance, p *Peer)
	}{
		{FieldPeer, "224.0.0.1 is not a unicast", func(_ *Config, _ *Instance, p *Peer) { p.Address = ip("224.0.0.1") }},
		{FieldPeer, "255.255.255.255 is not a unicast", func(_ *Config, _ *Instance, p *Peer) { p.Address = ip("255.255.255.255") }},
		{FieldPeer, "::1 is not a unicast IPv4", func(_ *Config, _ *Instance, p *Peer) { p.Address = ip("::1") }},
		{FieldPeer, "both the peer's address and the local", func(_ *Config, _ *Instance, p *Peer) { p.Address = self }},
		{FieldPeer, "twice", func(_ *Config, in *Instance, p *Peer) { in.Peers = append(in.Peers, *p) }},
		{FieldPeer, `no ACL "x"`, func(_ *Config, _ *Instance, p *Peer) { p.Out.RP = "x" }},
		{FieldPeer, `instance "one" peers with 10.0.0.1`, func(c *Config, _ *Instance, _ *Peer) { c.Instances[1].Local.Address = self }},
		{FieldPeerLocal, "0.0.0.0 is not", func(_ *Config, _ *Instance, p *Peer) { p.Local.Address = ip("0.0.0.0") }},
		{FieldPeerAuth, "there is none", func(_ *Config, _ *Instance, p *Peer) { p.Auth.MD5 = true }},
		{FieldPeerAuth, "has 81", func(_ *Config, _ *Instance, p *Peer) { p.Auth = Auth{Password: long, MD5: true} }},
		{FieldPeerAuth, `no key chain "x"`, func(_ *Config, _ *Instance, p *Peer) { p.Auth.KeyChain = "x" }},
		{FieldPeerTimers, "less than 3s", func(_ *Config, _ *Instance, p *Peer) { p.Timers.Hold = 2 * second }},
		{FieldPeerTimers, "less than the hold time", func(_ *Config, _ *Instance, p *Peer) { p.Timers.Hold = p.Timers.KeepAlive }},
		{FieldKey, `key chain "chain", key 0: an MD5 key`, func(c *Config, _ *Instance, _ *Peer) { c.KeyChains["chain"] = []Key{{Secret: long}} }},
		{FieldACL, "not IPv4", func(c *Config, _ *Instance, _ *Peer) {
			c.ACLs = map[string][]policy.Rule{"x": {{Group: prefix("::/0")}}}
		}},
		{FieldInstance, "has this name", func(c *Config, _ *Instance, _ *Peer) { c.Instances[1].Name = "one" }},
		{FieldInstance, `no ACL "x"`, func(_ *Config, in *Instance, _ *Peer) { in.In.SA = "x" }},
		{FieldLocal, "225.0.0.1 is not", func(c *Config, _ *Instance, _ *Peer) { c.Interfaces["eth0"].Addresses[0] = ip("225.0.0.1") }},
		{FieldOriginatingRP, "need an RP", func(c *Config, _ *Instance, _ *Peer) { c.RouterID = anyAddr }},
		{FieldOriginatingRP, "need an RP", func(c *Config, in *Instance, _ *Peer) {
			c.RouterID, in.LocalSources, in.DynamicSources = anyAddr, nil, true
		}},
		{FieldRouterID, "0.0.0.1 is not", func(c *Config, _ *Instance, _ *Peer) { c.RouterID = ip("0.0.0.1") }},
		{FieldSSMRange, "not within", func(_ *Config, in *Instance, _ *Peer) { in.SSMRanges = []netip.Prefix{prefix("10.0.0.0/8")} }},
		{FieldLocalSource, "SSM range", func(_ *Config, in *Instance, _ *Peer) { in.SSMRanges = []netip.Prefix{prefix("225.0.0.0/8")} }},
		{FieldLocalSource, "group 224.0.0.5", func(_ *Config, in *Instance, _ *Peer) { in.LocalSources[0].Group = ip("224.0.0.5") }},
		{FieldLocalSource, "source 225.0.0.5", func(_ *Config, in *Instance, _ *Peer) { in.LocalSources[0].Source = ip("225.0.0.5") }},
		{FieldDefaultPeer, "not a configured peer", func(_ *Config, in *Instance, _ *Peer) { in.DefaultPeers = []DefaultPeer{{Peer: peerB}} }},
		{FieldStaticRPF, "not a configured peer", func(_ *Config, in *Instance, _ *Peer) { in.StaticRPF = []StaticRPF{{prefix("0.0.0.0/0"), peerB}} }},
	} {
		c := validConfig()
		tc.change(c, &c.Instances[0], &c.Instances[0].Peers[0])
		_, err := New(Options{Host: newFakeHost(self)}).Prepare(c)
		fault, ok := errors.AsType[*ConfigError](err)
		if !ok || fault.Place.Field != tc.field || !strings.Contains(err.Error(), tc.reason) || strings.Contains(err.Error(), "\n") || strings.Contains(err.Error(), long) {
			t.Errorf("got %v, want one fault of field %d with %q", err, tc.field, tc.reason)
		}
	}
}

func TestCheckReportsAllFaults(t *testing.T) {
	c := validConfig()
	c.RouterID, c.Instances[1].Peers[0].Auth.MD5 = anyAddr, true
	equal(t, "faults", strings.Split(c.Check().Error(), "\n"), []string{
		`instance "one": local sources need an RP: set originating-rp or the router ID`,
		`instance "two", peer 10.0.0.1: MD5 needs a key of 1 to 80 bytes, and there is none`,
	})
}
