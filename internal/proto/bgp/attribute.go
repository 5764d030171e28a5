package bgp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

// attributeNames lists the path attributes that the feed uses. It does not examine the others: they
// are never passed on, so an error in them does no harm.
var attributeNames = map[gobgp.BGPAttrType]string{
	gobgp.BGP_ATTR_TYPE_ORIGIN:          "ORIGIN",
	gobgp.BGP_ATTR_TYPE_AS_PATH:         "AS_PATH",
	gobgp.BGP_ATTR_TYPE_NEXT_HOP:        "NEXT_HOP",
	gobgp.BGP_ATTR_TYPE_MULTI_EXIT_DISC: "MULTI_EXIT_DISC",
	gobgp.BGP_ATTR_TYPE_LOCAL_PREF:      "LOCAL_PREF",
	gobgp.BGP_ATTR_TYPE_ORIGINATOR_ID:   "ORIGINATOR_ID",
	gobgp.BGP_ATTR_TYPE_CLUSTER_LIST:    "CLUSTER_LIST",
	gobgp.BGP_ATTR_TYPE_MP_REACH_NLRI:   "MP_REACH_NLRI",
	gobgp.BGP_ATTR_TYPE_MP_UNREACH_NLRI: "MP_UNREACH_NLRI",
}

// attributes decodes the path attributes (RFC 7606 sections 3 and 4).
func (d *updateDecoder) attributes(data []byte) error {
	hasNLRIField := d.hasNLRI
	for len(data) > 0 {
		kind, value, size := frameAttribute(data)
		name := attributeNames[kind]
		hasPrefixes := kind == gobgp.BGP_ATTR_TYPE_MP_REACH_NLRI || kind == gobgp.BGP_ATTR_TYPE_MP_UNREACH_NLRI
		switch {
		case hasPrefixes && size == 0:
			return badUpdate(gobgp.BGP_ERROR_SUB_ATTRIBUTE_LENGTH_ERROR, "%s is cut short", name)
		case hasPrefixes && d.seen[kind]:
			return badUpdate(gobgp.BGP_ERROR_SUB_MALFORMED_ATTRIBUTE_LIST, "%s appears twice", name)
		case hasPrefixes:
			if err := d.multiprotocol(kind, data[:size], value); err != nil {
				return badUpdate(gobgp.BGP_ERROR_SUB_OPTIONAL_ATTRIBUTE_ERROR, "%s: %v", name, err)
			}
		case size == 0:
			d.treatAsWithdraw(errors.New("the last attribute is cut short"))
			return nil
		case name == "", d.seen[kind]: // the first of a type counts
		case kind == gobgp.BGP_ATTR_TYPE_NEXT_HOP && !hasNLRIField: // RFC 4760 section 3
		default:
			if err := d.attribute(data[:size]); err != nil {
				d.treatAsWithdraw(fmt.Errorf("%s: %w", name, err))
			}
		}
		d.seen[kind] = true
		data = data[size:]
	}
	return nil
}

// frameAttribute finds the first attribute in data. Its size is 0 if data does not hold all of it.
func frameAttribute(data []byte) (kind gobgp.BGPAttrType, value []byte, size int) {
	if len(data) < 2 {
		return 0, nil, 0
	}
	kind = gobgp.BGPAttrType(data[1])
	if gobgp.BGPAttrFlag(data[0])&gobgp.BGP_ATTR_FLAG_EXTENDED_LENGTH != 0 {
		if value, _, ok := cutField(data[2:]); ok {
			return kind, value, 4 + len(value)
		}
	} else if len(data) > 2 && 3+int(data[2]) <= len(data) {
		size = 3 + int(data[2])
		return kind, data[3:size], size
	}
	return kind, nil, 0
}

// decodeAttribute has GoBGP decode one attribute, header included.
func decodeAttribute(data []byte) (gobgp.PathAttributeInterface, error) {
	// GoBGP also refuses the partial bit and the four unused ones, which cannot
	// make an attribute malformed (RFC 4271 section 4.3, RFC 7606 section 3).
	const meaningful = byte(gobgp.BGP_ATTR_FLAG_OPTIONAL | gobgp.BGP_ATTR_FLAG_TRANSITIVE | gobgp.BGP_ATTR_FLAG_EXTENDED_LENGTH)
	if data[0]&^meaningful != 0 {
		data = slices.Clone(data)
		data[0] &= meaningful
	}
	a, err := gobgp.GetPathAttribute(data)
	if err != nil {
		return nil, err
	}
	return a, a.DecodeFromBytes(data)
}

// attribute records the value of one attribute that carries no prefixes.
func (d *updateDecoder) attribute(data []byte) error {
	decoded, err := decodeAttribute(data)
	if err != nil {
		return err
	}
	switch a := decoded.(type) {
	case *gobgp.PathAttributeOrigin:
		d.path.origin = a.Value
		if a.Value > gobgp.BGP_ORIGIN_ATTR_TYPE_INCOMPLETE {
			return fmt.Errorf("the value %d is undefined", a.Value)
		}
	case *gobgp.PathAttributeAsPath:
		return d.path.setASPath(a.Value)
	case *gobgp.PathAttributeNextHop:
		d.nextHop = a.Value
		if a.Length != 4 {
			return fmt.Errorf("it has %d bytes", a.Length)
		}
	case *gobgp.PathAttributeMultiExitDisc:
		d.path.med = a.Value
	case *gobgp.PathAttributeLocalPref:
		d.path.localPref = a.Value
	case *gobgp.PathAttributeOriginatorId:
		d.path.originator = a.Value.As4()
	case *gobgp.PathAttributeClusterList:
		d.path.clusters = uint16(len(a.Value))
		if len(a.Value) == 0 {
			return errors.New("it is empty")
		}
	}
	return nil
}

// multiprotocol decodes MP_REACH_NLRI or MP_UNREACH_NLRI (RFC 4760 sections 3 and 4).
func (d *updateDecoder) multiprotocol(kind gobgp.BGPAttrType, data, value []byte) error {
	if len(value) < 3 {
		return errors.New("it names no address family")
	}
	d.hasNLRI = d.hasNLRI || kind == gobgp.BGP_ATTR_TYPE_MP_REACH_NLRI
	f, ok := familyOf(gobgp.NewFamily(binary.BigEndian.Uint16(value), value[2]))
	if !ok || !d.families[f] {
		return nil
	}
	decoded, err := decodeAttribute(data)
	if err != nil {
		return err
	}
	switch a := decoded.(type) {
	case *gobgp.PathAttributeMpReachNLRI:
		d.announced = append(d.announced, batch{f, prefixesOf(a.Value), a.Nexthop})
	case *gobgp.PathAttributeMpUnreachNLRI:
		d.withdrawn = append(d.withdrawn, batch{family: f, prefixes: prefixesOf(a.Value)})
	}
	return nil
}

func prefixesOf(list []gobgp.PathNLRI) []netip.Prefix {
	prefixes := make([]netip.Prefix, len(list))
	for i, item := range list {
		prefixes[i] = item.NLRI.(*gobgp.IPAddrPrefix).Prefix
	}
	return prefixes
}
