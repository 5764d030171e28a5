package cisco

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
)

// vrfBlock is the lines of "router msdp" that are about one VRF.
type vrfBlock struct {
	settings []statement
	peers    []*block
}

// readBlocks translates "router msdp" on IOS XR and EOS.
func (r *reader) readBlocks() {
	vrfs := map[string]*vrfBlock{router.DefaultVRF: {}}
	for _, b := range r.msdp {
		if b.header.More() {
			r.report.Add(router.Fatal, b.header.line(), "the commands of 'router msdp' must be on lines of their own, as 'show running-config' prints them")
		}
		r.divide(b, vrfs)
	}
	for _, name := range slices.Sorted(maps.Keys(vrfs)) {
		r.readVRF(vrfs[name], r.router.Instance(name))
	}
}

// divide sorts the lines of a block by VRF and by peer. Only their indentation shows which they belong to.
func (r *reader) divide(msdp *block, vrfs map[string]*vrfBlock) {
	var peer *block
	vrf, vrfIndent := vrfs[router.DefaultVRF], -1
	for _, s := range msdp.members {
		if s.IndentLost && peer != nil && r.isOnlyForPeers(s.Peek()) {
			s.Indent, s.IndentLost = peer.header.Indent+1, false
		}
		if s.IndentLost || s.Indent <= msdp.header.Indent && !msdp.header.IndentLost {
			r.report.Add(router.Fatal, s.line(), indentationLost)
			return
		}
		if peer != nil && s.Indent > peer.header.Indent {
			peer.members = append(peer.members, s)
			continue
		}
		peer = nil
		if s.Indent <= vrfIndent {
			vrf, vrfIndent = vrfs[router.DefaultVRF], -1
		}
		switch {
		case s.Take("peer"):
			peer = &block{header: s}
			vrf.peers = append(vrf.peers, peer)
		case s.Left() == 2 && s.Take("vrf"):
			name := s.Word("a name")
			vrfs[name] = cmp.Or(vrfs[name], new(vrfBlock))
			vrf, vrfIndent = vrfs[name], s.Indent
		default:
			vrf.settings = append(vrf.settings, s)
		}
	}
}

// isOnlyForPeers reports whether a keyword is one that the dialect has only under a peer.
func (r *reader) isOnlyForPeers(keyword string) bool {
	switch keyword {
	case "description", "remote-as", "mesh-group", "password", "shutdown", "disabled", "local-interface", "sa-limit":
		return true
	case "sa-filter", "default-peer", "keepalive":
		return r.dialect == EOS
	}
	return false
}

// inherited is the settings of a VRF that its peers have unless they set their own.
type inherited struct {
	peer    router.Peer
	filters directions
}

func (r *reader) readVRF(vrf *vrfBlock, in *router.Instance) {
	var common inherited
	var defaultPeers []statement
	for _, s := range vrf.settings {
		switch {
		case r.dialect == IOSXR && s.Take("default-peer"):
			defaultPeers = append(defaultPeers, s)
		case r.dialect == IOSXR && s.Take("sa-filter"):
			r.readSAFilter(s, common.filters.choose(s))
		case r.dialect == IOSXR && r.inheritableSetting(s, &common.peer):
			r.finish(s, &common.peer)
		case r.instanceSetting(s, in, &common.peer), r.instanceCommand(s, in):
			r.report.Refuse(s.line(), s.End())
		default:
			s.unknown()
			r.report.Refuse(s.line(), s.Err())
			in.Incomplete = in.Incomplete || s.mayRestrict()
		}
	}
	filters := map[*router.Peer]*directions{}
	for _, b := range vrf.peers {
		r.readPeerBlock(b, in, common.peer, filters)
	}
	for _, s := range defaultPeers {
		r.defaultPeer(s, in, s.knownPeer(in))
	}
	for _, p := range in.SortedPeers() {
		if f := filters[p]; f != nil {
			p.In, p.Out = r.inheritFilter(common.filters.in, f.in), r.inheritFilter(common.filters.out, f.out)
		}
	}
}

