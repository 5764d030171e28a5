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
	Instance     string         `json:"instance"`
	Entries      int            `json:"entries"`
	LocalEntries int            `json:"local_entries"`
	Groups       int            `json:"groups"`
	Sources      int            `json:"sources"`
	ByPeer       []addressCount `json:"by_peer"`
	ByRP         []addressCount `json:"by_rp"`
	TopSources   []addressCount `json:"top_sources"`
}

// addressCount is the number of entries that have one address.
type addressCount struct {
	Address netip.Addr `json:"address"`
	Entries uint32     `json:"entries"`
}

// addressCounter counts entries by an IPv4 address. Its short keys matter for a large cache.
type addressCounter map[[4]byte]uint32

func (c addressCounter) add(addr netip.Addr) {
	if addr.IsValid() {
		c[addr.As4()]++
	}
}

// top returns the n largest counts, the largest first.
func (c addressCounter) top(n uint) []addressCount {
	counts := make([]addressCount, 0, len(c))
	for addr, count := range c {
		counts = append(counts, addressCount{netip.AddrFrom4(addr), count})
	}
	slices.SortFunc(counts, func(a, b addressCount) int {
		return cmp.Or(cmp.Compare(b.Entries, a.Entries), a.Address.Compare(b.Address))
	})
	return counts[:min(n, uint(len(counts)))]
}

func (a *app) countSA(in remote.Instance, match remote.Selector, top uint) error {
	c := saCounts{Instance: in.Name}
	peers, rps, sources := addressCounter{}, addressCounter{}, addressCounter{}
	var group netip.Addr
	for sa, err := range in.Cache(match) {
		if err != nil {
			return err
		}
		c.Entries++
		if !sa.Peer.IsValid() {
			c.LocalEntries++
		}
		if sa.Group != group { // the entries come sorted by group
			c.Groups++
			group = sa.Group
		}
		peers.add(sa.Peer)
		rps.add(sa.RP)
		sources.add(sa.Source)
	}
	c.Sources = len(sources)
	c.ByPeer = peers.top(uint(len(peers)))
	c.ByRP = rps.top(uint(len(rps)))
	c.TopSources = sources.top(top)
	return a.cli.Print(c, func() {
		a.cli.Say("%s (%d local) of %s and %s", countEntries(c.Entries), c.LocalEntries,
			render.Count(c.Sources, "source", "sources"), render.Count(c.Groups, "group", "groups"))
		a.printCounts("PEER", c.ByPeer)
		a.printCounts("RP", c.ByRP)
		a.printCounts("TOP SOURCE", c.TopSources)
	})
}

func (a *app) printCounts(heading string, counts []addressCount) {
	if len(counts) == 0 {
		return
	}
	// The heading is padded to the longest address, so that all the tables line up.
	table := render.NewTable(heading+blanks[len(heading)+2:], ">ENTRIES")
	for _, s := range counts {
		table.Add(s.Address, s.Entries)
	}
	a.cli.Say("")
	table.Print(a.cli.Out)
}
