package pim

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/wire"
)

func TestLearnedSourceIsRegisteredUntilItExpires(t *testing.T) {
	scenario(t, registeringWith(RP{Address: rp1}, RP{Address: rp2, Filter: "far1"}), func(t *testing.T, r *rig) {
		r.editSpeaker(func(in *msdp.Instance) { in.LocalSources = []msdp.LocalSource{{Source: dr, Group: ip("225.0.0.1")}} })
		r.learn(far1, far2)
		both := registered{rp1: {far1, far2}, rp2: {far1}}
		r.wantRegistered(both)
		r.receiveFrom(rp1, encodeRegisterStop(far1))
		stopped := time.Now()
		for range 3 {
			advance(59 * second)
			r.wantRegistered(registered{})
			advance(second)
			r.wantRegistered(both)
		}
		advance(time.Hour)
		r.wantRegistered(registered{})
		equal(t, "state", r.state().RPs, []RPState{
			{Address: rp1, NullRegisters: 8, RegisterStops: 1, LastStop: stopped},
			{Address: rp2, NullRegisters: 4, Filtered: 1},
		})
	})
}

func TestSourceIsRegisteredWhileAnyOriginRemains(t *testing.T) {
	scenario(t, registeringWith(RP{Address: rp1}), func(t *testing.T, r *rig) {
		r.learn(far1)
		advance(100 * second)
		r.sendSA(otherFarRP, nil, far1)
		r.wantRegistered(registered{rp1: {far1, far1}})
		advance(200 * second)
		equal(t, "entries", r.state().RPs[0].Entries, 1)
		r.clear(far1)
		equal(t, "entries", r.state().RPs[0].Entries, 0)
	})
}

func TestDataGoesInOneOrdinaryRegister(t *testing.T) {
	scenario(t, registeringWith(RP{Address: rp1}), func(t *testing.T, r *rig) {
		r.edit(func(in *Instance) { in.Address = own })
		packet := dataPacket(far1, 2, 100)
		r.sendSA(farRP, packet, far1)
		r.sendSA(farRP, dataPacket(far2, 1, 100), far2)
		advance(time.Minute)
		var got []datagram
		for _, s := range r.takeSent() {
			got = append(got, s.datagram)
		}
		null := func(sg wire.SG) datagram { return datagram{own, rp1, 0, cs6, encodeRegister(sg, nil)} }
		data := datagram{own, rp1, 0, packet[1], encodeRegister(far1, summedHeader(dataPacket(far1, 1, 100)))}
		equal(t, "Registers", got, []datagram{data, null(far2), null(far1), null(far2)})
	})
}

// summedHeader gives a packet the checksum of its header.
func summedHeader(packet wire.Packet) wire.Packet {
	packet = changed(packet, 10, 0, 0)
	binary.BigEndian.PutUint16(packet[10:], checksum(packet[:packet[0]&0xf*4]))
	return packet
}

func TestEachRPGetsThePacketOneHopOlder(t *testing.T) {
	for _, headerWords := range []byte{5, 7} {
		scenario(t, registeringWith(RP{Address: rp1}, RP{Address: rp2}), func(t *testing.T, r *rig) {
			withTTL := func(ttl byte) wire.Packet {
				packet := changed(dataPacket(far1, ttl, 100), 0, 4<<4|headerWords)
				return summedHeader(changed(packet, ipHeaderLen, []byte("\x01\x01\x01\x01\x01\x01\x01\x00payload")...))
			}
			r.sendSA(farRP, withTTL(16), far1)
			var got []wire.Packet
			for _, s := range r.takeSent() {
				got = append(got, s.message[registerHeaderLen:])
			}
			equal(t, "packets", got, []wire.Packet{withTTL(15), withTTL(15)})
		})
	}
}

func TestWaitingDataIsBounded(t *testing.T) {
	scenario(t, registeringWith(RP{Address: rp1, Rate: 10}), func(t *testing.T, r *rig) {
		const size = 8192
		for _, sg := range consecutiveGroups(far1, 200) {
			r.sendSA(farRP, dataPacket(sg, 9, size), sg)
		}
		advance(20 * second)
		const withData = 1 + maxPacketBytes/size
		equal(t, "state", r.state().RPs[0], RPState{Address: rp1, Entries: 200, DataRegisters: withData, NullRegisters: 200 - withData})
	})
}

func TestStormIsLimitedAndPaced(t *testing.T) {
	const limit, perSecond = 600, 10
	scenario(t, registeringWith(RP{Address: rp1, EntryLimit: limit, Rate: perSecond}), func(t *testing.T, r *rig) {
		steady, storm := sg("198.51.100.6", "225.0.0.1"), consecutiveGroups(far1, 2000)
		r.learn(steady)
		advance(59 * second) // so that the storm comes between a source and its refresh
		r.learn(storm...)
		equal(t, "state", r.state().RPs[0], RPState{
			Address: rp1, Entries: limit, Pending: limit - 2, LimitReached: true, NullRegisters: 2, OverLimit: 2000 - (limit - 1),
		})
		for range 5 {
			advance(time.Minute)
			r.learn(append(storm, steady)...)
		}
		all, last := r.takeSent(), map[wire.SG]time.Time{}
		for i, s := range all {
			if i >= perSecond && s.at.Sub(all[i-perSecond].at) < second-time.Millisecond {
				t.Fatalf("Register %d exceeds the rate", i)
			}
			sg := r.parse(s).sg
			if before, ok := last[sg]; ok && s.at.Sub(before) > 2*refreshInterval {
				t.Fatalf("%s waited %s", sg, s.at.Sub(before))
			}
			last[sg] = s.at
		}
		equal(t, "sources told", len(last), limit)
		for sg, at := range last {
			if time.Since(at) > 2*refreshInterval {
				t.Fatalf("%s is no longer told", sg)
			}
		}
	})
}

