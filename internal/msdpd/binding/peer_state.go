package binding

import (
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
)

func (b *Binding) addPeers(peers *builder, instance string, configured *tree.Node) {
	fetch := func(query tree.Keys) []msdp.PeerState {
		if query.At(0) == "" {
			return b.Speaker.Peers(instance)
		}
		if p, ok := b.Speaker.Peer(instance, parseAddress(query[0])); ok {
			return []msdp.PeerState{p}
		}
		return nil
	}
	addLazyList(peers, "peer", fetch, func(entry *builder, p msdp.PeerState) {
		fillPeer(entry, p, configured.Entry(p.Address.String()))
	})
}

func fillPeer(b *builder, p msdp.PeerState, config *tree.Node) {
	b.address("address", p.Address)
	b.text("session-state", p.State.String())
	b.number("elapsed-time", elapsed(p.Elapsed))
	b.flag("is-default-peer", p.IsDefault)
	b.number("reset-count", uint64(p.Resets))
	if p.State == peer.Connecting {
		b.number("connect-retry-expire", remaining(p.ConnectRetryExpire))
	}
	if p.State == peer.Established {
		b.number("hold-expire", remaining(p.HoldExpire))
		b.number("keepalive-expire", remaining(p.KeepAliveExpire))
	}
	b.container("statistics", func(s *builder) { fillStatistics(s, p) })
	b.container("status", func(s *builder) {
		s.address("local-address", p.Local)
		s.text("vrf", p.VRF)
		s.flag("signed", p.Signed)
		if p.HasKeyID {
			s.number("key-id", p.KeyID)
		}
		if config.Get("peer-as") != nil {
			s.text("peer-as-status", p.ASStatus.String())
		}
		s.text("down-reason", p.DownReason)
		s.text("last-reset-reason", p.ResetReason)
		s.time("last-reset-time", p.ResetTime)
		s.count("entries", p.Entries)
	})
}

func fillStatistics(b *builder, p msdp.PeerState) {
	b.time("discontinuity-time", p.Discontinuity)
	b.container("error", func(e *builder) {
		e.counter32("rpf-failure", p.RPFFailures)
		e.number("format-error", p.FormatErrors)
		e.number("unknown-type", p.UnknownTypes)
		e.number("invalid-data", p.InvalidData)
		e.number("request-denied", p.RequestsDenied)
	})
	b.container("queue", func(q *builder) {
		q.count("size-in", p.QueueIn)
		q.count("size-out", p.QueueOut)
	})
	b.container("received", func(c *builder) { fillMessageCounts(c, p.Received) })
	b.container("sent", func(c *builder) { fillMessageCounts(c, p.Sent) })
	b.number("entries-received", p.Received.Entries)
	b.number("entries-sent", p.Sent.Entries)
	b.number("entries-withheld", p.Withheld)
	addRefused(b, p.Refused)
}

func fillMessageCounts(b *builder, c msdp.MessageCounts) {
	b.number("keepalive", c.KeepAlive)
	b.number("notification", c.Notification)
	b.number("sa-message", c.SA)
	b.number("sa-response", c.SAResponse)
	b.number("sa-request", c.SARequest)
	b.number("total", c.Total)
}
