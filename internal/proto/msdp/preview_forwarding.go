package msdp

import (
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// forwardingComparison counts the entries that each peer of an instance is sent before
// and after a change. Peers with the same settings form a class, which is checked
// once for each entry, so that a filter shared by thousands of peers stays cheap.
type forwardingComparison struct {
	classes []*peerClass
	limited []*peerClass // those of one peer with an outbound limit
	members map[wire.Addr]*classMember
}

// peerClass is the peers that have the same outbound settings, both before and after.
type peerClass struct {
	before, after *outbound // of one member; nil for a time at which they have no session
	counts        sentCounts

	// sent tells, for a peer with an outbound limit, which entries it has really been sent. The
	// checks cannot tell that. It covers the blocks that were last copied from the cache.
	sent    []bool
	limited bool

	origin                      origin // of the last entry
	allowedBefore, allowedAfter bool   // by the checks on that origin
	learnedFrom                 *classMember
}

type classMember struct {
	class *peerClass
	own   sentCounts // the part of the class's counts that was learned from this peer, and so is not sent to it
}

// sentCounts count entries by when they may be sent.
type sentCounts struct{ onlyBefore, both, onlyAfter int }

func (c *sentCounts) add(before, after bool) {
	switch {
	case before && after:
		c.both++
	case before:
		c.onlyBefore++
	case after:
		c.onlyAfter++
	}
}

// outboundSettings is all that decides what a peer is sent. The zero value means nothing.
type outboundSettings struct {
	established bool
	meshGroup   string
	filters     filters
	limit       uint32
	only        wire.Addr // with a limit, the peer's address, which puts it in a class of its own
}

// outboundOf returns the outbound side of a peer, which may be nil, and its settings.
func outboundOf(p *peering) (*outbound, outboundSettings) {
	if p == nil || !p.established() {
		return nil, outboundSettings{}
	}
	settings := outboundSettings{established: true, meshGroup: p.config.MeshGroup, filters: p.outbound.filters, limit: p.config.OutLimit}
	if settings.limit != 0 {
		settings.only = p.addr
	}
	return &p.outbound, settings
}

// newForwardingComparison sorts peers into classes. Unless entries come or go, it leaves out those for which nothing changes.
func newForwardingComparison(peers map[wire.Addr]*peerComparison, entriesChange bool) forwardingComparison {
	for _, p := range peers {
		if p.before != nil && p.before.config.MeshGroup != p.after.config.MeshGroup {
			entriesChange = true // who may be sent its entries does
		}
	}
	f := forwardingComparison{members: map[wire.Addr]*classMember{}}
	classes := map[[2]outboundSettings]*peerClass{}
	for addr, p := range peers {
		before, oldSettings := outboundOf(p.before)
		after, newSettings := outboundOf(p.after)
		if oldSettings == newSettings && (!entriesChange || before == nil) {
			continue
		}
		key := [2]outboundSettings{oldSettings, newSettings}
		class := classes[key]
		if class == nil {
			class = &peerClass{before: before, after: after, limited: oldSettings.limit != 0}
			classes[key] = class
			f.classes = append(f.classes, class)
		}
		if class.limited {
			f.limited = append(f.limited, class)
		}
		f.members[addr] = &classMember{class: class}
	}
	return f
}

// readSent copies from the live instance which entries of some blocks the class's one peer has been sent.
func (c *peerClass) readSent(live *instance, start, end int) {
	c.sent = c.sent[:0]
	p := live.peers[c.before.peer.addr]
	if p == nil || !p.established() {
		return
	}
	for block := start; block < end; block++ {
		c.sent = p.session.sender.feed.AppendSent(c.sent, block)
	}
}

// compareCached counts an entry that is in the cache. leaves tells whether the change removes it.
func (f *forwardingComparison) compareCached(e *sacache.Entry, index int, leaves bool) {
	for _, class := range f.classes {
		f.checkOrigin(class, originOf(e))
		before := class.allowedBefore && class.before.checkEntry(e.SG, 0, dontCount) == CauseNone
		if class.limited {
			before = index < len(class.sent) && class.sent[index]
		}
		after := !leaves && class.allowedAfter && class.after.checkEntry(e.SG, 0, dontCount) == CauseNone
		class.counts.add(before, after)
		if class.learnedFrom != nil {
			class.learnedFrom.own.add(before, after)
		}
	}
}

// compareNew counts an entry that the change adds.
func (f *forwardingComparison) compareNew(sg wire.SG, from origin) {
	for _, class := range f.classes {
		f.checkOrigin(class, from)
		class.counts.add(false, class.allowedAfter && class.after.checkEntry(sg, 0, dontCount) == CauseNone)
	}
}

// checkOrigin does a class's checks on an origin, unless the last entry had the same.
func (f *forwardingComparison) checkOrigin(class *peerClass, from origin) {
	if from == class.origin {
		return
	}
	allows := func(o *outbound) bool {
		if o == nil {
			return false
		}
		isDeleted := from.peer != sacache.Local && o.peer.instance.peers[from.peer] == nil
		return !isDeleted && o.checkOriginPolicy(from, dontCount) == CauseNone
	}
	class.origin = from
	class.allowedBefore = allows(class.before)
	class.allowedAfter = allows(class.after)
	class.learnedFrom = nil
	if member := f.members[from.peer]; member != nil && member.class == class {
		class.learnedFrom = member
	}
}

// result returns how many entries a peer starts and stops being sent.
func (f *forwardingComparison) result(addr wire.Addr) (gained, lost int) {
	member := f.members[addr]
	if member == nil {
		return 0, 0
	}
	class := member.class
	gained = class.counts.onlyAfter - member.own.onlyAfter
	lost = class.counts.onlyBefore - member.own.onlyBefore
	if class.after != nil && class.after.peer.config.OutLimit != 0 {
		// Under a limit, the entries that the peer has already been sent come first.
		limit := int(class.after.peer.config.OutLimit)
		kept := class.counts.both - member.own.both
		lost += max(0, kept-limit)
		gained = min(gained, max(0, limit-kept))
	}
	return gained, lost
}
