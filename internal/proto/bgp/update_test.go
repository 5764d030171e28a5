package bgp

import (
	"bufio"
	"bytes"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"testing"

	"msdpd/internal/host/route"
	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

var (
	attribute = bgptest.Attribute
	nlri      = bgptest.Prefixes(network)

	origin  = attribute(bgptest.WellKnown, 1, []byte{0})
	asPath  = attribute(bgptest.WellKnown, 2, bgptest.Segment(bgptest.Sequence, 64501))
	nextHop = attribute(bgptest.WellKnown, 3, hop.AsSlice())
	reach   = bgptest.Reach(bgptest.Multicast, hop, nlri)
	unreach = attribute(bgptest.Optional, 15, []byte{0, 1, bgptest.Multicast}, nlri)
)

// classic announces network in the NLRI field.
func classic(attributes ...[]byte) []byte {
	return bgptest.Update(nil, slices.Concat(attributes...), nlri)
}

// bare has nothing but attributes.
func bare(attributes ...[]byte) []byte { return bgptest.Update(nil, slices.Concat(attributes...), nil) }

var tolerated = map[string][]byte{
	"no LOCAL_PREF":                  classic(origin, asPath, nextHop),
	"a bad second ORIGIN":            classic(origin, asPath, nextHop, attribute(bgptest.WellKnown, 1, []byte{9})),
	"an unknown attribute":           classic(attribute(0xc0, 200, make([]byte, 300)), origin, asPath, nextHop),
	"bad communities":                classic(origin, asPath, nextHop, attribute(0xc0, 8, []byte{1})),
	"a bad NEXT_HOP that is unused":  bare(reach, origin, asPath, attribute(bgptest.WellKnown, 3)),
	"withdrawn and announced":        bgptest.Update(nlri, slices.Concat(origin, asPath, nextHop), nlri),
	"stray bits in a prefix":         bgptest.Update(nil, slices.Concat(origin, asPath, nextHop), []byte{23, 203, 0, 113}),
	"unused flag bits":               classic(attribute(0x4f, 1, []byte{0}), asPath, nextHop, attribute(0x81, 4, bgptest.U32(1))),
	"unused flag bits with prefixes": bare(append([]byte{0x81}, reach[1:]...), origin, asPath),
	"the partial bit":                classic(origin, asPath, nextHop, attribute(0xa0, 9, hop.AsSlice())),
	"another family that is garbage": classic(bgptest.Reach(133, hop, []byte{255}), origin, asPath, nextHop),
}

var treatedAsWithdrawn = map[string][]byte{
	"ORIGIN is missing":               classic(asPath, nextHop),
	"AS_PATH is missing":              bare(reach, origin),
	"NEXT_HOP is missing":             classic(origin, asPath),
	"ORIGIN: flags":                   classic(attribute(0xc0, 1, []byte{0}), asPath, nextHop),
	"ORIGIN: the value 3":             classic(attribute(bgptest.WellKnown, 1, []byte{3}), asPath, nextHop),
	"AS_PATH: it has AS 0":            classic(origin, attribute(bgptest.WellKnown, 2, bgptest.Segment(bgptest.Set, 0)), nextHop),
	"AS_PATH: seg length":             bare(origin, attribute(bgptest.WellKnown, 2, []byte{2, 2, 0, 0, 0, 1}), reach),
	"NEXT_HOP: it has 16 bytes":       classic(origin, asPath, attribute(bgptest.WellKnown, 3, ip("::ffff:1.2.3.4").AsSlice())),
	"next hop 224.0.0.1 is not":       classic(origin, asPath, attribute(bgptest.WellKnown, 3, []byte{224, 0, 0, 1})),
	"next hop 2001:db8::1 is not":     bare(bgptest.Reach(bgptest.Multicast, ip("2001:db8::1"), nlri), origin, asPath),
	"MULTI_EXIT_DISC":                 classic(origin, asPath, nextHop, attribute(bgptest.Optional, 4, []byte{1})),
	"LOCAL_PREF":                      classic(origin, asPath, nextHop, attribute(bgptest.WellKnown, 5)),
	"ORIGINATOR_ID":                   classic(origin, asPath, nextHop, attribute(bgptest.Optional, 9, make([]byte, 16))),
	"CLUSTER_LIST: it is empty":       classic(origin, asPath, nextHop, attribute(bgptest.Optional, 10)),
	"the last attribute is cut short": classic(origin, asPath, nextHop[:5]),
	"cut short":                       bare(reach, origin, asPath, []byte{0x50}),
}

var fatal = map[string]struct {
	message []byte
	subcode uint8
}{
	"its fields are longer":         {bgptest.Message(bgptest.TypeUpdate, []byte{0, 9, 0, 0}), 1},
	"longer than the message":       {bgptest.Message(bgptest.TypeUpdate, []byte{0, 0, 0, 1}), 1},
	"bit length is too long":        {bgptest.Update([]byte{33, 1, 2, 3, 4, 5}, nil, nil), 10},
	"bytes is short":                {bgptest.Update(nil, slices.Concat(origin, asPath, nextHop), nlri[:3]), 10},
	"MP_REACH_NLRI appears twice":   {bare(reach, reach, origin, asPath), 1},
	"MP_UNREACH_NLRI appears twice": {bare(unreach, unreach), 1},
	"MP_REACH_NLRI is cut short":    {classic(origin, asPath, nextHop, reach[:9]), 5},
	"MP_REACH_NLRI: ":               {bare(bgptest.Reach(bgptest.Multicast, hop, nlri[:2]), origin, asPath), 9},
	"names no address family":       {bare(attribute(bgptest.Optional, 15, []byte{0, 1})), 9},
	"no prefix can be found":        {bare([]byte{bgptest.WellKnown, 1, 200}, reach), 1},
}

func TestToleratedUpdates(t *testing.T) {
	for name, message := range tolerated {
		t.Run(name, func(t *testing.T) {
			f, tables := tablesFeed(1)
			receive(t, tables[0], message)
			route, _ := f.Route(rp)
			lab.Equal(t, "next hops", route.NextHops, []netip.Addr{hop})
			lab.Equal(t, "prefix", route.Prefix, route.Prefix.Masked())
		})
	}
}

func TestUnusedAttributesAreNotExamined(t *testing.T) {
	used := []int{1, 2, 3, 4, 5, 9, 10, 14, 15}
	for kind := range 256 {
		if slices.Contains(used, kind) {
			continue
		}
		for _, flags := range []byte{0, bgptest.WellKnown, bgptest.Optional, 0xef} {
			for _, value := range garbage {
				unused := attribute(flags, byte(kind), value)
				u, err := decodeUpdate(classic(unused, origin, asPath, nextHop, unused)[bgptest.HeaderLen:], bothFamilies)
				if err != nil || u.attributeErr != nil || len(u.announced) != 1 {
					t.Fatalf("with the attribute %x: got %+v, %v", unused, u, err)
				}
			}
		}
	}
}

func TestUpdatesTreatedAsWithdrawn(t *testing.T) {
	for text, message := range treatedAsWithdrawn {
		u, err := decodeUpdate(message[bgptest.HeaderLen:], bothFamilies)
		if err != nil || u.attributeErr == nil || len(u.announced) != 0 || len(u.withdrawn) != 1 {
			t.Errorf("%s: got %+v, %v", text, u, err)
			continue
		}
		lab.Mentions(t, u.attributeErr.Error(), text)
		lab.Equal(t, text, u.withdrawn[0].prefixes, []netip.Prefix{network})
	}
}

func TestFatalUpdates(t *testing.T) {
	for text, c := range fatal {
		_, err := decodeUpdate(c.message[bgptest.HeaderLen:], bothFamilies)
		if f, ok := errors.AsType[*notification](err); !ok || f.code != 3 || f.subcode != c.subcode {
			t.Errorf("%s: want error 3/%d, got %#v", text, c.subcode, err)
			continue
		}
		lab.Mentions(t, err.Error(), text)
	}
}

// FuzzMessages gives a stream to all that decodes messages, and goes on where a session would end.
func FuzzMessages(f *testing.F) {
	for _, seed := range slices.Concat(slices.Collect(maps.Values(tolerated)), slices.Collect(maps.Values(treatedAsWithdrawn))) {
		f.Add(slices.Concat(plainPath.Announce(network), seed))
	}
	for _, c := range fatal {
		f.Add(c.message)
	}
	f.Add(slices.Concat(plainOpen.Bytes(), keepAlive, bgptest.Message(bgptest.TypeNotification, []byte("\x06\x02\x03bye"))))
	f.Add(bgptest.Open{AS: ownAS, RouterID: routerID, Others: softwareVersion, Extended: true}.Bytes())
	f.Fuzz(func(t *testing.T, stream []byte) {
		feed, tables := tablesFeed(1)
		for r := bufio.NewReader(bytes.NewReader(stream)); ; {
			kind, body, err := readMessage(r)
			if err != nil {
				break
			}
			switch kind {
			case bgptest.TypeOpen:
				if a, err := (settings{as: ownAS}).negotiate(body); err == nil && a.families == [familyCount]bool{} {
					t.Error("a session without a family")
				}
			case bgptest.TypeNotification:
				if text := receivedNotification(body).Error(); slices.ContainsFunc([]byte(text), func(c byte) bool { return c < ' ' || c > '~' }) {
					t.Errorf("the reason %q is not plain text", text)
				}
			case bgptest.TypeUpdate:
				if u, err := decodeUpdate(body, bothFamilies); err == nil {
					tables[0].apply(u)
				}
			}
		}
		checkBookkeeping(t, tables[0])
		if best, ok := feed.Route(rp); ok && (!best.Prefix.Contains(rp) || !route.IsUnicast(best.NextHops[0])) {
			t.Errorf("the route to %s is %+v", rp, best)
		}
	})
}
