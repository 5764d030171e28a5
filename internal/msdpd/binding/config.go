package binding

import (
	"net/netip"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/pim"
)

// translator turns a configuration tree into the typed configuration of each protocol.
// It collects a fault for each value that those types cannot hold.
type translator struct {
	translation
	config *tree.Node
	faults tree.Errors
	// An edit leaves most of the tree as it was, down to the pointers, so the
	// peers of an earlier translation need not be read again.
	earlier translatedPeers
}

// translation is what a translator makes.
type translation struct {
	msdp  *msdp.Config
	bgp   *bgp.Config
	pim   *pim.Config
	peers translatedPeers
}

// translatedPeers are the typed peers by the list entries that they were read from.
type translatedPeers map[*tree.Node]*msdp.Peer

func translate(config *tree.Node, earlier translatedPeers) (translation, error) {
	t := translator{config: config, earlier: earlier}
	t.peers = make(translatedPeers, len(earlier))
	t.msdp = &msdp.Config{
		RouterID:   bind.Address(config, "routing/router-id"),
		MaxEntries: bind.Number[uint32](config, "routing/sa-cache-ceiling"),
		Interfaces: bind.ByName(config.Get("interfaces/interface"), readInterface),
		ACLs:       bind.ByName(config.Get("acls/acl"), readACL),
		KeyChains:  bind.ByName(config.Get("key-chains/key-chain"), t.keyChain),
	}
	t.bgp = readBGP(config.Get(bgpPath))
	t.pim = &pim.Config{ACLs: t.msdp.ACLs}
	for protocol := range config.Get(protocolsPath).Entries() {
		if !isMSDP(protocol) {
			continue
		}
		t.msdp.Instances = append(t.msdp.Instances, t.instance(protocol))
		if n := protocol.Get("msdp/pim"); n != nil {
			t.pim.Instances = append(t.pim.Instances, readPIM(bind.Text(protocol, "name"), n))
		}
	}
	return t.translation, t.faults.Err()
}

func isMSDP(protocol *tree.Node) bool { return bind.IsA(protocol.Get("type"), msdpIdentity) }

func (t *translator) refuse(n *tree.Node, reason string) {
	if len(t.faults) <= tree.MaxErrors {
		t.faults.Add(tree.Errorf(tree.InvalidValue, bind.PathTo(t.config, n), "%s", reason))
	}
}

// name reads a leaf that names something, and refuses an empty name. The speaker would
// take that for no name at all, and so for example leave a peer without its key chain.
func (t *translator) name(n *tree.Node, path string) string {
	leaf := n.Get(path)
	if leaf != nil && leaf.Text() == "" {
		t.refuse(leaf, "the name must not be empty")
	}
	return leaf.Text()
}

func (t *translator) instance(protocol *tree.Node) msdp.Instance {
	global := protocol.Get("msdp/global")
	if global == nil {
		global = &tree.Node{Schema: protocol.Schema.MustFind("msdp/global")} // for its defaults
	}
	in := msdp.Instance{
		Name:           bind.Text(protocol, "name"),
		Local:          t.local(global),
		OriginatingRP:  t.addressSource(global, "originating-rp/address", "originating-rp/interface"),
		Peers:          t.peerList(protocol.Get("msdp/peers/peer")),
		DefaultPeers:   bind.Collect(global.Get("default-peer"), readDefaultPeer),
		StaticRPF:      bind.Collect(global.Get("static-rpf-peer"), readStaticRPF),
		LocalSources:   bind.Collect(global.Get("local-source"), readLocalSource),
		DynamicSources: protocol.Get("msdp/pim/registers") != nil,
		SALimit:        bind.Number[uint32](global, "sa-limit"),
		SourceLimit:    bind.Number[uint32](global, "source-sa-limit"),
		TTLThreshold:   bind.Number[uint8](global, "ttl-threshold"),
		HoldDown:       bind.Seconds(global, "holddown-interval"),
	}
	in.In, in.Out = readFilters(global)
	for _, prefix := range bind.Texts(global, "ssm-range") {
		in.SSMRanges = append(in.SSMRanges, bind.ParsePrefix(prefix))
	}
	return in
}

