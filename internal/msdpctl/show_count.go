package msdpctl

import (
	"cmp"
	"net/netip"
	"slices"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// saCounts is the JSON of show sa --count.
type saCounts struct {
	Instance     string  `json:"instance"`
	Entries      int     `json:"entries"`
	LocalEntries int     `json:"local_entries"`
	Groups       int     `json:"groups"`
	Sources      int     `json:"sources"`
	ByPeer       []share `json:"by_peer"`
	ByRP         []share `json:"by_rp"`
	TopSources   []share `json:"top_sources"`
}

// share is the number of entries that have one address.
type share struct {
	Address netip.Addr `json:"address"`
	Entries uint32     `json:"entries"`
}

// census counts entries by an address.
type census map[[4]byte]uint32

func (c census) add(addr netip.Addr) {
	if addr.IsValid() {
		c[addr.As4()]++
	}
}

// top returns the n largest shares, the largest first.
func (c census) top(n uint) []share {
	shares := make([]share, 0, len(c))
	for addr, count := range c {
		shares = append(shares, share{netip.AddrFrom4(addr), count})
	}
	slices.SortFunc(shares, func(a, b share) int { return cmp.Or(cmp.Compare(b.Entries, a.Entries), a.Address.Compare(b.Address)) })
	return shares[:min(n, uint(len(shares)))]
}

func (a *app) countSA(in remote.Instance, match remote.Selector, top uint) error {
	c := saCounts{Instance: in.Name}
	peers, rps, sources := census{}, census{}, census{}
	var group netip.Addr
	for sa, err := range in.Cache(match) {
		if err != nil {
			return err
		}
		c.Entries++
		if !sa.Peer.IsValid() {
			c.LocalEntries++
		}
		if sa.Group != group { // they come in order
			c.Groups, group = c.Groups+1, sa.Group
		}
		peers.add(sa.Peer)
		rps.add(sa.RP)
		sources.add(sa.Source)
	}
	c.Sources, c.ByPeer, c.ByRP, c.TopSources = len(sources), peers.top(uint(len(peers))), rps.top(uint(len(rps))), sources.top(top)
	return a.Print(c, func() {
		a.Say("%s (%d local) of %s and %s", entries(c.Entries), c.LocalEntries,
			render.Count(c.Sources, "source", "sources"), render.Count(c.Groups, "group", "groups"))
		a.printShares("PEER", c.ByPeer)
		a.printShares("RP", c.ByRP)
		a.printShares("TOP SOURCE", c.TopSources)
	})
}

func (a *app) printShares(heading string, shares []share) {
	if len(shares) == 0 {
		return
	}
	table := render.NewTable(heading+blanks[len(heading)+2:], ">ENTRIES") // the tables line up
	for _, s := range shares {
		table.Add(s.Address, s.Entries)
	}
	a.Say("")
	table.Print(a.Out)
}
