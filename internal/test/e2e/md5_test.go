package e2e

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

// staysOut checks that peers get no connection, in twice the time of a retry.
func staysOut(t *testing.T, peers ...*lab.Peer) {
	t.Helper()
	connected := make(chan netip.Addr)
	for _, peer := range peers {
		go func() {
			var addr netip.Addr
			if conn, err := peer.Conn(2 * time.Second); err == nil {
				conn.Close()
				addr = peer.Addr
			}
			connected <- addr
		}()
	}
	for range peers {
		addr := <-connected
		if addr.IsValid() {
			t.Errorf("%v got a connection", addr)
		}
	}
}

func TestMD5(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		longest := strings.Repeat("k", 80)
		var shutOut []*lab.Peer
		for i, c := range []struct {
			name, daemonKey, peerKey string
		}{
			{"the same key", "s3cret", "s3cret"},
			{"the longest key", longest, longest},
			{"no keys", "", ""},
			{"a wrong key", "s3cret", "s3creT"},
			{"no key at the peer", "s3cret", ""},
			{"no key at the daemon", "", "s3cret"},
		} {
			for _, addr := range []netip.Addr{h.Addr(byte(1 + i)), h.Addr(byte(200 + i))} {
				settings := []any{lab.FastRetry, x("description", c.name)}
				if c.daemonKey != "" {
					settings = append(settings, lab.Password(c.daemonKey))
				}
				var options []lab.SocketOption
				if c.peerKey != "" {
					options = append(options, lab.MD5(c.peerKey))
				}
				peer := h.Peer(addr, d.Addr, options...)
				d.Edit(lab.OnePeer(addr, settings...))
				if c.daemonKey != c.peerKey {
					shutOut = append(shutOut, peer)
					continue
				}
				d.Feed(peer.Addr, peer.Connect(), from(addr, 1))
				lab.HasLeaves(t, d.Peer(addr), lab.Leaf("status/signed", c.daemonKey != ""))
			}
		}
		staysOut(t, shutOut...)
		lab.HasLeaves(t, d.State(), "status/peers=12", "status/established-peers=6")
	})
}

func TestAKeyWithoutAnAlgorithmIsPlainTCP(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		peer, _ := d.AddPeer(h.Addr(1), x("authentication/key", "s3cret"))
		lab.HasLeaves(t, d.Peer(peer.Addr), "session-state=established", "status/signed=false")
		d.WaitLog("crypto-algorithm")
	})
}

func TestMinimumTTL(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		near := []*lab.Peer{h.Peer(h.Addr(1), d.Addr, lab.TTL(255)), h.Peer(h.Addr(201), d.Addr, lab.TTL(255))}
		farDialler, farListener := h.Peer(h.Addr(2), d.Addr, lab.TTL(254)), h.Peer(h.Addr(202), d.Addr, lab.TTL(254))
		for _, peer := range append(near, farDialler, farListener) {
			d.Edit(lab.OnePeer(peer.Addr, x("x:min-ttl", 255), lab.FastRetry))
		}
		// On a shared listener the handshake may complete, but nothing may follow it.
		if conn, err := farDialler.Conn(time.Second); err == nil {
			defer conn.Close()
			_, _ = conn.Write(lab.Encode(from(farDialler.Addr, 1))) // it may have been reset
		}
		staysOut(t, farListener)
		for _, peer := range near {
			d.Feed(peer.Addr, peer.Connect(), from(peer.Addr, 1))
		}
		lab.Equal(t, "cache", d.Cache(), lab.Set(from(near[0].Addr, 1), from(near[1].Addr, 1)))
	})
}
