package e2e

import (
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestInstancesAreSeparate(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		other := func(content ...any) string { return lab.Instance("other", content...) }
		otherCache := func() []lab.SA { return r.Get(other()).At(lab.MSDPPath).Cache() }
		peer := h.Peer(h.Addr(2), r.Addr) // on the same listener
		r.Edit(other(x("global/x:local-address", r.Addr), x("peers", lab.PeerEntry(peer.Addr))))
		s := peer.Connect()
		s.Announce(from(peer.Addr, 1))
		lab.WaitFor(t, "the other cache", lab.Set(from(peer.Addr, 1)), otherCache)
		r.up.Announce(r.sa(2))
		r.down.Expect(r.sa(2))

		r.Act(x("sa-cache/clear"))
		lab.Equal(t, "the other cache after clearing this one", otherCache(), lab.Set(from(peer.Addr, 1)))
		lab.Equal(t, "entries sent to the other instance's peer", s.Received(), nil)

		refusal := r.Refused(client.EditConfig(client.Running, other(x("peers", lab.PeerEntry(r.upPeer.Addr)))))
		lab.Mentions(t, refusal.Error(), r.upPeer.Addr.String(), lab.InstanceName, "other")

		r.Edit(lab.Routing(x("control-plane-protocols/control-plane-protocol"+lab.Delete, x("type", "ietf-msdp:msdp"), x("name", "other"))))
		s.WaitEnd()
		r.up.Announce(r.sa(3))
		r.down.Expect(r.sa(2), r.sa(3))
	})
}
