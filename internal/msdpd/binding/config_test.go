package binding

import (
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/validate"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/pim"
)

var (
	ip  = netip.MustParseAddr
	net = netip.MustParsePrefix
)

func TestTranslate(t *testing.T) {
	newYear := func(year int) time.Time { return time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC) }
	ssm := []netip.Prefix{net("232.0.0.0/8")}
	in, out := msdp.Filter{SA: "border", RP: "nothing"}, msdp.Filter{SA: "nothing", RP: "border"}
	want := &msdp.Config{
		RouterID:   ip("127.0.0.100"),
		MaxEntries: 5000,
		Interfaces: map[string]msdp.Interface{
			"lo": {Addresses: []netip.Addr{ip("127.0.0.1")}}, "off": {Disabled: true}, "v6only": {Disabled: true},
		},
		ACLs: map[string][]policy.Rule{
			"border":  {{Name: "private", Source: net("10.0.0.0/8"), Group: net("239.0.0.0/8")}, {Name: "all", Permit: true}},
			"nothing": nil,
		},
		KeyChains: map[string][]msdp.Key{"chain": {
			{ID: 1, Secret: "first", Start: newYear(2020), End: newYear(2020).Add(time.Minute)},
			{ID: 2, Secret: "\x00\xffA", Start: newYear(2020).Add(30 * time.Second), End: newYear(2120)},
			{ID: 4, Secret: "last", Start: newYear(2119)},
		}},
		Instances: []msdp.Instance{
			{Name: "bare", SSMRanges: ssm, HoldDown: 150 * time.Second},
			{
				Name: "by-interface", DynamicSources: true, SSMRanges: ssm, HoldDown: 150 * time.Second,
				Local: msdp.AddressSource{Interface: "lo"}, OriginatingRP: msdp.AddressSource{Interface: "lo"},
			},
			{
				Name:          "full",
				Local:         msdp.AddressSource{Address: ip("127.0.0.2")},
				OriginatingRP: msdp.AddressSource{Address: ip("127.0.0.101")},
				DefaultPeers:  []msdp.DefaultPeer{{Peer: ip("127.0.0.3"), Policy: "border"}},
				StaticRPF:     []msdp.StaticRPF{{Prefix: net("192.0.2.0/24"), Peer: ip("127.0.0.4")}},
				LocalSources:  []msdp.LocalSource{{Source: ip("192.0.2.1"), Group: ip("233.252.0.1")}},
				In:            in, Out: out,
				DynamicSources: true, SALimit: 1000, SourceLimit: 10, TTLThreshold: 8, HoldDown: 90 * time.Second,
				SSMRanges: append(ssm, net("239.232.0.0/16")),
				Peers: []msdp.Peer{
					{
						Address: ip("127.0.0.3"), Disabled: true, MeshGroup: "core", AS: 64500,
						Local:  msdp.AddressSource{Address: ip("127.0.0.5")},
						Auth:   msdp.Auth{Password: "secret", MD5: true},
						Timers: peer.Timers{ConnectRetry: 5 * time.Second, Hold: 30 * time.Second, KeepAlive: 10 * time.Second},
						In:     in, Out: out, MinTTL: 255, TTLThreshold: 16,
						SALimit: 100, SARate: msdp.Rate{PerSecond: 50, Burst: 500},
						OutLimit: 200, OutRate: msdp.Rate{PerSecond: 20, Burst: 40},
					},
					{
						Address: ip("127.0.0.4"), Local: msdp.AddressSource{Interface: "lo"}, Auth: msdp.Auth{KeyChain: "chain"},
						Timers: peer.Timers{ConnectRetry: 30 * time.Second, Hold: 75 * time.Second, KeepAlive: 60 * time.Second},
					},
				},
			},
		},
	}
	got, err := translate(everything(t), nil)
	if err != nil {
		t.Fatal(err)
	}
	checkEqual(t, want, got.msdp)
	checkEqual(t, &bgp.Config{AS: 64496, RouterID: ip("127.0.0.102"), Neighbors: []bgp.Neighbor{
		{
			Address: ip("127.0.0.6"), Port: 1179, Local: ip("127.0.0.7"), Password: "another", Disabled: true,
			HoldTime: 9 * time.Second, ConnectRetry: 2 * time.Second, RouteLimit: 300,
		},
		{Address: ip("127.0.0.8"), Port: 179, HoldTime: 90 * time.Second, ConnectRetry: 10 * time.Second, RouteLimit: 2_000_000},
	}}, got.bgp)
	checkEqual(t, &pim.Config{ACLs: want.ACLs, Instances: []pim.Instance{
		{
			Name: "by-interface", Address: ip("127.0.0.11"),
			Registers: &pim.Registers{Mode: pim.Answer, Routers: "border", Timeout: 210 * time.Second, EntryLimit: 100_000},
		},
		{
			Name: "full", VRF: "blue",
			Registers: &pim.Registers{
				Routers: "border", Sources: "nothing", Interfaces: []string{"eth0", "eth1"}, Encapsulate: true, Timeout: time.Minute, EntryLimit: 70,
			},
			RPs: []pim.RP{{Address: ip("127.0.0.9"), Filter: "border", EntryLimit: 60, Rate: 6}, {Address: ip("127.0.0.10"), EntryLimit: 10_000, Rate: 200}},
		},
	}}, got.pim)
	if err := Check(everything(t)); err != nil {
		t.Error(err)
	}
}

