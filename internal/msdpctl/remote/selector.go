package remote

import (
	"net/netip"

	"msdpd/internal/mgmt/cli/request"
)

// Selector picks entries. A prefix that is not set matches any address.
type Selector struct{ Source, Group, RP, Peer netip.Prefix }

// Only returns the Selector for just the addresses that are set.
func Only(a Addresses) Selector {
	only := func(addr netip.Addr) netip.Prefix {
		if !addr.IsValid() {
			return netip.Prefix{}
		}
		return netip.PrefixFrom(addr, addr.BitLen())
	}
	return Selector{Source: only(a.Source), Group: only(a.Group), RP: only(a.RP), Peer: only(a.Peer)}
}

// Exact returns the members of s that are single addresses.
func (s Selector) Exact() Addresses {
	exact := func(prefix netip.Prefix) netip.Addr {
		if !prefix.IsSingleIP() {
			return netip.Addr{}
		}
		return prefix.Addr()
	}
	return Addresses{Source: exact(s.Source), Group: exact(s.Group), RP: exact(s.RP), Peer: exact(s.Peer)}
}

// Matches reports whether s picks an entry.
func (s Selector) Matches(entry Addresses) bool {
	has := func(want netip.Prefix, got netip.Addr) bool { return !want.IsValid() || want.Contains(got) }
	return has(s.Source, entry.Source) && has(s.Group, entry.Group) && has(s.RP, entry.RP) && has(s.Peer, entry.Peer)
}

// leaves writes s as the msdpd module's grouping selector.
func (s Selector) leaves() request.XML {
	return request.OptionalLeaf("msdpd:group-prefix", s.Group) +
		request.OptionalLeaf("msdpd:source-prefix", s.Source) +
		request.OptionalLeaf("msdpd:rp-prefix", s.RP) +
		request.OptionalLeaf("msdpd:peer-prefix", s.Peer)
}
