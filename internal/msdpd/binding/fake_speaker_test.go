package binding

import (
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"strings"
	"time"

	"msdpd/internal/host/route"
	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/rpf"
)

var moment = time.Date(2026, 1, 2, 3, 4, 5, 600e6, time.UTC)

// fakeSpeaker has a different value in each member of its state, so that a leaf
// that shows the wrong one stands out. It records the calls that cost or change something.
type fakeSpeaker struct {
	Speaker
	calls []string
	err   error
}

func (f *fakeSpeaker) record(call ...any) error {
	f.calls = append(f.calls, strings.TrimSpace(fmt.Sprintln(call...)))
	return f.err
}

func (f *fakeSpeaker) Instance(name string) (msdp.InstanceState, bool) {
	if name != "full" {
		return msdp.InstanceState{Name: name, RPProblem: "lo is down"}, name == "by-interface"
	}
	return msdp.InstanceState{
		Name: name, RP: ip("127.0.0.101"), Peers: 2, EstablishedPeers: 1, Entries: 4, LocalEntries: 3, Discontinuity: moment,
		Refused: msdp.Refusals{msdp.CauseLoop: 5, msdp.CauseRateLimit: 6}, LimitsReached: []msdp.Cause{msdp.CauseCeiling},
		RefusedConnections: []msdp.RefusedConnection{
			{Remote: ip("127.0.0.71"), Local: ip("127.0.0.72"), VRF: "red", Cause: msdp.WrongDirection, Count: 73, Time: moment},
		},
		UnlistedConnections: 74,
		MD5Failures: []msdp.MD5Failure{
			{Local: ip("127.0.0.75"), VRF: "green", Cause: tcp.MD5Missing, Scope: msdp.ScopePeer, Peer: ip("127.0.0.76"), Time: moment},
		},
	}, true
}

var fakePeers = []msdp.PeerState{
	{
		Address: ip("127.0.0.3"), State: peer.Connecting, IsDefault: true, ASStatus: route.ASVerified,
		DownReason: "connection refused", ResetReason: "cleared", ResetTime: moment, ConnectRetryExpire: 4200 * time.Millisecond,
		Changes: []msdp.StateChange{{ID: 77, Time: moment, From: peer.Established, To: peer.Connecting, Reason: "the hold timer expired"}},
	},
	{
		Address: ip("127.0.0.4"), State: peer.Established, Elapsed: 1900 * time.Millisecond, Local: ip("127.0.0.1"),
		VRF: "blue", Signed: true, HasKeyID: true, HoldExpire: 70 * time.Second, KeepAliveExpire: time.Millisecond, Entries: 7, QueueIn: 8, QueueOut: 9,
		Statistics: msdp.Statistics{
			Discontinuity: moment, Resets: 10, RPFFailures: 1<<32 + 11, Refused: msdp.Refusals{msdp.CauseSAFilter: 12},
			FormatErrors: 13, UnknownTypes: 14, InvalidData: 15, RequestsDenied: 16, Withheld: 17,
			Received: msdp.MessageCounts{KeepAlive: 21, Notification: 22, SA: 23, SARequest: 24, SAResponse: 25, Total: 26, Entries: 27},
			Sent:     msdp.MessageCounts{KeepAlive: 31, Notification: 32, SA: 33, SARequest: 34, SAResponse: 35, Total: 36, Entries: 37},
		},
	},
}

func (f *fakeSpeaker) Peers(instance string) []msdp.PeerState {
	_ = f.record("Peers", instance)
	return fakePeers
}

func (f *fakeSpeaker) Peer(instance string, address netip.Addr) (msdp.PeerState, bool) {
	_ = f.record("Peer", instance, address)
	i := slices.IndexFunc(fakePeers, func(p msdp.PeerState) bool { return p.Address == address })
	return fakePeers[max(i, 0)], i >= 0
}

