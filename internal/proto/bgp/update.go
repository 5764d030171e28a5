package bgp

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"msdpd/internal/host/route"
)

// update is an UPDATE message, without the families that were not negotiated.
type update struct {
	withdrawn    []batch
	announced    []batch
	path         path  // shared by all the announced prefixes; each batch has its own next hop
	attributeErr error // if set, the announced prefixes were moved to withdrawn (RFC 7606 section 2)
}

// batch is the prefixes of one field or attribute.
type batch struct {
	family   family
	prefixes []netip.Prefix
	nextHop  netip.Addr
}

// updateDecoder frames an UPDATE itself, and leaves to GoBGP the attributes
// that it needs. GoBGP's decoder of whole messages gives up at an attribute
// that is too long, before it has the prefixes that must then be withdrawn.
type updateDecoder struct {
	update
	families [familyCount]bool
	seen     [256]bool
	nextHop  netip.Addr // from NEXT_HOP
	hasNLRI  bool       // it has NLRI, of whatever family
}

// decodeUpdate returns an error only if the session must end: when it cannot
// be sure of all the prefixes that the message names (RFC 7606 section 3).
func decodeUpdate(body []byte, families [familyCount]bool) (update, error) {
	withdrawn, rest, ok := cutField(body)
	attributes, announced, ok2 := cutField(rest)
	if !ok || !ok2 {
		return update{}, badUpdate(gobgp.BGP_ERROR_SUB_MALFORMED_ATTRIBUTE_LIST, "its fields are longer than the message")
	}
	d := updateDecoder{families: families, hasNLRI: len(announced) > 0}
	d.path.localPref = defaultLocalPref
	if err := cmp.Or(d.attributes(attributes), d.field(&d.withdrawn, withdrawn), d.field(&d.announced, announced)); err != nil {
		return update{}, err
	}
	if d.attributeErr != nil && !d.hasNLRI { // RFC 7606 section 5.2
		return update{}, badUpdate(gobgp.BGP_ERROR_SUB_MALFORMED_ATTRIBUTE_LIST, "%v, and no prefix can be found", d.attributeErr)
	}
	d.checkAnnounced()
	if d.attributeErr != nil {
		d.withdrawn = append(d.withdrawn, d.announced...)
		d.announced = nil
	}
	return d.update, nil
}

func badUpdate(subcode uint8, format string, args ...any) error {
	return newNotification(gobgp.BGP_ERROR_UPDATE_MESSAGE_ERROR, subcode, "malformed UPDATE: "+format, args...)
}

// cutField splits off a field that begins with its length in two bytes.
func cutField(data []byte) (field, rest []byte, ok bool) {
	if len(data) < 2 {
		return nil, nil, false
	}
	end := 2 + int(binary.BigEndian.Uint16(data))
	if end > len(data) {
		return nil, nil, false
	}
	return data[2:end], data[end:], true
}

// field decodes one of the two lists of unicast prefixes that stand outside the attributes.
func (d *updateDecoder) field(into *[]batch, data []byte) error {
	b := batch{family: unicast, nextHop: d.nextHop}
	for len(data) > 0 {
		nlri, err := gobgp.NLRIFromSlice(wireFamilies[unicast], data)
		if err != nil {
			return badUpdate(gobgp.BGP_ERROR_SUB_INVALID_NETWORK_FIELD, "a prefix: %v", err)
		}
		b.prefixes = append(b.prefixes, nlri.(*gobgp.IPAddrPrefix).Prefix)
		data = data[nlri.Len():]
	}
	if len(b.prefixes) > 0 && d.families[unicast] {
		*into = append(*into, b)
	}
	return nil
}

// checkAnnounced records an error if announced prefixes lack a mandatory attribute or a usable next
// hop.
func (d *updateDecoder) checkAnnounced() {
	for _, b := range d.announced {
		switch {
		case !d.seen[gobgp.BGP_ATTR_TYPE_ORIGIN]:
			d.treatAsWithdraw(errors.New("ORIGIN is missing"))
		case !d.seen[gobgp.BGP_ATTR_TYPE_AS_PATH]:
			d.treatAsWithdraw(errors.New("AS_PATH is missing"))
		case !b.nextHop.IsValid():
			d.treatAsWithdraw(errors.New("NEXT_HOP is missing"))
		case !route.IsUnicast(b.nextHop):
			d.treatAsWithdraw(fmt.Errorf("the next hop %s is not an IPv4 unicast address", b.nextHop))
		}
	}
}

// treatAsWithdraw records an error that withdraws the UPDATE's routes but keeps the session (RFC
// 7606 section 2). Only the first is kept.
func (d *updateDecoder) treatAsWithdraw(attributeErr error) {
	d.attributeErr = cmp.Or(d.attributeErr, attributeErr)
}
