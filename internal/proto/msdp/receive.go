package msdp

import (
	"time"

	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// receive processes messages, and then the format error that followed them, if any.
func (c *session) receive(now time.Time, messages []wire.Message, formatErr error) {
	if !c.heard && len(messages) > 0 {
		c.heard = true
		c.confirmEnd()
	}
	before := c.in.cache.Offered()
	counts := &c.stats.Received
	for _, m := range messages {
		c.fsm.Received(now)
		counts.Total++
		switch m.Type() {
		case wire.TypeKeepAlive:
			counts.KeepAlive++
		case wire.TypeNotification:
			counts.Notification++
		case wire.TypeSA:
			counts.SA++
			c.receiveSA(now, m.SA())
		case wire.TypeSAResponse:
			counts.SAResponse++
			c.receiveSA(now, m.SA())
		case wire.TypeSARequest:
			counts.SARequest++
			c.receiveRequest(now, m)
		default:
			c.stats.UnknownTypes++
			c.warn(now, "skipped a message of unknown type", "type", uint8(m.Type()))
		}
	}
	c.unread.Store(0)
	if c.in.cache.Offered() > before {
		c.in.flood()
	}
	if formatErr != nil {
		c.stats.FormatErrors++
		c.reset(now, "format error: "+formatErr.Error()) // RFC 3618 section 13
	}
}

func (c *session) receiveRequest(now time.Time, m wire.Message) {
	const burst, interval = 10, time.Second // each answer is a pass over the cache
	switch group, ok := m.RequestedGroup(); {
	case !ok || !group.IsRoutedGroup():
		c.stats.RequestsDenied++
		c.warn(now, "ignored an SA-Request that names no routed group")
	case len(c.requests) == burst || !c.asked.takeEvery(now, interval, burst):
		c.stats.RequestsDenied++
		c.warn(now, "ignored an SA-Request: they come too fast", "group", group.IP())
	default:
		c.requests = append(c.requests, group)
		wait.Signal(c.wake)
	}
}

func (p *peering) receiveSA(now time.Time, sa wire.SA) {
	in, rp := p.in, sa.RP()
	p.stats.Received.Entries += uint64(sa.Len())
	packet := sa.Packet()
	if packet == nil && len(sa.Data()) > 0 {
		p.stats.InvalidData++
		p.warn(now, "dropped encapsulated data that is not a whole packet of its source and group", "rp", rp.IP())
	}
	_, rpCause := p.screenRP(rp, true)
	if rpCause == CauseRPFFailure {
		p.stats.RPFFailures++
	}
	if rpCause == CauseNone {
		in.cache.Prefetch(sa)
	}
	var refused tally
	a := p.arrival(now, rp)
	for i := range sa.Len() {
		sg, prefixLen := sa.Entry(i)
		cause := rpCause
		if cause == CauseNone && prefixLen != 32 {
			cause = CauseInvalidPrefix
		}
		if cause == CauseNone {
			cause = p.screenEntry(sg, true)
		}
		if cause == CauseNone && i == sa.Len()-1 {
			cause = a.store(sg, packet) // RFC 3618 section 12.2.1: only the last entry has data
		} else if cause == CauseNone {
			cause = a.store(sg, nil)
		}
		if cause != CauseNone {
			refused.add(cause, sg)
		}
	}
	p.inRate.take(now, a.spent)
	p.noteRefusals(now, rp, &refused)
}

// takeoverAge is how long an entry may go without a refresh before another peer may take it over.
const takeoverAge sacache.Time = 75

// arrival decides what the cache does with the entries of one acceptable SA.
type arrival struct {
	from   *peering
	rp     wire.Addr
	second sacache.Time
	tokens int // of the peer's rate; negative while that does not apply
	spent  int
}

func (p *peering) arrival(now time.Time, rp wire.Addr) arrival {
	a := arrival{from: p, rp: rp, second: p.in.clock(now), tokens: -1}
	if p.cfg.SARate.PerSecond > 0 && now.Sub(p.graceStart) >= gracePeriod {
		a.tokens = p.inRate.tokens(now)
	}
	return a
}

// judge returns the cached entry, if any, and whether the sender would be its
// peer afterwards. Only that peer refreshes an entry: else two mesh members
// with an upstream each would keep a stopped source alive for ever.
func (a *arrival) judge(sg wire.SG) (e *sacache.Entry, owns bool, cause Cause) {
	p := a.from
	switch e = p.in.cache.Find(sg, a.rp); {
	case e == nil:
		if cause = p.limitOn(sg); cause == CauseNone && a.spent == a.tokens {
			cause = CauseRateLimit
		}
		return nil, cause == CauseNone, cause
	case e.Peer == p.addr:
		return e, true, CauseNone
	case !a.mayTakeOver(e):
		return e, false, CauseNone
	case atLimit(p.entries, p.cfg.SALimit):
		return e, false, CausePeerLimit
	default:
		return e, true, CauseNone
	}
}

// mayTakeOver reports whether the sender may replace the peer that an entry was learned from.
func (a *arrival) mayTakeOver(e *sacache.Entry) bool {
	owner := a.from.in.peers[e.Peer]
	return a.second-e.Refreshed >= takeoverAge || !owner.speaksFor(a.rp) || a.feedsMeshOf(owner)
}

// feedsMeshOf reports whether the sender's SA must go into the mesh group of
// another peer (RFC 3618 section 10.2), which it never does while that peer has the entry.
// Of two mesh groups, the RPF peer's feeds the other, so that they do not take turns.
func (a *arrival) feedsMeshOf(owner *peering) bool {
	switch p := a.from; {
	case owner.cfg.MeshGroup == "", owner.cfg.MeshGroup == p.cfg.MeshGroup:
		return false
	case p.cfg.MeshGroup == "":
		return true
	default:
		return p.in.rpfChoice(p.local.vrf, a.rp).Peer == p.cfg.Address
	}
}

func (a *arrival) store(sg wire.SG, packet wire.Packet) Cause {
	p := a.from
	e, owns, cause := a.judge(sg)
	switch {
	case !owns:
	case e == nil:
		p.in.add(sg, provenance{a.rp, p.addr}, a.second, packet)
		p.account(sg, a.rp, +1)
		if a.tokens > 0 {
			a.spent++
		}
	default:
		if e.Peer != p.addr {
			p.in.peers[e.Peer].entries--
			p.entries++
			p.in.cache.SetPeer(e, p.addr)
			p.in.publish(change{sg: sg, provenance: provenanceOf(e)}, nil)
		}
		e.Refreshed = a.second
	}
	return cause
}