func (f *fakeSpeaker) Refusals(instance string) []msdp.Refusal {
	if instance != "full" {
		return nil
	}
	r := msdp.Refusal{ID: 41, Time: moment, Peer: ip("127.0.0.4"), RP: ip("192.0.2.9"), Source: ip("10.0.0.1"), Group: ip("239.0.0.1"), Entries: 42}
	filtered, limited := r, r
	filtered.Verdict = msdp.Verdict{Cause: msdp.CauseSAFilter, ACL: "border", Rule: "private"}
	limited.ID, limited.Verdict = 43, msdp.Verdict{Cause: msdp.CausePeerLimit, Limit: 44}
	return []msdp.Refusal{filtered, limited}
}

func (f *fakeSpeaker) ACLMatches(string) map[string]uint64 { return map[string]uint64{"private": 51} }

func (f *fakeSpeaker) Cache(instance string, group, source netip.Addr) iter.Seq[msdp.SA] {
	_ = f.record("Cache", instance, group, source)
	if instance != "full" {
		return slices.Values([]msdp.SA{})
	}
	return slices.Values([]msdp.SA{
		{
			Group: ip("233.252.0.1"), Source: ip("192.0.2.1"), UpTime: 61 * time.Second, HoldDown: 90 * time.Second,
			Origins: []msdp.Origin{
				{RP: ip("127.0.0.101"), Local: true, AdvertiseIn: 52 * time.Second},
				{RP: ip("192.0.2.9"), AdvertiseIn: 53 * time.Second, LearnedFrom: ip("127.0.0.4")},
			},
		},
		{
			Group: ip("233.252.0.2"), Source: ip("192.0.2.2"), UpTime: 62 * time.Second, HoldDown: 90 * time.Second,
			Expire: 63 * time.Second, Expires: true, LearnedFrom: ip("127.0.0.4"), RPFPeer: ip("127.0.0.3"),
			Origins: []msdp.Origin{{RP: ip("192.0.2.9"), AdvertiseIn: 54 * time.Second, LearnedFrom: ip("127.0.0.4")}},
		},
	})
}

func (f *fakeSpeaker) ClearPeer(instance string, address netip.Addr) error {
	return f.record("ClearPeer", instance, address)
}

func (f *fakeSpeaker) ClearAllPeers(instance string) error {
	return f.record("ClearAllPeers", instance)
}

func (f *fakeSpeaker) ClearStatistics(instance string, address netip.Addr) error {
	return f.record("ClearStatistics", instance, address)
}

func (f *fakeSpeaker) ClearCache(instance string, sel msdp.Clearing) (int, error) {
	as := "any"
	if sel.PeerAS != nil {
		as = fmt.Sprint(*sel.PeerAS)
	}
	return 3, f.record("ClearCache", instance, sel.Group, sel.Source, sel.Peer, sel.RP, as)
}

func (f *fakeSpeaker) Explain(instance string, q msdp.Question) (msdp.Explanation, error) {
	return msdp.Explanation{
		RPF: rpf.Choice{Peer: ip("127.0.0.3"), Rule: rpf.ClosestAS, Route: route.Route{
			Prefix: net("192.0.2.0/24"), Protocol: "bgp", Multicast: true, NextHops: []netip.Addr{ip("127.0.0.8")},
			Advertiser: ip("127.0.0.9"), ASPath: []uint32{64501, 64500, 64500}, Reflectors: []netip.Addr{ip("127.0.0.10")},
		}},
		Overruled: []msdp.StaticRPF{{Prefix: net("192.0.0.0/8"), Peer: ip("127.0.0.4")}},
		From:      ip("127.0.0.4"), AcceptedBy: rpf.MeshGroup, Cached: true,
		Forwarding: []msdp.Forwarding{
			{Peer: ip("127.0.0.3")},
			{Peer: ip("127.0.0.4"), Verdict: msdp.Verdict{Cause: msdp.CauseLearnedFromPeer}},
		},
	}, f.record("Explain", instance, q.RP, q.Source, q.Group, q.Peer)
}
