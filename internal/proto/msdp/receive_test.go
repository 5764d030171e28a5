package msdp

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
)

func TestFormatErrorResetsOnlyThatSession(t *testing.T) {
	for _, bad := range [][]byte{{9, 0, 2}, {4, 0, 4, 0}, {1, 0, 20, 2}, {3, 0, 7, 0}} {
		scenario(t, twoAB, func(t *testing.T, r *rig) {
			a, b := r.connect(peerA), r.connect(peerB)
			a.send(append(saMessages(peerA, sg1), bad...)...)
			r.wantState(peerA, peer.Listen, "format error")
			equal(t, "format errors", r.state(peerA).FormatErrors, 1)
			b.wantHeard(sg1)
			r.wantState(peerB, peer.Established, "")
		})
	}
}

func TestOddMessagesAreTolerated(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		a := r.connect(peerA)
		huge := append(saMessages(rp1, sg1), make([]byte, 65535-20)...)
		binary.BigEndian.PutUint16(huge[1:], 65535)
		reserved := saMessages(rp1, sg2)
		copy(reserved[8:], []byte{0xff, 0xff, 0xff})
		response := wire.AppendSA(nil, wire.TypeSAResponse, wire.AddrFrom(rp1), []wire.SG{sg3}, nil)
		a.send(slices.Concat([]byte{77, 0, 5, 1, 2}, huge, []byte{5, 0, 5, 0, 0}, reserved)...)
		for _, b := range response {
			a.send(b)
		}
		r.wantCached(sg1, sg2, sg3)
		state := r.state(peerA)
		equal(t, "received", state.Received, MessageCounts{Notification: 1, SA: 2, SAResponse: 1, Total: 5, Entries: 3})
		equal(t, "unknown types and resets", []uint64{state.UnknownTypes, uint64(state.Resets)}, []uint64{1, 0})
	})
}

func TestInvalidEntriesAreSkippedAndCounted(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		a := r.connect(peerA)
		private, ssm := sg("192.168.0.1", "239.1.1.1"), sg("10.0.0.1", "232.1.1.1")
		m := saMessages(rp1, sg1, sg("224.1.1.1", "225.0.0.1"), sg("0.0.0.0", "225.0.0.1"), private,
			sg("10.0.0.1", "10.0.0.2"), sg("10.0.0.1", "224.0.0.255"), sg("10.0.0.1", "240.0.0.1"), ssm)
		m[11] = 24
		a.send(m...)
		a.announce(ip("0.0.0.0"), sg2)
		r.wantCached(private)
		want := Refusals{CauseInvalidRP: 1, CauseInvalidPrefix: 1, CauseInvalidSource: 2, CauseInvalidGroup: 3, CauseSSMGroup: 1}
		equal(t, "the peer's refusals", r.state(peerA).Refused, want)
		equal(t, "the instance's refusals", r.totals().Refused, want)

		r.edit(func(_ *Config, in *Instance) { in.SSMRanges = []netip.Prefix{prefix("239.0.0.0/8")} })
		a.announce(rp1, ssm)
		r.wantCached(ssm)
		for range 50 {
			a.send(m...)
		}
		equal(t, "log lines", len(r.logLines("refused SA entries")), 10)
	})
}

func TestSARequestIsAnsweredLikeAnyOtherSA(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		permitted, denied, own := sg("172.16.9.1", "225.0.0.1"), sg1, sg("172.16.9.2", "225.0.0.1")
		r.edit(func(c *Config, in *Instance) { c.ACLs["out"], in.Peers[1].Out.SA = denying(denied), "out" })
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(peerA, append(scan("172.16.0.9", 10000), denied, permitted)...)
		b.announce(peerB, own)
		b.request(sg1.Group())
		equal(t, "response", entriesOf(b.take(wire.TypeSAResponse)...), []wire.SG{permitted})

		b.send(2, 0, 4, 0)
		b.request(sg1.Source())
		equal(t, "malformed requests", r.state(peerB).RequestsDenied, 2)
		for range 20 {
			b.request(sg1.Group())
		}
		equal(t, "responses in a burst", r.state(peerB).Sent.SAResponse, 10)
		pass(second)
		b.request(sg1.Group())
		state := r.state(peerB)
		equal(t, "counts", []uint64{state.Received.SARequest, state.Sent.SAResponse, state.RequestsDenied}, []uint64{24, 11, 13})
	})
}

func ipPacket(sg wire.SG, ttl uint8, length int) wire.Packet {
	p := make([]byte, length)
	p[0], p[8] = 0x45, ttl
	binary.BigEndian.PutUint16(p[2:], uint16(length))
	binary.BigEndian.PutUint32(p[12:], uint32(sg.Source()))
	binary.BigEndian.PutUint32(p[16:], uint32(sg.Group()))
	return p
}

func (p *router) announceData(packet wire.Packet, entries ...wire.SG) {
	p.send(wire.AppendSA(nil, wire.TypeSA, wire.AddrFrom(peerA), entries, packet)...)
}

func (p *router) wantData(want wire.Packet, entries ...wire.SG) {
	p.t.Helper()
	messages := p.take(wire.TypeSA)
	var data []byte
	for _, m := range messages {
		data = append(data, m.SA().Data()...)
		equal(p.t, "the data is a packet of the last entry", len(m.SA().Packet()), len(m.SA().Data()))
	}
	equal(p.t, "entries", entriesOf(messages...), entries)
	equal(p.t, "data", data, want)
}

func TestEncapsulatedData(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.TTLThreshold, in.Peers[1].TTLThreshold = 17, 16 })
		a, b, c := r.connect(peerA), r.connect(peerB), r.connect(peerC)
		packet := ipPacket(sg2, 16, wire.MaxLen-wire.SALen(2))
		a.announceData(packet, sg1, sg2)
		b.wantData(packet, sg1, sg2)
		c.wantData(nil, sg1, sg2)

		a.announceData(packet, sg2)
		pass(60 * second)
		b.wantData(nil, sg1, sg2) // the periodic advertisement alone

		others := scan("172.16.0.9", 2)
		a.announceData(ipPacket(sg1, 64, 100), others[0])
		a.announceData(ipPacket(others[1], 64, 100)[:99], others[1])
		b.wantData(nil, others...)
		equal(t, "invalid data", r.state(peerA).InvalidData, 2)

		a.announceData(ipPacket(sg3, 64, 100), sg3)
		r.connect(peerB).wantData(nil, sg1, sg2, sg3, others[0], others[1])
	})
}
