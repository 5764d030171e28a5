package e2e

import (
	"bytes"
	"errors"
	"io"
	"os"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// segments returns the TCP payloads of a capture, for each flow.
func segments(t *testing.T, path string) map[gopacket.Flow][][]byte {
	t.Helper()
	file, err := os.ReadFile(path)
	lab.Must(t, err)
	r, err := pcapgo.NewReader(bytes.NewReader(file))
	lab.Must(t, err)
	flows := map[gopacket.Flow][][]byte{}
	for source := gopacket.NewPacketSource(r, r.LinkType()); ; {
		packet, err := source.NextPacket()
		if errors.Is(err, io.EOF) {
			return flows
		}
		lab.Must(t, err)
		if tcp, ok := packet.TransportLayer().(*layers.TCP); ok && len(tcp.Payload) > 0 {
			flows[tcp.TransportFlow()] = append(flows[tcp.TransportFlow()], tcp.Payload)
		}
	}
}

func TestCiscoCaptureReplayed(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		flows := segments(t, testenv.Published(t, "captures", "packetlife-MSDP.cap"))
		d := h.Speaker(h.Addr(100))
		marker := from(h.Addr(1), 1)
		peer, s := d.AddPeer(marker.RP)
		for _, payloads := range flows {
			for _, payload := range payloads {
				s.Send(payload)
			}
		}
		s.Announce(marker)
		d.WaitCache(marker, lab.NewSA("172.16.40.10", "239.123.123.123", "2.2.2.2"))
		lab.HasLeaves(t, d.Peer(peer.Addr), "session-state=established", "reset-count=0",
			"statistics/error/format-error=0", "statistics/error/unknown-type=0", "statistics/error/invalid-data=0")
	})
}
