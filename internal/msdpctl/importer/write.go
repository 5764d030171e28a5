package importer

import (
	"cmp"
	"net/netip"

	"msdpd/internal/msdpctl/importer/router"
)

// What msdpd uses, in seconds (RFC 3618 section 5).
const (
	advertisementPeriod = 60
	defaultKeepAlive    = 60
	defaultHold         = 75
)

// writer turns the description of a router into msdpd's configuration.
type writer struct {
	config Config
	acls   aclWriter
	report *router.Report
}

func write(r *router.Router, report *router.Report) Config {
	w := writer{report: report, acls: aclWriter{report: report}}
	w.config.Routing.Ceiling = r.SALimit
	for _, vrf := range r.VRFs() {
		if in := r.Instances[vrf]; len(in.Peers) > 0 {
			w.instance(vrf, in)
		}
	}
	w.config.ACLs.List = w.acls.written
	return w.config
}

func (w *writer) instance(vrf string, in *router.Instance) {
	out := protocol{Type: "ietf-msdp:msdp", Name: vrf}
	g := &out.MSDP.Global
	g.OriginatingRP.Address = in.Originator
	g.SALimit, g.SourceLimit = in.SALimit, in.SourceLimit
	if in.Lifetime > 0 {
		g.HoldDown = in.Lifetime - advertisementPeriod
	}
	peers := in.SortedPeers()
	for _, p := range peers {
		p.Incomplete = p.Incomplete || in.Incomplete
		w.check(p)
	}
	if vrf != router.DefaultVRF {
		g.Source = vrf
		w.vrfDevice(vrf, in)
	}
	for _, p := range peers {
		out.MSDP.Peers.List = append(out.MSDP.Peers.List, w.peer(p))
		if p.DefaultFor != nil {
			g.DefaultPeers = append(g.DefaultPeers, defaultPeer{p.Address, w.acls.name(p.DefaultFor)})
		}
		w.explainSkipping(p)
	}
	w.explainOnlyPeer(peers)
	w.config.Routing.Protocols.List = append(w.config.Routing.Protocols.List, out)
}

// check refuses the settings of a peer that are valid alone and not together.
func (w *writer) check(p *router.Peer) {
	if p.Local == p.Address {
		w.report.Add(router.Untranslatable, p.Line, "%s is both the peer's address and the local one", p.Address)
		p.Local, p.Incomplete = netip.Addr{}, true
	}
	keepAlive, hold := cmp.Or(p.KeepAlive, defaultKeepAlive), cmp.Or(p.Hold, defaultHold)
	if hold < router.ShortestHold || keepAlive >= hold {
		w.report.Add(router.Untranslatable, p.Line, "the peer's hold time of %d s must be at least %d s, and more than its keepalive interval of %d s",
			hold, router.ShortestHold, keepAlive)
		p.KeepAlive, p.Hold, p.Incomplete = 0, 0, true
	}
}

// vrfDevice moves the local address of a VRF's peers to the Linux device of the same name. msdpd
// runs a peering in a VRF only if its source is an interface, and uses one address of each interface.
func (w *writer) vrfDevice(vrf string, in *router.Instance) {
	peers := in.SortedPeers()
	var local netip.Addr
	for _, p := range peers {
		isPeer := in.Peers[p.Local] != nil // msdpd would refuse that peer, since it shares the address
		if !isPeer {
			local = cmp.Or(local, p.Local)
		}
		if p.Local.IsValid() && p.Local != local {
			w.report.Add(router.Untranslatable, p.Line, "the peers of VRF %s have different local addresses, so each needs a Linux interface that the file cannot name", vrf)
			p.Incomplete = true
		}
		p.Local = netip.Addr{}
	}
	device := vrfDevice{Name: vrf, Type: "iana-if-type:other"}
	if local.IsValid() {
		device.IPv4.Addresses = []interfaceAddress{{local, local.BitLen()}}
	}
	w.config.Interfaces.List = append(w.config.Interfaces.List, device)
	w.report.Add(router.Warning, peers[0].Line, "the peers of VRF %s run only if the host has a Linux VRF of that name", vrf)
}

func (w *writer) peer(p *router.Peer) peer {
	out := peer{
		Address:      p.Address,
		Description:  p.Description,
		Local:        p.Local,
		AS:           p.AS,
		MeshGroup:    p.MeshGroup,
		SAFilter:     filterNames{w.acls.name(p.In.SA), w.acls.name(p.Out.SA)},
		RPFilter:     filterNames{w.acls.name(p.In.RP), w.acls.name(p.Out.RP)},
		SALimit:      p.SALimit,
		TTLThreshold: p.TTLThreshold,
		Timer:        timers{p.ConnectRetry, p.Hold, p.KeepAlive},
	}
	if p.Shutdown || p.Incomplete {
		out.Enabled = new(false)
	}
	if p.Password != "" {
		out.Authentication = authentication{p.Password, "ietf-key-chain:md5"}
	}
	return out
}

// explainSkipping tells what has been closed for a peer, because lines about it were skipped.
func (w *writer) explainSkipping(p *router.Peer) {
	if p.Incomplete {
		w.report.Add(router.Warning, p.Line, "peer %s is disabled, because a line that it needs was skipped; set that by hand before you enable it", p.Address)
	}
	if p.In.SA == router.Skipped || p.In.RP == router.Skipped || p.DefaultFor == router.Skipped && p.MeshGroup == "" {
		w.report.Add(router.Warning, p.Line, "no SA is accepted from peer %s, because its filter was skipped", p.Address)
	}
	if p.Out.SA == router.Skipped || p.Out.RP == router.Skipped {
		w.report.Add(router.Warning, p.Line, "no SA is sent to peer %s, because its filter was skipped", p.Address)
	}
}

// explainOnlyPeer tells if disabling peers has left one, which msdpd exempts from the peer-RPF check.
func (w *writer) explainOnlyPeer(peers []*router.Peer) {
	var enabled []*router.Peer
	for _, p := range peers {
		if !p.Shutdown && !p.Incomplete {
			enabled = append(enabled, p)
		}
	}
	if len(enabled) == 1 && len(peers) > 1 && enabled[0].MeshGroup == "" && enabled[0].DefaultFor == nil {
		w.report.Add(router.Warning, enabled[0].Line, "while %s is the only enabled peer, its SAs skip the peer-RPF check", enabled[0].Address)
	}
}
