package binding

import (
	"net/netip"
	"slices"
	"strconv"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// A search finds what the SA cache and the list of refusals have, or once had.
// So the rules for reading those decide what it shows.

// cacheAccess tells what a user may read of the entries of the SA cache.
type cacheAccess struct {
	user  viewer
	entry *schema.Node
	all   bool // the user may read the whole cache
}

func (s search) newCacheAccess() cacheAccess {
	cache := s.user.schema.Root.MustFind(msdpPath + "/sa-cache")
	return cacheAccess{user: s.user, entry: cache.MustFind("entry"), all: s.caller.ReadsAll(cache)}
}

func (a cacheAccess) path(group, source netip.Addr) tree.Path {
	return bind.Descend(a.user.instance, a.entry, group.String(), source.String())
}

func (a cacheAccess) readsOrigin(group, source, rp netip.Addr) bool {
	return a.all || a.user.reads(a.path(group, source), "origin-rp", rp.String())
}

func (a cacheAccess) readsAttribute(group, source netip.Addr, name string) bool {
	return a.all || a.user.reads(a.path(group, source), "state-attributes/"+name)
}

// readsPeer reports whether the user may read an entry and where it came from, which three leaves tell.
func (a cacheAccess) readsPeer(group, source, rp netip.Addr) bool {
	if a.all {
		return true
	}
	origin := bind.Descend(a.path(group, source), a.entry.MustFind("origin-rp"), rp.String())
	return a.user.reads(origin, "peer-learned-from") && a.user.reads(origin, "is-local-rp") &&
		a.readsAttribute(group, source, "peer-learned-from")
}

// readsRefusal reports whether the user may read all of the item with an ID in the list of refusals.
func (s search) readsRefusal(id uint64) bool {
	list := s.user.schema.Root.MustFind(msdpPath + "/refusals/refusal")
	if s.caller.ReadsAll(list.Parent) {
		return true
	}
	item := bind.Descend(s.user.instance, list, strconv.FormatUint(id, 10))
	return !slices.ContainsFunc(list.Children, func(leaf *schema.Node) bool { return !s.user.reads(item, leaf.Name) })
}

// remembered returns a test that runs a slow one only once for each key.
func remembered[Key comparable](test func(Key) bool) func(Key) bool {
	results := map[Key]bool{}
	return func(key Key) bool {
		result, known := results[key]
		if !known {
			result = test(key)
			results[key] = result
		}
		return result
	}
}
