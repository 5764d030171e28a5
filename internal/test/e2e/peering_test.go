package e2e

import (
	"io"
	"net/netip"
	"testing"

	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

func TestPeersComeAndGoOverNETCONF(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		for _, addr := range []netip.Addr{h.Addr(1), h.Addr(200)} {
			peer, s := d.AddPeer(addr)
			s.Announce(from(addr, 1))
			d.WaitCache(from(addr, 1))

			d.Edit(lab.OnePeer(addr, x("enabled", false)))
			lab.HasLeaves(t, d.Peer(addr), "session-state=disabled")
			lab.Equal(t, "cache with the peer disabled", d.Cache(), nil)
			s.WaitEnd()

			d.Edit(lab.OnePeer(addr, x("enabled", true)))
			s = peer.Connect()
			s.Announce(from(addr, 2))
			d.WaitCache(from(addr, 2))

			d.Edit(lab.MSDP(x("peers/peer"+lab.Delete, x("address", addr))))
			lab.Equal(t, "peers", d.State().All("peers/peer"), nil)
			lab.Equal(t, "cache with the peer deleted", d.Cache(), nil)
			s.WaitEnd()
		}
	})
}

func TestAStrangerGetsNoByte(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		d.Edit(lab.OnePeer(h.Addr(1)))
		conn, err := h.Peer(h.Addr(2), d.Addr).Conn(lab.Patience)
		if err != nil { // the reset came before the dial returned
			lab.Mentions(t, err.Error(), "reset")
			return
		}
		defer conn.Close()
		got, _ := io.ReadAll(conn) // a close and a reset are equally good
		lab.Equal(t, "bytes", string(got), "")
	})
}

func TestSAsCrossAChainBothWays(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		a, b, c := h.Speaker(h.Addr(1)), h.Speaker(h.Addr(3)), h.Speaker(h.Addr(2))
		early, late := from(a.Addr, 1).Groups(300), from(c.Addr, 2)
		a.Edit(lab.Global(lab.Originate(early...)))
		lab.Join(a, b)
		b.WaitCache(early...)
		lab.Join(b, c)
		c.WaitCache(early...)

		c.Edit(lab.Global(lab.Originate(late)))
		a.WaitCache(append(early, late)...)
		for _, d := range []*lab.Daemon{a, b, c} {
			lab.Equal(t, "causes of refusal, had anything been sent back", d.State(x("x:statistics")).Texts("statistics/refused/cause"), nil)
		}
	})
}

func TestMeshGroup(t *testing.T) {
	withEachSchema(t, func(_ *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		_, first := d.AddPeer(h.Addr(1), x("mesh-group", "core"))
		_, second := d.AddPeer(h.Addr(2), x("mesh-group", "core"))
		_, otherMesh := d.AddPeer(h.Addr(3), x("mesh-group", "edge"))
		_, outsider := d.AddPeer(h.Addr(4))

		inside, outside := from(h.Addr(77), 1), from(h.Addr(4), 2) // a member needs no RPF
		first.Announce(inside)
		outsider.Expect(inside)
		outsider.Announce(outside)
		otherMesh.Expect(inside, outside)
		first.Expect(outside)
		second.Expect(outside)
	})
}

func TestBadInputCostsOnlyItsSession(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		rp := r.upPeer.Addr.String()
		wrongLength := lab.Encode(r.sa(9))
		wrongLength[11] = 24
		r.up.Send([]byte{99, 0, 5, 1, 2})
		r.up.Send(wrongLength)
		r.up.Announce(
			lab.NewSA("239.0.0.1", "239.1.1.1", rp), lab.NewSA("10.0.0.1", "224.0.0.5", rp),
			lab.NewSA("10.0.0.1", "232.1.1.1", rp), r.sa(1))
		r.down.Expect(r.sa(1))

		r.up.Send([]byte{byte(wire.TypeKeepAlive), 0, 4, 0})
		r.up.WaitEnd()
		peer := r.Peer(r.upPeer.Addr)
		lab.HasLeaves(t, peer, "session-state=listen", "reset-count=1",
			"statistics/error/format-error=1", "statistics/error/unknown-type=1",
			lab.Leaf(refused("invalid-prefix-length"), 1), lab.Leaf(refused("invalid-source"), 1),
			lab.Leaf(refused("invalid-group"), 1), lab.Leaf(refused("ssm-group"), 1))
		lab.Mentions(t, peer.Text("status/last-reset-reason"), "KeepAlive")

		r.upPeer.Connect().Announce(r.sa(2))
		r.down.Expect(r.sa(1), r.sa(2))
	})
}

func TestTimersActOnTheLiveSession(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		peer, s := d.AddPeer(h.Addr(200), lab.FastRetry)
		d.Edit(lab.OnePeer(peer.Addr, x("timer", x("keepalive-interval", 1))))
		lab.WaitFor(t, "a second KeepAlive", true, func() bool { return len(s.Messages(wire.TypeKeepAlive)) > 1 })
		lab.Between(t, d.Peer(peer.Addr), "keepalive-expire", 0, 1)

		d.Edit(lab.OnePeer(peer.Addr, x("timer", x("holdtime-interval", 3))))
		s.WaitEnd()
		lab.Mentions(t, d.Peer(peer.Addr).Text("status/last-reset-reason"), "hold")
		peer.Connect()
	})
}