func TestSourceOverTheLimitIsRegisteredWhenThereIsRoom(t *testing.T) {
	scenario(t, registeringWith(RP{Address: rp1, EntryLimit: 1}), func(t *testing.T, r *rig) {
		r.learn(far1, far2)
		advance(10 * second)
		r.wantRegistered(registered{rp1: {far1}})
		r.clear(far1)
		advance(second)
		r.wantRegistered(registered{rp1: {far2}})
		equal(t, "the limit is in the way", r.state().RPs[0].LimitReached, false)
	})
}

func TestEditsApplyToWhatIsCached(t *testing.T) {
	scenario(t, observing, func(t *testing.T, r *rig) {
		r.learn(far1, far2)
		r.edit(registeringWith(RP{Address: rp1, Filter: "far1"}))
		r.wantRegistered(registered{rp1: {far1}})
		r.edit(registeringWith(RP{Address: rp1}, RP{Address: rp2, EntryLimit: 1}))
		r.wantRegistered(registered{rp1: {far2}, rp2: {far1}})
		r.edit(registeringWith(RP{Address: rp1, Rate: 100}, RP{Address: rp2, EntryLimit: 2}))
		r.wantRegistered(registered{rp2: {far2}})
		r.edit(registeringWith(RP{Address: rp1, Filter: "far1"}, RP{Address: rp2, EntryLimit: 1}))
		equal(t, "the limit is in the way", r.state().RPs[1].LimitReached, true)
		advance(time.Minute)
		r.wantRegistered(registered{rp1: {far1}, rp2: {far1}})
		r.edit(registeringWith())
		advance(time.Minute)
		r.wantRegistered(registered{})
	})
}

func TestMissedCacheChangesAreRecovered(t *testing.T) {
	scenario(t, registeringWith(RP{Address: rp1}), func(_ *testing.T, r *rig) {
		r.learn(far1)
		r.service.locked(func(time.Time) { r.service.instances[name].stopFollowing() })
		r.clear(far1)
		r.learn(far2)
		r.service.locked(func(time.Time) { r.service.instances[name].restartFollower() })
		advance(time.Minute)
		r.wantRegistered(registered{rp1: {far1, far2, far2}})
	})
}

func TestUnreachableRPIsRetriedAndDelaysNoOther(t *testing.T) {
	scenario(t, registeringWith(RP{Address: rp1}, RP{Address: rp2}), func(t *testing.T, r *rig) {
		r.host.with(func() { r.host.sendErr = map[netip.Addr]error{rp1: errors.New("no route")} })
		r.learn(far1, far2)
		advance(9 * second)
		r.wantRegistered(registered{rp2: {far1, far2}})
		equal(t, "state", r.state().RPs[0], RPState{Address: rp1, Entries: 2, Pending: 2, Problem: "no route", SendErrors: 10})
		r.host.with(func() { r.host.sendErr = nil })
		advance(second)
		r.wantRegistered(registered{rp1: {far1, far2}})
		equal(t, "the problem", r.state().RPs[0].Problem, "")
	})
}

func TestOwnRegistersAreNeverOriginated(t *testing.T) {
	for _, mode := range []func(*Instance){observing, answering} {
		scenario(t, mode, func(t *testing.T, r *rig) {
			r.edit(func(in *Instance) { in.Registers.Sources, in.RPs = "all", []RP{{Address: rp1}} })
			r.learn(far1)
			r.sendSA(farRP, dataPacket(far2, 9, 40), far2)
			for _, s := range r.takeSent() {
				r.receiveFrom(rp1, summedWhole(s.message)) // as the RP's copy
			}
			r.wantLocal()
			equal(t, "drops", r.state().Dropped, Drops{CauseFromMSDPD: 2})
		})
	}
}

func TestLocalSourceIsNotRegisteredWithTheRP(t *testing.T) {
	scenario(t, observing, func(_ *testing.T, r *rig) {
		r.edit(registeringWith(RP{Address: rp1}))
		r.learn(inside)
		r.wantRegistered(registered{rp1: {inside}})
		r.register(inside, attached)
		advance(200 * second)
		r.learn(inside, attached)
		r.register(inside)
		r.wantRegistered(registered{})
		advance(10 * second)
		r.wantRegistered(registered{rp1: {attached}})
	})
}

func TestClearStatistics(t *testing.T) {
	scenario(t, func(in *Instance) { observing(in); registeringWith(RP{Address: rp1, EntryLimit: 1})(in) }, func(t *testing.T, r *rig) {
		r.register(inside, far1)
		r.learn(far1, far2)
		advance(second)
		r.service.ClearStatistics("another")
		equal(t, "counted", []uint64{r.state().Registers, r.state().RPs[0].NullRegisters}, []uint64{2, 1})
		r.service.ClearStatistics(name)
		equal(t, "state", r.state(), State{Discontinuity: time.Now(), Sources: 1, RPs: []RPState{{Address: rp1, Entries: 1, LimitReached: true}}})
	})
}
