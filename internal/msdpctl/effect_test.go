package msdpctl

import (
	"net/netip"
	"testing"

	"msdpd/internal/msdpctl/remote"
	"msdpd/internal/test/lab"
)

func TestEffectOnManyPeersIsSummedUp(t *testing.T) {
	var in remote.InstanceEffect
	for i := range byte(maxPeersShown + 3) {
		in.Peers = append(in.Peers, remote.PeerEffect{Address: netip.AddrFrom4([4]byte{192, 0, 2, i}), Dropped: 5})
	}
	in.Peers[maxPeersShown].Session = new(remote.SessionResets)
	in.Peers[maxPeersShown+1].Session = new(remote.SessionCannotStart)
	in.Peers[maxPeersShown+2].Lost = 7

	lines := instanceEffectLines(in)
	lab.Equal(t, "lines", len(lines), maxPeersShown+1)
	lab.Mentions(t, lines[maxPeersShown], "Of 3 more peers, 1 have their session reset or ended, 1 cannot start one, 0 gain entries and 1 lose some.",
		"15 of their entries are dropped")
}
