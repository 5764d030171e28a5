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

// Selector picks entries. An address that is not set matches any.
type Selector struct{ Source, Group, RP, Peer netip.Addr }

// Matches reports whether s picks the entry whose addresses are those of other.
func (s Selector) Matches(other Selector) bool {
	same := func(want, got netip.Addr) bool { return !want.IsValid() || want == got }
	return same(s.Source, other.Source) && same(s.Group, other.Group) && same(s.RP, other.RP) && same(s.Peer, other.Peer)
}

// SA is an entry of the cache. One of a local source has no Peer.
type SA struct {
	Selector
	UpSeconds, ExpireSeconds uint32
	Expires                  bool
}

// Cache streams the entries that match, by group and then source. An error ends it.
func (in Instance) Cache(match Selector) iter.Seq2[SA, error] {
	return func(yield func(SA, error) bool) {
		reply, err := in.Session.Stream(client.GetData(client.Operational, in.around(cacheFilter(match))))
		if err == nil {
			err = readCache(reply, func(sa SA) bool {
				if match.Matches(sa.Selector) && !yield(sa, nil) {
					in.Session.Drop() // or closing the session would first read the rest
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

func cacheFilter(match Selector) request.XML {
	return request.Element("sa-cache/entry", request.OptionalLeaf("group", match.Group), request.OptionalLeaf("source-addr", match.Source))
}

// readCache yields an SA for each origin-rp of each entry in a reply.
func readCache(reply io.Reader, yield func(SA) bool) error {
	tags := newEndTags(reply)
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
			if err := entry.take(name, text); err != nil {
				return fmt.Errorf("reading the daemon's %s: %w", name, err)
			}
		}
	}
}

// cacheEntry gathers an entry from its end tags.
type cacheEntry struct {
	shared  SA
	origin  origin // the one being read
	origins []origin
	peer    netip.Addr // the last peer-learned-from, which two containers have

	groups, sources, rps, peers lastAddress
}

type origin struct {
	rp, peer netip.Addr
	local    bool
}

func (e *cacheEntry) take(name, text []byte) (err error) {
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
		e.shared.UpSeconds, err = seconds(text)
	case "expire":
		e.shared.ExpireSeconds, err = seconds(text)
		e.shared.Expires = true
	case "origin-rp":
		e.origin.peer = e.peer
		e.origins, e.origin, e.peer = append(e.origins, e.origin), origin{}, netip.Addr{}
	case "state-attributes":
		e.shared.Peer, e.peer = e.peer, netip.Addr{}
	}
	return err
}

func (e *cacheEntry) flush(yield func(SA) bool) bool {
	for _, o := range e.origins {
		sa := e.shared
		sa.RP, sa.Peer = o.rp, cmp.Or(o.peer, sa.Peer)
		if o.local {
			sa.Peer = netip.Addr{}
		}
		if !yield(sa) {
			return false
		}
	}
	e.shared, e.origins = SA{}, e.origins[:0]
	return true
}

func seconds(text []byte) (uint32, error) {
	n, err := strconv.ParseUint(string(text), 10, 32)
	return uint32(n), err
}

// lastAddress parses an address that is most often the one before.
type lastAddress struct {
	text string
	addr netip.Addr
}

func (l *lastAddress) parse(text []byte) (addr netip.Addr, err error) {
	if string(text) != l.text || !l.addr.IsValid() {
		l.text = string(text)
		l.addr, err = netip.ParseAddr(l.text)
		if !l.addr.Is4() {
			l.addr, err = netip.Addr{}, fmt.Errorf("%.40q is not an IPv4 address", l.text)
		}
	}
	return l.addr, err
}
