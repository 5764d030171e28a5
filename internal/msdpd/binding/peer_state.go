package binding

import (
	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/build"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
)

func (b *Binding) addPeers(peers *build.Builder, instance string, configured *tree.Node) {
	fetch := func(query tree.Keys) []msdp.PeerState {
		if query.At(0) == "" {
			return b.Speaker.Peers(instance)
		}
		if p, ok := b.Speaker.Peer(instance, bind.ParseAddress(query[0])); ok {
			return []msdp.PeerState{p}
		}
		return nil
	}
	build.LazyList(peers, "peer", fetch, func(entry *build.Builder, p msdp.PeerState) {
		fillPeer(entry, p, configured.Entry(p.Address.String()))
	})
}

func fillPeer(b *build.Builder, p msdp.PeerState, config *tree.Node) {
	b.Address("address", p.Address)
	b.Text("session-state", p.State.String())
	b.Number("elapsed-time", build.Elapsed(p.Elapsed))
	b.Flag("is-default-peer", p.IsDefault)
	b.Number("reset-count", uint64(p.Resets))
	if p.State == peer.Connecting {
		b.Number("connect-retry-expire", build.Remaining(p.ConnectRetryExpire))
	}
	if p.State == peer.Established {
		b.Number("hold-expire", build.Remaining(p.HoldExpire))
		b.Number("keepalive-expire", build.Remaining(p.KeepAliveExpire))
	}
	b.Container("statistics", func(s *build.Builder) { fillStatistics(s, p) })
	b.Container("status", func(s *build.Builder) {
		s.Address("local-address", p.Local)
		s.Text("vrf", p.VRF)
		s.Flag("signed", p.Signed)
		if p.HasKeyID {
			s.Number("key-id", p.KeyID)
		}
		if config.Get("peer-as") != nil {
			s.Text("peer-as-status", p.ASStatus.String())
		}
		s.Text("down-reason", p.DownReason)
		s.Text("last-reset-reason", p.ResetReason)
		s.Time("last-reset-time", p.ResetTime)
		s.Count("entries", p.Entries)
	})
	b.Container("state-changes", func(c *build.Builder) {
		// The list is lazy, since most reads of many peers leave it out.
		build.LazyList(c, "state-change", func(tree.Keys) []msdp.StateChange { return p.Changes }, fillStateChange)
	})
}

func fillStateChange(b *build.Builder, c msdp.StateChange) {
	b.Number("id", c.ID)
	b.Time("time", c.Time)
	b.Text("previous-state", c.From.String())
	b.Text("state", c.To.String())
	b.Text("reason", c.Reason)
}

func fillStatistics(b *build.Builder, p msdp.PeerState) {
	b.Time("discontinuity-time", p.Discontinuity)
	b.Container("error", func(e *build.Builder) {
		e.Counter32("rpf-failure", p.RPFFailures)
		e.Number("format-error", p.FormatErrors)
		e.Number("unknown-type", p.UnknownTypes)
		e.Number("invalid-data", p.InvalidData)
		e.Number("request-denied", p.RequestsDenied)
	})
	b.Container("queue", func(q *build.Builder) {
		q.Count("size-in", p.QueueIn)
		q.Count("size-out", p.QueueOut)
	})
	b.Container("received", func(c *build.Builder) { fillMessageCounts(c, p.Received) })
	b.Container("sent", func(c *build.Builder) { fillMessageCounts(c, p.Sent) })
	b.Number("entries-received", p.Received.Entries)
	b.Number("entries-sent", p.Sent.Entries)
	b.Number("entries-withheld", p.Withheld)
	addRefused(b, p.Refused)
}

func fillMessageCounts(b *build.Builder, c msdp.MessageCounts) {
	b.Number("keepalive", c.KeepAlive)
	b.Number("notification", c.Notification)
	b.Number("sa-message", c.SA)
	b.Number("sa-response", c.SAResponse)
	b.Number("sa-request", c.SARequest)
	b.Number("total", c.Total)
}
