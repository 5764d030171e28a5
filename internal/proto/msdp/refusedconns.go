package msdp

import (
	"cmp"
	"net/netip"
	"slices"
	"time"
)

// maxRefusedConnections bounds the pairs of addresses that an instance remembers.
const maxRefusedConnections = 32

// ConnectionCause is why no peering was waiting for a connection.
type ConnectionCause uint8

// The causes.
const (
	NotAPeer          ConnectionCause = iota
	FromDisabledPeer                  // it came from a peer that is disabled
	FromInactivePeer                  // it came from a peer that lacks its local address or key
	WrongLocalAddress                 // it came from a peer, to another address than its peering's
	WrongDirection                    // it came from a peer with the higher address, which must listen
)

// String returns a name fit for an enumeration.
func (c ConnectionCause) String() string {
	return [...]string{"not-a-peer", "peer-disabled", "peer-inactive", "wrong-local-address", "wrong-direction"}[c]
}

// RefusedConnection counts the connections between two addresses that were closed because no peering waited for them.
type RefusedConnection struct {
	Remote, Local netip.Addr
	Count         uint64
	// These describe the latest.
	VRF   string // of Local; empty for the default one
	Cause ConnectionCause
	Time  time.Time
}

// refusedConnections is an instance's record of them.
type refusedConnections struct {
	entries  []RefusedConnection // the one that was seen longest ago is first
	unlisted uint64              // the connections of entries that made way for others
}

// add counts one connection, whatever its Count.
func (r *refusedConnections) add(conn RefusedConnection) {
	conn.Count = 1
	i := slices.IndexFunc(r.entries, func(e RefusedConnection) bool { return e.Remote == conn.Remote && e.Local == conn.Local })
	switch {
	case i >= 0:
		conn.Count += r.entries[i].Count
		r.entries = slices.Delete(r.entries, i, i+1)
	case len(r.entries) == maxRefusedConnections:
		r.unlisted += r.entries[0].Count
		r.entries = slices.Delete(r.entries, 0, 1)
	}
	r.entries = append(r.entries, conn)
}

// list returns a copy of the entries, in address order.
func (r *refusedConnections) list() []RefusedConnection {
	return slices.SortedFunc(slices.Values(r.entries), func(a, b RefusedConnection) int {
		return cmp.Or(a.Remote.Compare(b.Remote), a.Local.Compare(b.Local))
	})
}

// refuseConnection records a connection to one of the instance's listeners for which no peering was waiting.
func (in *instance) refuseConnection(now time.Time, remote netip.Addr, local localAddr) {
	conn := RefusedConnection{Remote: remote, Local: local.addr, VRF: local.vrf.Name, Time: now}
	p := in.peer(remote)
	switch {
	case p == nil || p.deleted():
		conn.Cause = NotAPeer
	case p.config.Disabled:
		conn.Cause = FromDisabledPeer
	case !p.active():
		conn.Cause = FromInactivePeer
	case containsAddr(p.connector.dialAddrs(), local):
		conn.Cause = WrongDirection
		p.refusedHint = "the peer has connected to " + local.String() + ", although it has the higher address and must listen"
	default:
		conn.Cause = WrongLocalAddress
		p.refusedHint = "the peer has connected to " + local.String() + ", which is the wrong address"
	}
	in.refusedConns.add(conn)
}

// forgetRefusedConnections removes what was recorded of the peer's address, which a change of its settings or state outdates.
func (p *peering) forgetRefusedConnections() {
	p.refusedHint = ""
	record := &p.instance.refusedConns
	record.entries = slices.DeleteFunc(record.entries, func(e RefusedConnection) bool { return e.Remote == p.config.Address })
}
