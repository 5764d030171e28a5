package binding

import (
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/pim"
)

type fakeLinks struct{}

func (fakeLinks) Links() ([]kernel.Link, error) {
	return []kernel.Link{
		{
			Name: "lo", Index: 1, HardwareType: "loopback", HardwareAddr: make([]byte, 6), AdminUp: true, Oper: kernel.OperUp, MTU: 65536,
			Addresses: []kernel.Address{{Prefix: net("127.0.0.1/8"), Permanent: true}, {Prefix: net("127.0.0.1/32")}},
		},
		{
			Name: "eth\xff", Index: 2, HardwareType: "ether", HardwareAddr: []byte{0, 0, 0x5e, 0, 0x53, 1}, Oper: kernel.OperDown, MTU: 1500,
			Addresses: []kernel.Address{{Prefix: net("192.0.2.1/24")}},
			Counters:  kernel.Counters{InOctets: 1 << 40, InDiscards: 1<<32 + 2, InErrors: 3, OutOctets: 4, OutDiscards: 5, OutErrors: 6},
		},
	}, nil
}

type fakeBGP struct{ BGP }

func (fakeBGP) Neighbors() []bgp.NeighborState {
	return []bgp.NeighborState{
		{Address: ip("127.0.0.6"), Reason: "disabled", Since: moment},
		{
			Address: ip("127.0.0.8"), State: bgp.Established, Since: moment, Local: ip("127.0.0.1"), RouterID: ip("0.0.0.8"),
			HoldTime: 71 * time.Second, Signed: true, Establishments: 74, Updates: 75, MalformedUpdates: 76,
			Unicast: bgp.FamilyState{Negotiated: true, Routes: 72}, Multicast: bgp.FamilyState{Negotiated: true, Routes: 73},
		},
	}
}

type fakePIM struct {
	PIM
	calls *fakeSpeaker // which records them beside its own
}

func (f fakePIM) ClearStatistics(instance string) {
	_ = f.calls.record("PIM.ClearStatistics", instance)
}

func (fakePIM) ACLMatches(string) map[string]uint64 { return map[string]uint64{"private": 100} }

func (fakePIM) State(instance string) (pim.State, bool) {
	return pim.State{
		Discontinuity: moment, Problem: "eth1 does not exist", Sources: 80,
		Counters: pim.Counters{
			Registers: 81, NullRegisters: 82, RegisterStops: 83, SendErrors: 84, Dropped: pim.Drops{pim.CauseChecksum: 85},
			LastDrop: pim.Drop{
				Time: moment, Cause: pim.CauseSourceDenied, Router: ip("127.0.0.12"), Source: ip("10.0.0.1"), Group: ip("239.0.0.1"), Detail: "no match",
			},
		},
		RPs: []pim.RPState{{
			Address: ip("127.0.0.9"), Entries: 86, Pending: 87, LimitReached: true, Problem: "no route", LastStop: moment,
			NullRegisters: 88, DataRegisters: 89, RegisterStops: 90, SendErrors: 91, Filtered: 92, OverLimit: 93,
		}},
	}, instance == "full"
}

func (fakePIM) Sources(string) []pim.Source {
	return []pim.Source{{
		Group: ip("233.252.0.3"), Source: ip("192.0.2.3"), Router: ip("127.0.0.12"), Interface: "eth0", UpTime: 94 * time.Second, Expire: 95 * time.Second,
	}}
}
