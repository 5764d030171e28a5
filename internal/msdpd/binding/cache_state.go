package binding

import (
	"iter"
	"net/netip"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

func (b *Binding) addCache(cache *build.Builder, instance string) {
	s := cache.Schema.MustFind("entry")
	cache.Add(tree.NewLazyList(s, func(query tree.Keys) iter.Seq[*tree.Node] {
		return func(yield func(*tree.Node) bool) {
			group, source := bind.ParseAddress(query.At(0)), bind.ParseAddress(query.At(1))
			if query.At(0) != "" && !group.IsValid() || query.At(1) != "" && !source.IsValid() {
				return // such as the source "*", which no entry has
			}
			entries := newEntryBuilder(s)
			for sa := range b.Speaker.Cache(instance, group, source) {
				if !yield(entries.build(sa)) {
					return
				}
			}
		}
	}))
}

// entryBuilder makes the nodes of cache entries, by the million. Most of an
// entry is the same as in many others, and trees are immutable, so it shares
// those parts.
type entryBuilder struct {
	schema        *schema.Node
	group, source addressLeaf
	origins       memo[originFacts]
	attributes    memo[attributeFacts]
}

func newEntryBuilder(s *schema.Node) *entryBuilder {
	return &entryBuilder{
		schema:     s,
		group:      newAddressLeaf(s.Keys[0]),
		source:     newAddressLeaf(s.Keys[1]),
		origins:    memo[originFacts]{},
		attributes: memo[attributeFacts]{},
	}
}

func (e *entryBuilder) build(sa msdp.SA) *tree.Node {
	return tree.New(e.schema, e.group.of(sa.Group), e.source.of(sa.Source), e.originList(sa), e.stateAttributes(sa))
}

// originFacts are all that an entry of origin-rp shows.
type originFacts struct {
	rp, otherPeer netip.Addr
	local         bool
	advertiseIn   uint64
}

func (e *entryBuilder) originList(sa msdp.SA) *tree.Node {
	factsOf := func(o msdp.Origin) originFacts {
		f := originFacts{rp: o.RP, local: o.Local, advertiseIn: build.Remaining(o.AdvertiseIn)}
		if o.LearnedFrom != sa.LearnedFrom {
			f.otherPeer = o.LearnedFrom
		}
		return f
	}
	list := func() *tree.Node {
		s := e.schema.MustFind("origin-rp")
		entries := make([]*tree.Node, len(sa.Origins))
		for i, o := range sa.Origins {
			entries[i] = build.Node(s, func(entry *build.Builder) {
				f := factsOf(o)
				entry.Address("rp-address", f.rp)
				entry.Flag("is-local-rp", f.local)
				entry.Number("sa-adv-expire", f.advertiseIn)
				entry.Address("peer-learned-from", f.otherPeer)
			})
		}
		return tree.NewList(s, entries...)
	}
	if len(sa.Origins) != 1 {
		return list()
	}
	return e.origins.get(factsOf(sa.Origins[0]), list)
}

// attributeFacts are all that state-attributes shows.
type attributeFacts struct {
	learnedFrom, rpfPeer     netip.Addr
	upTime, expire, holdDown uint64
	expires                  bool
}

func (e *entryBuilder) stateAttributes(sa msdp.SA) *tree.Node {
	f := attributeFacts{sa.LearnedFrom, sa.RPFPeer, build.Elapsed(sa.UpTime), build.Remaining(sa.Expire), build.Elapsed(sa.HoldDown), sa.Expires}
	return e.attributes.get(f, func() *tree.Node {
		return build.Node(e.schema.MustFind("state-attributes"), func(b *build.Builder) {
			b.Number("up-time", f.upTime)
			if f.expires {
				b.Number("expire", f.expire)
			}
			b.Number("holddown-interval", f.holdDown)
			b.Address("peer-learned-from", f.learnedFrom)
			b.Address("rpf-peer", f.rpfPeer)
		})
	})
}

// memo remembers a bounded number of nodes by the facts that they show.
type memo[Facts comparable] map[Facts]*tree.Node

const memoSize = 4096

func (m memo[Facts]) get(facts Facts, makeNode func() *tree.Node) *tree.Node {
	n := m[facts]
	if n == nil {
		if len(m) == memoSize {
			clear(m)
		}
		n = makeNode()
		m[facts] = n
	}
	return n
}

// addressLeaf makes the leaves of a key whose type is a union of address types. It finds
// the member of the union once, since trying its patterns for each entry is slow.
type addressLeaf struct {
	last *tree.Node
	addr netip.Addr
}

func newAddressLeaf(s *schema.Node) addressLeaf {
	sample := netip.AddrFrom4([4]byte{224, 0, 0, 0})
	return addressLeaf{last: tree.Leaf(s, sample.String()), addr: sample}
}

func (l *addressLeaf) of(a netip.Addr) *tree.Node {
	if a != l.addr {
		l.last, l.addr = tree.NewLeaf(l.last.Schema, schema.Value{Text: a.String(), Type: l.last.Value.Type}), a
	}
	return l.last
}