func (t *translator) peerList(list *tree.Node) []msdp.Peer {
	peers := make([]msdp.Peer, 0, list.Len())
	for n := range list.Entries() {
		if p := t.earlier[n]; p != nil {
			peers = append(peers, *p)
		} else {
			peers = append(peers, t.peer(n))
		}
		t.peers[n] = &peers[len(peers)-1]
	}
	return peers
}

func (t *translator) peer(n *tree.Node) msdp.Peer {
	p := msdp.Peer{
		Address:   bind.Address(n, "address"),
		Disabled:  n.Get("enabled").Text() == "false",
		Local:     t.local(n),
		Auth:      t.auth(n.Get("authentication")),
		MinTTL:    bind.Number[uint8](n, "min-ttl"),
		MeshGroup: t.name(n, "mesh-group"),
		AS:        bind.Number[uint32](n, "peer-as"),
		Timers: peer.Timers{
			ConnectRetry: bind.Seconds(n, "timer/connect-retry-interval"),
			Hold:         bind.Seconds(n, "timer/holdtime-interval"),
			KeepAlive:    bind.Seconds(n, "timer/keepalive-interval"),
		},
		SALimit:      bind.Number[uint32](n, "sa-limit"),
		SARate:       readRate(n.Get("sa-rate")),
		OutLimit:     bind.Number[uint32](n, "out-sa-limit"),
		OutRate:      readRate(n.Get("out-sa-rate")),
		TTLThreshold: bind.Number[uint8](n, "ttl-threshold"),
	}
	p.In, p.Out = readFilters(n)
	if !p.Address.IsValid() {
		t.refuse(n.Get("address"), noZones)
	}
	return p
}

const noZones = "an address with a zone is not supported"

func (t *translator) local(n *tree.Node) msdp.AddressSource {
	return t.addressSource(n, "local-address", "tcp-connection-source")
}

func (t *translator) addressSource(n *tree.Node, addressPath, interfacePath string) msdp.AddressSource {
	return msdp.AddressSource{Address: bind.Address(n, addressPath), Interface: t.name(n, interfacePath)}
}

func (t *translator) auth(n *tree.Node) msdp.Auth {
	if key := n.Get("key"); key != nil && key.Text() == "" {
		t.refuse(key, "the key must not be empty")
	}
	return msdp.Auth{
		KeyChain: t.name(n, "key-chain"),
		Password: bind.Text(n, "key"),
		MD5:      bind.IsA(n.Get("crypto-algorithm"), md5),
	}
}

func readFilters(n *tree.Node) (in, out msdp.Filter) {
	sa, rp := n.Get("sa-filter"), n.Get("rp-filter")
	return msdp.Filter{SA: bind.Text(sa, "in"), RP: bind.Text(rp, "in")}, msdp.Filter{SA: bind.Text(sa, "out"), RP: bind.Text(rp, "out")}
}

func readRate(n *tree.Node) msdp.Rate {
	return msdp.Rate{PerSecond: bind.Number[uint32](n, "per-second"), Burst: bind.Number[uint32](n, "burst")}
}

func readDefaultPeer(n *tree.Node) msdp.DefaultPeer {
	return msdp.DefaultPeer{Peer: bind.Address(n, "peer-addr"), Policy: bind.Text(n, "prefix-policy")}
}

func readStaticRPF(n *tree.Node) msdp.StaticRPF {
	return msdp.StaticRPF{Prefix: bind.ParsePrefix(bind.Text(n, "rp-prefix")), Peer: bind.Address(n, "peer-addr")}
}

func readLocalSource(n *tree.Node) msdp.LocalSource {
	return msdp.LocalSource{Source: bind.Address(n, "source-addr"), Group: bind.Address(n, "group")}
}

func readInterface(n *tree.Node) msdp.Interface {
	return msdp.Interface{
		Disabled:  bind.Text(n, "enabled") == "false" || bind.Text(n, "ipv4/enabled") == "false",
		Addresses: bind.Collect(n.Get("ipv4/address"), func(a *tree.Node) netip.Addr { return bind.Address(a, "ip") }),
	}
}
