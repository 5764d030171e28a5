package pim

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/wire"
)

func TestRegisteredSourceLasts210Seconds(t *testing.T) {
	scenario(t, observing, func(t *testing.T, r *rig) {
		r.receiveFrom(dr, someData)
		r.wantLocal(inside)
		advance(200 * second)
		r.register(inside)
		advance(209 * second)
		r.wantLocal(inside)
		equal(t, "sources", r.service.Sources(name), []Source{{Group: ip("225.0.0.1"), Source: ip("10.2.0.5"), Router: dr, UpTime: 409 * second, Expire: second}})
		advance(second)
		r.wantLocal()
		equal(t, "counters", r.state().Counters, Counters{Registers: 2, NullRegisters: 1})
		equal(t, "matches", r.service.ACLMatches("domain"), map[string]uint64{"lab": 0, "own": 4})
		equal(t, "replies", r.takeSent(), nil)
	})
}

func TestTrafficKeepsARegisteredSource(t *testing.T) {
	scenario(t, observing, func(_ *testing.T, r *rig) {
		r.register(inside)
		for range 3 {
			advance(209 * second)
			r.forward(core, inside)
		}
		advance(209 * second)
		r.wantLocal(inside)
		advance(second)
		r.wantLocal()
	})
}

func TestAttachedSourcesAreFoundInTheKernel(t *testing.T) {
	scenario(t, observing, func(t *testing.T, r *rig) {
		stale, unlisted := sg("10.1.0.6", "225.0.0.3"), sg("10.0.0.5", "225.0.0.4")
		r.forward(lan, stale)
		advance(210 * second)
		r.edit(func(in *Instance) { in.Registers.Interfaces = []string{"lan"} })
		r.forward(lan, attached, inside, far1) // the last two come through a router on the LAN
		r.forward(core, unlisted)
		advance(second)
		r.wantLocal(attached)
		equal(t, "the interface", r.service.Sources(name)[0].Interface, "lan")
		advance(209 * second)
		r.wantLocal()
		advance(time.Minute)
		r.wantLocal()

		r.forward(lan, attached)
		advance(second)
		r.edit(func(in *Instance) { in.Registers.Sources = "far1" })
		advance(second)
		r.wantLocal()
		r.edit(func(in *Instance) { in.Registers.Sources = "" })
		advance(second)
		r.wantLocal(attached)
		r.edit(func(in *Instance) { in.Registers.Interfaces = []string{"absent"} })
		r.wantLocal()
		equal(t, "the problem", r.state().Problem, `the default VRF has no interface "absent"`)
	})
}

func TestFirstPacketTravelsIfAskedFor(t *testing.T) {
	scenario(t, observing, func(t *testing.T, r *rig) {
		changes, err := r.speaker.Follow(name)
		must(t, err)
		defer changes.Close()
		r.receiveFrom(dr, fromDR(attached, dataPacket(attached, 9, 30)))
		r.edit(func(in *Instance) { in.Registers.Encapsulate = true })
		r.receiveFrom(dr, someData)
		r.receiveFrom(dr, someData)
		got, err := changes.Next(t.Context())
		must(t, err)
		equal(t, "changes", len(got), 2)
		equal(t, "packets", []wire.Packet{got[0].Packet, got[1].Packet}, []wire.Packet{nil, somePacket})
	})
}

func TestDroppedRegistersAreCountedByCause(t *testing.T) {
	scenario(t, observing, func(t *testing.T, r *rig) {
		r.edit(func(in *Instance) { in.Registers.EntryLimit = 1 })
		var want Drops
		drop := func(from netip.Addr, message []byte, cause Cause, detail string) {
			t.Helper()
			r.receiveFrom(from, message)
			want[cause]++
			state := r.state()
			equal(t, "counts", state.Dropped, want)
			equal(t, "the last", []any{state.LastDrop.Router, state.LastDrop.Cause, state.LastDrop.Detail}, []any{from, cause, detail})
		}
		drop(dr, someNull[:1], CauseMalformed, "1 bytes are too few for a Register")
		drop(dr, changed(someNull, 2, 0), CauseChecksum, "wrong checksum")
		drop(stranger, someNull, CauseRouterDenied, `no entry of the ACL "domain" matches`)
		drop(dr, fromDR(sg("10.9.0.1", "225.0.0.1"), nil), CauseSourceDenied, `denied by entry "lab" of the ACL "domain"`)
		drop(dr, fromDR(sg("10.2.0.5", "232.0.0.1"), nil), CauseRefused, "ssm-group")
		r.wantLocal()
		r.register(inside)
		drop(dr, fromDR(attached, nil), CauseEntryLimit, "the limit is 1")
		r.register(inside)
		r.edit(func(in *Instance) { in.Registers.EntryLimit = 0 })
		r.editSpeaker(func(in *msdp.Instance) { in.SALimit = 1 })
		drop(dr, fromDR(attached, nil), CauseRefused, "instance-limit")
		r.wantLocal(inside)

		before := r.state().Counters
		r.receiveFrom(dr, nil)
		r.receiveFrom(dr, []byte{0x20, 0, 0xdf, 0xff}) // a Hello
		r.receiveFrom(ip("0.0.0.0"), someNull)
		equal(t, "after other messages", r.state().Counters, before)
	})
}

