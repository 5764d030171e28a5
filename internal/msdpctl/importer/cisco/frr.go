package cisco

import (
	"net/netip"

	"msdpd/internal/msdpctl/importer/router"
)

// frrInstance is what FRR's commands say about an instance, and msdpd says about each peer.
type frrInstance struct {
	timers      router.Peer
	shutdown    bool
	meshSources map[string]netip.Addr
}

// readFRR translates FRR's commands, which start with "ip msdp", or with "msdp" under "router pim".
func (r *reader) readFRR() {
	instances := map[*router.Instance]*frrInstance{}
	var peerSettings []command
	for _, c := range r.commands {
		in := r.router.Instance(c.vrf)
		if instances[in] == nil {
			instances[in] = &frrInstance{meshSources: map[string]netip.Addr{}}
		}
		switch {
		case c.Take("peer"):
			if !r.addFRRPeer(c.fork(), in) {
				peerSettings = append(peerSettings, c)
			}
		case r.frrInstanceCommand(c.statement, in, instances[in]):
			r.report.Refuse(c.line(), c.End())
		default:
			c.unknown()
			r.report.Refuse(c.line(), c.Err())
			closeNamed(c.statement, in)
		}
	}
	for _, c := range peerSettings {
		r.frrPeerCommand(c.statement, r.router.Instance(c.vrf))
	}
	for in, p := range r.router.Peers() {
		common := instances[in]
		p.KeepAlive, p.Hold, p.ConnectRetry = common.timers.KeepAlive, common.timers.Hold, common.timers.ConnectRetry
		p.Shutdown = common.shutdown
		if p.MeshGroup != "" && !p.Local.IsValid() {
			p.Local = common.meshSources[p.MeshGroup]
			if !p.Local.IsValid() {
				r.report.Add(router.Warning, p.Line, "the mesh group has no source, so the peer is disabled, as on FRR")
				p.Shutdown = true
			}
		}
	}
}

// addFRRPeer reads the command that adds a peer, and reports whether it was that one.
func (r *reader) addFRRPeer(s statement, in *router.Instance) bool {
	addr := s.peerAddress()
	if !s.Take("source") {
		return false
	}
	p := in.Peer(addr, s.line())
	p.Local = s.Unicast("the source")
	if s.Take("as") {
		p.AS = s.AS()
	}
	r.finish(s, p)
	return true
}

func (r *reader) frrInstanceCommand(s statement, in *router.Instance, common *frrInstance) bool {
	switch {
	case s.Take("mesh-group"):
		name := s.Word("the mesh group")
		if s.Choose("source", "member") {
			common.meshSources[name] = s.Unicast("the source")
		} else if addr := s.peerAddress(); addr.IsValid() && s.Err() == nil {
			p := in.Peer(addr, s.line())
			s.meshGroup(p, name)
			r.finish(s, p)
		}
	case s.Take("timers"):
		// FRR takes the keepalive interval first, but release 8 prints the hold time first.
		first, second := s.Seconds("the first timer"), s.Seconds("the second timer")
		s.setTimers(&common.timers, min(first, second), max(first, second))
		if s.More() {
			common.timers.ConnectRetry = s.Seconds("the retry interval")
		}
	case s.Take("originator-id"):
		in.Originator = s.Unicast("the originator")
	case s.Take("shutdown"):
		common.shutdown = true
	case s.Take("log"):
		s.Skip()
	default:
		return false
	}
	return true
}

func (r *reader) frrPeerCommand(s statement, in *router.Instance) {
	p := s.knownPeer(in)
	switch {
	case s.Take("password"):
		p.Password = r.password(s)
	case s.Take("sa-limit"):
		p.SALimit = s.Limit()
	case s.Take("sa-filter"):
		name := s.readList(accessList, false)
		direction := &p.Out
		if s.Choose("in", "out") {
			direction = &p.In
		}
		direction.SA = r.resolveIfRead(s, name)
	default:
		s.unknown()
	}
	r.finish(s, p)
	if !p.Address.IsValid() {
		closeNamed(s, in)
	}
}
