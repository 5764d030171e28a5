package remote

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"net/netip"
	"strconv"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/netconf/client"
)

// Addresses are those of an entry. Some may be unknown, or not given.
type Addresses struct{ Source, Group, RP, Peer netip.Addr }

// SA is an entry of the cache. One of a local source has no Peer.
type SA struct {
	Addresses
	UpSeconds, ExpireSeconds uint32
	Expires                  bool
}

// Cache streams the entries that match, by group and then source. An error ends it.
func (in Instance) Cache(match Selector) iter.Seq2[SA, error] {
	return func(yield func(SA, error) bool) {
		if few, ok := in.fewMatches(match); ok {
			for _, sa := range few {
				if !yield(sa, nil) {
					return
				}
			}
			return
		}
		reply, err := in.Session.Stream(client.GetData(client.Operational, in.wrap(cacheFilter(match))))
		if err == nil {
			err = readCache(reply, func(sa SA) bool {
				if match.Matches(sa.Addresses) && !yield(sa, nil) {
					in.Session.Drop() // an orderly close would first read the rest of the reply
					return false
				}
				return true
			})
		}
		if err != nil {
			yield(SA{}, err)
		}
	}
}

// fewMatches returns all the entries that match, if the daemon can search for them and there are
// few. A filter cannot name an RP, a peer or a prefix, so the other way is to read the whole cache.
func (in Instance) fewMatches(match Selector) (sas []SA, ok bool) {
	exact := match.Exact()
	if match == Only(Addresses{Source: exact.Source, Group: exact.Group}) {
		return nil, false
	}
	found, err := in.Search(match, DefaultLimit)
	return found.Entries, err == nil && len(found.Entries) == found.Matches
}

func cacheFilter(match Selector) request.XML {
	exact := match.Exact() // a filter can name only single addresses
	return request.Element("sa-cache/entry", request.OptionalLeaf("group", exact.Group), request.OptionalLeaf("source-addr", exact.Source))
}

// readCache yields an SA for each origin-rp of each entry in a reply.
func readCache(reply io.Reader, yield func(SA) bool) error {
	tags := newEndTagScanner(reply)
	var entry cacheEntry
	for {
		name, text, err := tags.next()
		if err != nil {
			return err
		}
		switch string(name) {
		case "rpc-reply":
			return nil
		case "entry":
			if !entry.flush(yield) {
				return nil
			}
		default:
			if err := entry.readTag(name, text); err != nil {
				return fmt.Errorf("reading the daemon's %s: %w", name, err)
			}
		}
	}
}

// cacheEntry builds an entry of the cache from its end tags. It is reused for the next
// entry, so that reading allocates little.
type cacheEntry struct {
	shared  SA     // what the SAs of all its RPs have in common
	origin  origin // the one being read
	origins []origin
	peer    netip.Addr // the last peer-learned-from; the next end tag shows which container it was in

	groups, sources, rps, peers addressParser
}

// origin is an entry of the list origin-rp.
type origin struct {
	rp, peer netip.Addr
	local    bool
}

// readTag takes the name of an element that has ended, and its text.
func (e *cacheEntry) readTag(name, text []byte) (err error) {
	switch string(name) {
	case "group":
		e.shared.Group, err = e.groups.parse(text)
	case "source-addr":
		e.shared.Source, err = e.sources.parse(text)
	case "rp-address":
		e.origin.rp, err = e.rps.parse(text)
	case "is-local-rp":
		e.origin.local = string(text) == "true"
	case "peer-learned-from":
		e.peer, err = e.peers.parse(text)
	case "up-time":
		e.shared.UpSeconds, err = parseSeconds(text)
	case "expire":
		e.shared.ExpireSeconds, err = parseSeconds(text)
		e.shared.Expires = true
	case "origin-rp":
		e.origin.peer = e.peer
		e.origins = append(e.origins, e.origin)
		e.origin = origin{}
		e.peer = netip.Addr{}
	case "state-attributes":
		e.shared.Peer = e.peer
		e.peer = netip.Addr{}
	}
	return err
}

// flush yields an SA for each RP, and empties e. It reports whether yield wants more.
func (e *cacheEntry) flush(yield func(SA) bool) bool {
	for _, o := range e.origins {
		sa := e.shared
		sa.RP = o.rp
		sa.Peer = cmp.Or(o.peer, sa.Peer)
		if o.local {
			sa.Peer = netip.Addr{}
		}
		if !yield(sa) {
			return false
		}
	}
	e.shared = SA{}
	e.origins = e.origins[:0]
	return true
}

func parseSeconds(text []byte) (uint32, error) {
	n, err := strconv.ParseUint(string(text), 10, 32)
	return uint32(n), err
}

// addressParser parses IPv4 addresses. It remembers the last, since most entries
// repeat the group, RP and peer of the one before.
type addressParser struct {
	text string
	addr netip.Addr
}

func (p *addressParser) parse(text []byte) (addr netip.Addr, err error) {
	if string(text) != p.text || !p.addr.IsValid() {
		p.text = string(text)
		p.addr, err = netip.ParseAddr(p.text)
		if !p.addr.Is4() {
			p.addr, err = netip.Addr{}, fmt.Errorf("%.40q is not an IPv4 address", p.text)
		}
	}
	return p.addr, err
}
