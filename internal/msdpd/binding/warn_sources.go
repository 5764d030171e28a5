package binding

import (
	"net/netip"
	"slices"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpd/reach"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// maxSourceLookups bounds the work of checkLocalSources, which could otherwise take the
// number of sources times the number of peers. The sources beyond it are not checked.
const maxSourceLookups = 500_000

// checkLocalSources warns of each local source that the outbound filters keep from every peer.
func (in *instanceWarner) checkLocalSources() {
	sources := in.global.Node.Get("local-source")
	if sources == nil || in.peers.Node == nil {
		return
	}
	_, global := readFilters(in.global.Node)
	rp := in.configuredRP()
	var withheld []*tree.Node
	if in.permitsRP(global.RP, rp) {
		withheld = in.deniedByAll(sources, global.SA, in.peerFiltersPermitting(rp))
	} else {
		withheld = slices.Collect(sources.Entries())
	}
	for _, source := range withheld {
		in.add(withheldSources, func() *tree.Error {
			return warning(toEntry(in.global, source), "the outbound filters deny this source or its RP for every peer, "+
				"so it is never advertised; permit it in the outbound sa-filter and rp-filter, or remove it")
		})
	}
}

// configuredRP returns the RP of the local sources, or no address if it is an interface's.
func (in *instanceWarner) configuredRP() netip.Addr {
	if rp := in.global.Node.Get("originating-rp"); rp != nil {
		return bind.Address(rp, "address")
	}
	return bind.Address(in.root.Node, "routing/router-id")
}

// permitsRP gives an RP that is not known the benefit of the doubt.
func (in *instanceWarner) permitsRP(list string, rp netip.Addr) bool {
	return !rp.Is4() || in.indexOf(list).Permits(policy.RP(wire.AddrFrom(rp)))
}

// peerFiltersPermitting returns the distinct outbound SA filters of the peers that may be
// sent the SAs of an RP. If one of those peers has none, the result is just the empty name.
// A disabled peer counts, since disabling it for a while is no mistake.
func (in *instanceWarner) peerFiltersPermitting(rp netip.Addr) []string {
	var lists []string
	seen := map[msdp.Filter]bool{}
	for peer := range in.peers.Node.Get("peer").Entries() {
		_, filter := readFilters(peer)
		if seen[filter] {
			continue
		}
		seen[filter] = true
		switch {
		case !in.permitsRP(filter.RP, rp):
		case filter.SA == "":
			return []string{""}
		default:
			lists = append(lists, filter.SA)
		}
	}
	slices.Sort(lists)
	return slices.Compact(lists)
}

// deniedByAll returns the local sources that the instance's list denies, or each of the peers' lists.
func (in *instanceWarner) deniedByAll(sources *tree.Node, instanceList string, peerLists []string) []*tree.Node {
	instanceIndex := in.indexOf(instanceList)
	peerIndexes := make([]*reach.Index, len(peerLists))
	for i, list := range peerLists {
		peerIndexes[i] = in.indexOf(list)
	}
	var denied []*tree.Node
	lookups := 0
	for source := range sources.Entries() {
		local := readLocalSource(source)
		if !local.Source.Is4() || !local.Group.Is4() {
			continue
		}
		sg := wire.SGFrom(local.Source, local.Group)
		permits := func(index *reach.Index) bool {
			lookups++
			return index.Permits(sg)
		}
		if !instanceIndex.Permits(sg) || !slices.ContainsFunc(peerIndexes, permits) {
			denied = append(denied, source)
		}
		if lookups > maxSourceLookups {
			break
		}
	}
	return denied
}

var listIndexes nodeMemo[*reach.Index]

// indexOf returns the index of an access list. For the empty name it is nil, which permits everything.
func (w *warner) indexOf(name string) *reach.Index {
	if name == "" {
		return nil
	}
	acl := w.root.Node.Get("acls/acl").Entry(name)
	if acl == nil {
		return nil
	}
	index, ok := listIndexes.get(acl)
	if !ok {
		index = reach.NewIndex(readACL(acl))
		listIndexes.put(acl, index)
	}
	return index
}