func checkEqual[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{}), cmpopts.EquateEmpty()); diff != "" {
		t.Error(diff)
	}
}

func TestEmptyConfigurationHasTheCeiling(t *testing.T) {
	got, err := translate(parseConfig(t, "{}"), nil)
	if err != nil || got.msdp.MaxEntries <= 10_000_000 {
		t.Errorf("ceiling = %d, %v; want one above ten million", got.msdp.MaxEntries, err)
	}
}

// A leaf that the schema gains has to act, or to be named here as one that does not.
func TestNoLeafIsAcceptedAndIgnored(t *testing.T) {
	withoutEffect := []string{
		"/description", "/msdpd:description", "/interface/type", "/ietf-ip:ipv4/forwarding", "/address/prefix-length",
		"/acl/type",                       // only IPv4 lists exist
		"/always", "lifetime/no-end-time", // the defaults
	}
	config := everything(t)
	whole, _ := translate(config, nil)
	used := map[*schema.Node]bool{}
	leaves(config, func(leaf *tree.Node) { used[leaf.Schema] = true })
	for _, s := range schemaLeaves(t, true) {
		if !used[s] {
			t.Errorf("testdata/everything.json lacks %s", s.Path())
			continue
		}
		rest, _ := translate(without(config, s), whole.peers)
		acts := !reflect.DeepEqual(whole.msdp, rest.msdp) || !reflect.DeepEqual(whole.bgp, rest.bgp) || !reflect.DeepEqual(whole.pim, rest.pim)
		if listed := slices.ContainsFunc(withoutEffect, func(end string) bool { return strings.HasSuffix(s.Path(), end) }); acts == listed {
			t.Errorf("%s: acts = %t, listed as without effect = %t", s.Path(), acts, listed)
		}
	}
}

func without(n *tree.Node, s *schema.Node) *tree.Node {
	if n.Schema == s {
		return nil
	}
	return n.Map(func(c *tree.Node) *tree.Node { return without(c, s) })
}

