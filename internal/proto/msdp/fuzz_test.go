package msdp

import (
	"slices"
	"testing"
	"testing/synctest"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
)

// FuzzSession wants another peer to hear exactly what a stream has put in the
// cache, however the stream is cut, and all of that to expire.
func FuzzSession(f *testing.F) {
	packet := []byte{0x45, 0, 0, 20, 0, 0, 0, 0, 9, 17, 0, 0, 172, 16, 0, 1, 225, 0, 0, 1}
	f.Add(slices.Concat(saMessages(rp1, sg1, sg2), wire.AppendKeepAlive(nil), saMessages(rp2, sg2, sg3)), uint16(7))
	f.Add(wire.AppendSA(nil, wire.TypeSA, wire.AddrFrom(rp1), []wire.SG{sg1}, packet), uint16(0))
	f.Add(slices.Concat(saMessages(rp1, scan("172.16.0.9", 400)...), []byte{2, 0, 8, 0, 226, 0, 0, 1, 77, 0, 3, 4, 0, 2}), uint16(smallBuffer))
	f.Fuzz(func(t *testing.T, stream []byte, cut uint16) {
		scenario(t, twoAB, func(t *testing.T, r *rig) {
			r.editPeer(0, func(p *Peer) { p.MeshGroup = "any RP" })
			a, b := r.connect(peerA), r.connect(peerB)
			for piece := range slices.Chunk(stream, max(int(cut), len(stream)/16, 1)) {
				_, _ = a.conn.Write(piece) // a format error closes it
				synctest.Wait()
			}
			heard := b.heard()
			equal(t, "entries", r.totals().Entries, len(heard))
			r.wantCached(slices.Compact(heard)...)
			a.conn.Close() // else its KeepAlives could complete an unfinished SA
			pass(212 * second)
			equal(t, "entries left", r.totals().Entries+r.state(peerA).Entries, 0)
			r.wantState(peerB, peer.Established, "")
		})
	})
}
