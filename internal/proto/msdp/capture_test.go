package msdp

import (
	"os"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/test/testenv"
)

// The two routers of the capture become peers B and C, and send their segments at the captured times.
func TestCiscoCapture(t *testing.T) {
	file, err := os.Open(testenv.Published(t, "captures", "packetlife-MSDP.cap"))
	must(t, err)
	defer file.Close()
	capture, err := pcapgo.NewReader(file)
	must(t, err)

	scenario(t, allABC[1:], func(t *testing.T, r *rig) {
		r.edit(meshes("left", "right"))
		routers := map[string]*router{"10.0.0.2": r.dial(peerB, "").reading(), "10.0.0.3": r.dial(peerC, "").reading()}
		var previous time.Time
		for packet := range gopacket.NewPacketSource(capture, capture.LinkType()).Packets() {
			if at := packet.Metadata().Timestamp; !previous.IsZero() {
				pass(at.Sub(previous))
			}
			previous = packet.Metadata().Timestamp
			routers[packet.NetworkLayer().NetworkFlow().Src().String()].send(packet.Layer(layers.LayerTypeTCP).LayerPayload()...)
		}

		entry := sg("172.16.40.10", "239.123.123.123")
		r.wantCached(entry)
		equal(t, "RP", r.sa(entry).Origins[0].RP, ip("2.2.2.2"))
		equal(t, "received", r.state(peerB).Received, MessageCounts{KeepAlive: 3, SA: 5, Total: 8, Entries: 5})
		equal(t, "data passed on", len(routers["10.0.0.3"].take(1)[0].SA().Packet()), 1498)
		for _, p := range r.Peers(name) {
			equal(t, "state, resets and faults", []any{p.State, p.Resets, p.Refused, p.InvalidData}, []any{peer.Established, uint32(0), Refusals{}, uint64(0)})
		}
	})
}
