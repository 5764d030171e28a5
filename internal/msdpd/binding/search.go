package binding

import (
	"context"
	"fmt"
	"iter"
	"net/netip"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

// maxSearches is how many searches run at once. That bounds their memory, as each copies what it finds.
const maxSearches = 4

// inTurn builds the output of an action with a search, once few enough others are running.
func (b *Binding) inTurn(ctx context.Context, action *schema.Node, run func(context.Context, *build.Builder) error) (*tree.Node, error) {
	select {
	case b.searches <- struct{}{}:
		defer func() { <-b.searches }()
	case <-ctx.Done():
		return nil, fmt.Errorf("wait for other searches: %w", ctx.Err())
	}
	var err error
	output := build.Node(action.MustFind("output"), func(out *build.Builder) { err = run(ctx, out) })
	if err != nil {
		return nil, err
	}
	return output, nil
}

// search is one call of a search action. It finds only what its user may read.
type search struct {
	speaker  Speaker
	instance string
	user     viewer
	caller   datastore.Caller
	input    *tree.Node
}

func readSelector(input *tree.Node) msdp.Selector {
	prefix := func(name string) netip.Prefix { return bind.ParsePrefix(bind.Text(input, name)) }
	return msdp.Selector{Group: prefix("group-prefix"), Source: prefix("source-prefix"), RP: prefix("rp-prefix"), Peer: prefix("peer-prefix")}
}

func (s search) maxEntries() int { return int(bind.Number[uint32](s.input, "max-entries")) }

// cachedEntry is one source, group and RP in the cache.
type cachedEntry struct {
	msdp.SA
	origin msdp.Origin
}

func (s search) cache(ctx context.Context, out *build.Builder) error {
	sel := readSelector(s.input)
	entries := func(yield func(cachedEntry) bool) {
		for sa := range s.speaker.Search(s.instance, sel) {
			for _, origin := range sa.Origins {
				if !yield(cachedEntry{sa, origin}) {
					return
				}
			}
		}
	}
	access := s.newCacheAccess()
	fill := func(b *build.Builder, e cachedEntry) { fillCached(b, e, access) }
	if !access.all {
		return addFound(ctx, out, entries, s.maxEntries(), fill, func(e cachedEntry) bool {
			hidesSelected := sel.Peer.IsValid() && !access.readsPeer(e.Group, e.Source, e.origin.RP)
			return access.readsOrigin(e.Group, e.Source, e.origin.RP) && !hidesSelected
		})
	}
	// With nothing to hide, the speaker can count the matches without describing each.
	matches, err := s.speaker.Count(s.instance, sel)
	var listed []cachedEntry
	for e := range entries {
		if len(listed) == s.maxEntries() {
			break
		}
		listed = append(listed, e)
	}
	out.Count("matches", max(matches, len(listed))) // entries may have come since the count
	build.List(out, "entry", listed, fill)
	return err
}

func fillCached(b *build.Builder, e cachedEntry, access cacheAccess) {
	rp := e.origin.RP
	fillAddresses(b, e.Group, e.Source, rp)
	if access.readsPeer(e.Group, e.Source, rp) {
		b.Address("peer-address", e.origin.LearnedFrom)
		b.Flag("is-local-rp", e.origin.Local)
	}
	if access.readsAttribute(e.Group, e.Source, "up-time") {
		b.Number("up-time", build.Elapsed(e.UpTime))
	}
	if e.Expires && access.readsAttribute(e.Group, e.Source, "expire") {
		b.Number("expire", build.Remaining(e.Expire))
	}
}

func (s search) refused(ctx context.Context, out *build.Builder) error {
	found, err := s.speaker.RefusedEntries(s.instance, readSelector(s.input))
	if err != nil {
		return err
	}
	out.Time("forgotten-until", found.ForgottenUntil)
	fill := func(b *build.Builder, r msdp.Refusal) {
		fillAddresses(b, r.Group, r.Source, r.RP)
		b.Address("peer-address", r.Peer)
		b.Number("id", r.ID)
		b.Time("time", r.Time)
		addVerdict(b, s.user.verdict(r.Verdict, r.Peer))
	}
	hidesPeer, readsRefusal := remembered(s.user.hidesPeer), remembered(s.readsRefusal)
	return addFound(ctx, out, found.Entries, s.maxEntries(), fill, func(r msdp.Refusal) bool {
		return !hidesPeer(r.Peer) && readsRefusal(r.ID)
	})
}

func (s search) gone(ctx context.Context, out *build.Builder) error {
	found, err := s.speaker.Removals(s.instance, readSelector(s.input))
	if err != nil {
		return err
	}
	out.Time("forgotten-until", found.ForgottenUntil)
	fill := func(b *build.Builder, r msdp.Removal) {
		fillAddresses(b, r.Group, r.Source, r.RP)
		b.Address("peer-address", r.Peer)
		b.Time("time", r.Time)
		b.Text("reason", r.Reason.String())
		if s.caller.SeesUsers {
			b.Text("user", r.User)
		}
		addVerdict(b, s.user.verdict(r.Verdict, r.Peer))
	}
	hidesPeer, access := remembered(s.user.hidesPeer), s.newCacheAccess()
	return addFound(ctx, out, found.Entries, s.maxEntries(), fill, func(r msdp.Removal) bool {
		return !hidesPeer(r.Peer) && access.readsPeer(r.Group, r.Source, r.RP)
	})
}

func fillAddresses(b *build.Builder, group, source, rp netip.Addr) {
	b.Address("group", group)
	b.Address("source-addr", source)
	b.Address("rp-address", rp)
}

// addFound counts the entries that are readable, and lists the first few of them.
func addFound[T any](ctx context.Context, out *build.Builder, entries iter.Seq[T], most int, fill func(*build.Builder, T), readable func(T) bool) error {
	var listed []T
	matches := 0
	for e := range entries {
		if err := ctx.Err(); err != nil {
			return fmt.Errorf("search: %w", err)
		}
		if !readable(e) {
			continue
		}
		matches++
		if len(listed) < most {
			listed = append(listed, e)
		}
	}
	out.Count("matches", matches)
	build.List(out, "entry", listed, fill)
	return nil
}
