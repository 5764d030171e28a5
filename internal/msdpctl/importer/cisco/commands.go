package cisco

import (
	"net/netip"
	"slices"
	"strings"

	"msdpd/internal/msdpctl/importer/router"
)

// readCommands translates the "ip msdp" commands of IOS and NX-OS.
func (r *reader) readCommands() {
	// A file may name a peer before the line that adds it.
	var settings []command
	for _, c := range r.commands {
		if c.Take("peer") {
			r.addPeer(c)
		} else {
			settings = append(settings, c)
		}
	}
	filters := map[*router.Peer]*directions{}
	retry := map[*router.Instance]uint32{}
	for _, c := range settings {
		in := r.router.Instance(c.vrf)
		switch {
		case c.Take("timer"), c.Take("reconnect-interval"):
			retry[in] = c.Seconds("the interval")
			r.report.Refuse(c.line(), c.End())
		case r.instanceCommand(c.statement, in):
			r.report.Refuse(c.line(), c.End())
		case r.dialect != NXOS && c.Take("sa-filter"), r.dialect == NXOS && c.Take("sa-policy"):
			r.filterCommand(c.statement, in, filters)
		default:
			r.peerCommand(c.statement, in)
		}
	}
	for in, p := range r.router.Peers() {
		p.ConnectRetry = retry[in]
		if f := filters[p]; f != nil {
			p.In, p.Out = r.translateFilter(f.in), r.translateFilter(f.out)
		}
	}
}

func (r *reader) addPeer(c command) {
	addr := c.peerAddress()
	if r.report.Refuse(c.line(), c.Err()) {
		return
	}
	p := r.router.Instance(c.vrf).Peer(addr, c.line())
	for c.More() {
		switch {
		case c.Take("connect-source"):
			p.Local = r.interfaceAddress(c.statement)
		case c.Take("remote-as"):
			p.AS = c.AS()
		default:
			c.unknown()
		}
	}
	r.finish(c.statement, p)
}

// knownPeer reads the address of a peer that the file adds. If there is none, the statement has
// failed, and the peer that is returned belongs to no instance.
func (s statement) knownPeer(in *router.Instance) *router.Peer {
	addr := s.peerAddress()
	if p := in.Peers[addr]; p != nil {
		return p
	}
	s.Fail("no line of the file makes this address a peer")
	return new(router.Peer)
}

// withoutEffect are the commands that change nothing in which SAs a router accepts or sends.
var withoutEffect = []string{"cache-rejected-sa", "rejected-limit", "event-history", "flush-routes", "sa-request", "log", "nsr-delay"}

// instanceCommand reads a command about a whole instance, and reports whether it was one.
func (r *reader) instanceCommand(s statement, in *router.Instance) bool {
	const advertisementPeriod = 60
	switch {
	case s.Take("originator-id"):
		s.Take("local-interface")
		in.Originator = r.interfaceAddress(s)
	case slices.Contains(withoutEffect, s.Peek()):
		s.Skip()
	case s.Left() == 1 && s.Take("cache-sa-state"), s.Take("rpf", "rfc3618"): // msdpd always does both
	case s.Take("forward", "register-packets"):
		r.report.Add(router.Warning, s.line(), "when you connect msdpd to PIM, set pim/registers/encapsulate to do the same as this line")
	case s.Take("redistribute"):
		if s.More() { // without a list nothing is originated, and so it is with what is imported
			s.Check(errRedistribute)
		}
	case s.Take("group-limit"):
		s.Check(errGroupLimit)
	case s.Take("sa-interval"):
		if s.Seconds("the interval") != advertisementPeriod {
			s.Fail("msdpd always advertises every %d s", advertisementPeriod)
		}
	default:
		return false
	}
	return true
}

func (r *reader) filterCommand(s statement, in *router.Instance, filters map[*router.Peer]*directions) {
	// The direction comes before the peer on IOS, and last on NX-OS.
	direction := s.fork()
	if r.dialect != NXOS {
		s.Choose("in", "out")
	}
	p := s.knownPeer(in)
	if r.report.Refuse(s.line(), s.Err()) {
		closeNamed(s, in)
		return
	}
	if filters[p] == nil {
		filters[p] = new(directions)
	}
	if r.dialect != NXOS {
		r.readSAFilter(s, filters[p].choose(direction))
		return
	}
	isPrefixList := s.Left() > 2 && s.Take("prefix-list")
	name := s.readList(routeMap, false)
	f := filters[p].choose(s)
	f.routeMap = name
	if isPrefixList {
		s.Fail("it is not known whether the router compares a prefix list with the source or the group; use a route map with 'match ip multicast'")
	}
	r.finishFilter(s, f)
}

func (r *reader) peerCommand(s statement, in *router.Instance) {
	p := new(router.Peer)
	switch {
	case s.Take("default-peer"):
		r.defaultPeer(s, in, s.knownPeer(in))
		return
	case s.Take("description"):
		p = s.knownPeer(in)
		p.Description = s.rest()
	case s.Take("password"):
		s.Take("peer")
		p = s.knownPeer(in)
		p.Password = r.password(s)
	case r.dialect == NXOS && s.Take("mesh-group"):
		p = s.knownPeer(in)
		s.meshGroup(p, s.Word("the mesh group"))
	case s.Take("mesh-group"):
		name := s.Word("the mesh group")
		p = s.knownPeer(in)
		s.meshGroup(p, name)
	case s.Take("sa-limit"):
		p = s.knownPeer(in)
		p.SALimit = s.Limit()
	case s.Take("keepalive"):
		p = s.knownPeer(in)
		s.keepAlive(p)
	case s.Take("ttl-threshold"):
		p = s.knownPeer(in)
		p.TTLThreshold = s.ttlThreshold()
	case s.Take("shutdown"):
		p = s.knownPeer(in)
		p.Shutdown = true
	default:
		s.unknown()
	}
	r.finish(s, p)
	if !p.Address.IsValid() {
		closeNamed(s, in)
	}
}

// closeNamed keeps the peers from running that a line which was not understood may be about. Those are
// the peers that it names or, if it has no address and looks like a filter or a password, all of them.
func closeNamed(s statement, in *router.Instance) {
	hasAddress := false
	for word := range strings.FieldsSeq(s.Text) {
		addr, err := netip.ParseAddr(word)
		hasAddress = hasAddress || err == nil
		if p := in.Peers[addr]; p != nil {
			p.Incomplete = true
		}
	}
	if !hasAddress && s.mayRestrict() {
		in.Incomplete = true
	}
}