func TestFaultsNameTheirNode(t *testing.T) {
	const (
		full   = "[name='full']/ietf-msdp:msdp"
		peer3  = full + "/peers/peer[address='127.0.0.3']"
		key    = "/key-chain[name='chain']/key[key-id="
		length = `"duration": 60`
	)
	for _, c := range []struct{ name, old, new, path, message string }{
		{"zone", `"127.0.0.4"`, `"127.0.0.4%eth0"`, "peer[address='127.0.0.4%eth0']/address", "zone"},
		{"multicast peer", `"127.0.0.4"`, `"224.0.0.4"`, "peer[address='224.0.0.4']", "unicast"},
		{"empty chain name", `"chain"`, `""`, "/authentication/key-chain", "empty"},
		{"empty interface name", `"lo"`, `""`, "/tcp-connection-source", "empty"},
		{"empty mesh group", `"core"`, `""`, peer3 + "/mesh-group", "empty"},
		{"empty key", `"secret"`, `""`, peer3 + "/authentication/key", "empty"},
		{"long key", `"secret"`, `"` + strings.Repeat("s3cr3t", 14) + `"`, peer3 + "/authentication/key", "80"},
		{"algorithm without key", `"key": "secret", `, ``, peer3 + "/authentication", "key"},
		{"long key in a chain", `"first"`, `"` + strings.Repeat("s3cr3t", 14) + `"`, key + "'1']", "80"},
		{"duration without start", `"start-date-time": "2020-01-01T01:00:00+01:00", ` + length, length, key + "'1']/lifetime", "start-date-time"},
		{"end before start", "2120-01-01", "2019-01-01", key + "'2']/lifetime", "after"},
		{"date before the epoch", "2120-01-01", "0001-01-01", key + "'2']/lifetime", "1970"},
		{"unicast group", `"233.252.0.1"`, `"192.0.2.9"`, "local-source[group='192.0.2.9'][source-addr='192.0.2.1']", "multicast"},
		{"multicast local address", `"127.0.0.5"`, `"224.0.0.5"`, peer3 + "/msdpd:local-address", "unicast"},
		{"reserved AS", "64496", "0", "/msdpd:bgp/local-as", "reserved"},
		{"multicast neighbor", `"127.0.0.8"`, `"224.0.0.8"`, "/neighbor[address='224.0.0.8']", "unicast"},
		{"rate too low for the limit", `"entry-limit": 60`, `"entry-limit": 6000`, full + "/msdpd:pim/rp[address='127.0.0.9']", "rate"},
		{"RPs but no sources", `"sources": "nothing",`, ``, full + "/msdpd:pim/registers", "sources"},
		{"multicast RP", `"127.0.0.101"`, `"224.0.0.5"`, full + "/global/originating-rp", "unicast"},
	} {
		t.Run(c.name, func(t *testing.T) {
			faults := tree.ErrorsOf(Check(everything(t, c.old, c.new)))
			if !slices.ContainsFunc(faults, func(e *tree.Error) bool {
				return e.Tag == tree.InvalidValue && strings.HasSuffix(e.Path.String(), c.path) && strings.Contains(e.Message, c.message)
			}) {
				t.Errorf("want %q at %s, got:\n%v", c.message, c.path, faults)
			}
			if strings.Contains(faults.Error(), "s3cr3t") {
				t.Errorf("the error shows the key: %v", faults)
			}
		})
	}
}

func TestDanglingReferencesAreLeftToTheSchema(t *testing.T) {
	validator, err := validate.New(testSchema(t))
	if err != nil {
		t.Fatal(err)
	}
	for old, c := range map[string]struct {
		new        string
		references int
	}{
		`"name": "border"`:       {`"name": "other"`, 8},
		`"name": "nothing"`:      {`"name": "other"`, 5},
		`"name": "chain"`:        {`"name": "other"`, 1},
		`"address": "127.0.0.3"`: {`"address": "127.0.0.33"`, 1},
		`"address": "127.0.0.4"`: {`"address": "127.0.0.44"`, 1},
	} {
		config := everything(t, old, c.new)
		if faults := tree.ErrorsOf(validator.Config(nil, config)); len(faults) != c.references {
			t.Errorf("without %s the schema finds %d faults, want %d:\n%v", old, len(faults), c.references, faults)
		}
		if err := Check(config); err != nil {
			t.Errorf("without %s they are reported again:\n%v", old, err)
		}
	}
}