func TestForgedRegistersTakeBoundedMemory(t *testing.T) {
	scenario(t, observing, func(_ *testing.T, r *rig) {
		r.edit(func(in *Instance) { in.Registers.EntryLimit = 10 })
		r.register(consecutiveGroups(inside, 1000)...)
		r.wantLocal(consecutiveGroups(inside, 10)...)
	})
}

func TestEditsEndTheSourcesThatTheyDeny(t *testing.T) {
	scenario(t, observing, func(_ *testing.T, r *rig) {
		r.edit(func(in *Instance) { in.Registers.Routers, in.Registers.Sources = "all", "all" })
		r.register(inside, attached, far1)
		r.receiveFrom(stranger, fromDR(sg("10.2.0.5", "227.0.0.1"), nil))
		r.edit(func(in *Instance) { in.Registers.Routers = "domain" })
		r.wantLocal(inside, attached, far1)
		r.edit(func(in *Instance) { in.Registers.Sources = "domain" })
		r.wantLocal(inside, attached)
		r.editSpeaker(func(in *msdp.Instance) { in.SSMRanges = []netip.Prefix{prefix("225.0.0.2/32")} })
		r.edit(func(*Instance) {})
		r.wantLocal(inside)
		r.apply(&Config{})
		r.wantLocal()
	})
}

func TestMemberAnswersPermittedRouters(t *testing.T) {
	scenario(t, answering, func(t *testing.T, r *rig) {
		r.receiveFrom(rp1, someData)
		r.receiveFrom(rp1, fromDR(far1, nil)) // denied, and still to be stopped
		r.receiveFrom(stranger, fromDR(attached, nil))
		r.receiveFrom(rp1, someNull[:20])
		r.deliver(datagram{from: rp1, to: ip("10.1.0.1"), link: core, message: fromDR(attached, nil)})
		r.wantLocal(inside)
		stop := func(sg wire.SG) sent {
			return sent{datagram{from: own, to: rp1, tos: cs6, message: encodeRegisterStop(sg)}, time.Now()}
		}
		equal(t, "replies", r.takeSent(), []sent{stop(inside), stop(far1)})

		r.host.with(func() { r.host.sendErr = map[netip.Addr]error{dr: errors.New("no route")} })
		r.register(attached)
		r.wantLocal(inside, attached)
		equal(t, "stops and errors", []uint64{r.state().RegisterStops, r.state().SendErrors}, []uint64{2, 1})
	})
}

func TestInstanceKeepsToItsVRF(t *testing.T) {
	scenario(t, answering, func(t *testing.T, r *rig) {
		r.edit(func(in *Instance) { in.VRF, in.RPs = "red", []RP{{Address: rp1}} })
		r.register(inside)
		r.learn(far1)
		r.wantLocal()
		r.wantRegistered(registered{})
		equal(t, "the problem", r.state().Problem, `there is no VRF "red"`)

		inRed := newLink(8, "blue", "10.0.0.1/24")
		inRed.VRF = kernel.VRF{Name: "red", Index: 7}
		r.host.setLink(inRed)
		r.deliver(datagram{from: dr, to: own, link: inRed.Index, message: someNull})
		r.wantLocal(inside)
		advance(second)
		sent := r.takeSent()
		equal(t, "the VRF of the Register-Stop and the Register", []int{sent[0].link, sent[1].link}, []int{7, 7})
		equal(t, "the problem", r.state().Problem, "")

		r.edit(func(in *Instance) { in.VRF = "" })
		r.wantRegistered(registered{rp1: {far1}})
		r.deliver(datagram{from: dr, to: own, link: inRed.Index, message: someNull})
		r.wantLocal()
		r.edit(func(in *Instance) { in.Address = dr })
		equal(t, "the problem", r.state().Problem, "no interface in the default VRF has the address 10.0.0.9")
	})
}

func TestRegisterFollowsItsLinkIntoAVRFAtOnce(t *testing.T) {
	scenario(t, answering, func(t *testing.T, r *rig) {
		moved := newLink(core, "core", "10.0.0.1/24")
		moved.VRF = kernel.VRF{Name: "red", Index: 7}
		r.host.setLink(moved)
		r.deliver(datagram{from: dr, to: own, link: core, message: someNull})
		equal(t, "Registers counted outside the VRF", r.state().Registers, 0)
		r.wantLocal()

		moved.VRF = kernel.VRF{}
		r.host.setLink(moved)
		r.deliver(datagram{from: dr, to: own, link: core, message: someNull})
		r.wantLocal(inside)
	})
}