func (r *reader) instanceSetting(s statement, in *router.Instance, common *router.Peer) bool {
	switch {
	case s.Take("maximum", "external-sa"):
		in.SALimit = s.Limit()
	case s.Take("global", "maximum", "external-sa"):
		r.router.SALimit = s.Limit()
	case s.Take("cache-sa-holdtime"):
		in.Lifetime = s.number("the hold time", router.ShortestLifetime, router.LongestLifetime)
	case s.Take("connection", "retry", "interval"):
		common.ConnectRetry = s.Seconds("the interval")
	default:
		return false
	}
	return true
}

// inheritableSetting reads a setting that IOS XR has both for a peer and for all peers.
func (r *reader) inheritableSetting(s statement, p *router.Peer) bool {
	switch {
	case s.Take("connect-source"), s.Take("local-interface"):
		p.Local = r.interfaceAddress(s)
	case s.Take("maximum", "peer-external-sa"), s.Take("sa-limit"):
		p.SALimit = s.Limit()
	case s.Take("keepalive"):
		s.keepAlive(p)
	case s.Take("ttl-threshold"):
		p.TTLThreshold = s.ttlThreshold()
	default:
		return false
	}
	return true
}

func (r *reader) readPeerBlock(b *block, in *router.Instance, common router.Peer, filters map[*router.Peer]*directions) {
	addr := b.header.peerAddress()
	if r.report.Refuse(b.header.line(), b.header.Err()) {
		return
	}
	p := in.Peer(addr, b.header.line())
	if filters[p] == nil {
		filters[p] = new(directions)
		common.Address, common.Line = p.Address, p.Line
		*p = common
	}
	r.finish(b.header, p)
	for _, s := range b.members {
		switch {
		case s.Take("sa-filter"):
			r.readSAFilter(s, filters[p].choose(s))
		case r.dialect == EOS && s.Take("default-peer"):
			r.defaultPeer(s, in, p)
		default:
			r.peerSetting(s, p)
			r.finish(s, p)
		}
	}
}

func (r *reader) peerSetting(s statement, p *router.Peer) {
	switch {
	case r.inheritableSetting(s, p):
	case s.Take("description"):
		p.Description = s.rest()
	case s.Take("remote-as"):
		p.AS = s.AS()
	case s.Take("mesh-group"):
		s.meshGroup(p, s.Word("the mesh group"))
	case s.Take("password"):
		p.Password = r.password(s)
	case s.Take("shutdown"), s.Take("disabled"):
		p.Shutdown = true
	case s.Take("no", "shutdown"), s.Take("no", "disabled"):
		p.Shutdown = false
	case s.Take("nsr-down"): // about a change of route processors
	default:
		s.unknown()
	}
}

// inheritFilter returns the filter of a peer on IOS XR. It is not known whether a peer's filter
// replaces the common one or adds to it, so both readings must give the same result.
func (r *reader) inheritFilter(common, own saFilter) router.Filter {
	if own == (saFilter{}) {
		return r.translateFilter(common)
	}
	outer, inner := r.translateFilter(common), r.translateFilter(own)
	if outer.SA == router.Skipped || outer.RP == router.Skipped {
		return router.Filter{SA: router.Skipped}
	}
	if inner.SA == router.Nothing || inner.SA == router.Skipped || r.implies(inner.SA, outer.SA) && r.implies(inner.RP, outer.RP) {
		return inner
	}
	err := fmt.Errorf("this filter permits SAs that the one for all peers on line %d denies, and it is not known whether the router "+
		"applies both; give each peer its own filter", common.line)
	r.report.Refuse(own.line, cmp.Or(r.compiler.Err(), err))
	return router.Filter{SA: router.Skipped}
}

// implies reports whether outer permits all that inner does.
func (r *reader) implies(inner, outer *router.List) bool {
	if outer == nil {
		return true
	}
	rules := filter.Always(true)
	if inner != nil {
		rules = inner.Rules
	}
	return r.compiler.Same(rules, r.compiler.And(rules, outer.Rules)) && r.compiler.Spend(0)
}
