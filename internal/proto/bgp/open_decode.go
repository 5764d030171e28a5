package bgp

import (
	"encoding/binary"
	"net/netip"
	"time"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

// receivedOpen is the content of a neighbour's OPEN. GoBGP's decoder is not used for it, because
// that refuses the whole message for an error in any capability that it knows, even an unused one.
type receivedOpen struct {
	as               uint32
	holdTime         time.Duration
	routerID         netip.Addr
	fourOctetAS      bool
	multiprotocol    bool // it names some address family
	families         [familyCount]bool
	unknownParameter bool
}

// readOpen reads an OPEN (RFC 4271 section 4.2) whose length readMessage has checked.
func readOpen(body []byte) (receivedOpen, error) {
	o := receivedOpen{
		as:       uint32(binary.BigEndian.Uint16(body[1:])),
		holdTime: time.Duration(binary.BigEndian.Uint16(body[3:])) * time.Second,
		routerID: netip.AddrFrom4([4]byte(body[5:9])),
	}
	if err := o.readParameters(body[9:]); err != nil {
		return receivedOpen{}, err
	}
	if !o.multiprotocol {
		o.families[unicast] = true // the one family of RFC 4271
	}
	return o, nil
}

// readParameters reads the optional parameters, from their length on.
func (o *receivedOpen) readParameters(data []byte) error {
	const extendedLength = 255 // RFC 9072 section 2
	cut := cutShortField
	if len(data) > 1 && data[0] != 0 && data[1] == extendedLength {
		cut = cutField
		data = data[2:]
	}
	parameters, _, ok := cut(data)
	if !ok {
		return newNotification(gobgp.BGP_ERROR_MESSAGE_HEADER_ERROR, gobgp.BGP_ERROR_SUB_BAD_MESSAGE_LENGTH,
			"malformed OPEN: its optional parameters are longer than the message")
	}
	for len(parameters) > 0 {
		kind := parameters[0]
		value, rest, ok := cut(parameters[1:])
		if !ok {
			return badOpen(unspecific, "malformed OPEN: optional parameter %d is cut short", kind)
		}
		parameters = rest
		if kind != gobgp.BGP_OPT_CAPABILITY {
			o.unknownParameter = true
			continue
		}
		if err := o.readCapabilities(value); err != nil {
			return err
		}
	}
	return nil
}

// readCapabilities looks only into the capabilities that the feed uses (RFC 5492 section 3).
func (o *receivedOpen) readCapabilities(data []byte) error {
	for len(data) > 0 {
		code := gobgp.BGPCapabilityCode(data[0])
		value, rest, ok := cutShortField(data[1:])
		used := code == gobgp.BGP_CAP_MULTIPROTOCOL || code == gobgp.BGP_CAP_FOUR_OCTET_AS_NUMBER
		if !ok || used && len(value) < 4 {
			return badOpen(unspecific, "malformed OPEN: capability %d is cut short", code)
		}
		data = rest
		switch code {
		case gobgp.BGP_CAP_FOUR_OCTET_AS_NUMBER: // RFC 6793 section 3
			o.fourOctetAS = true
			o.as = binary.BigEndian.Uint32(value)
		case gobgp.BGP_CAP_MULTIPROTOCOL: // RFC 4760 section 8
			o.multiprotocol = true
			if f, ok := familyOf(gobgp.NewFamily(binary.BigEndian.Uint16(value), value[3])); ok {
				o.families[f] = true
			}
		default:
		}
	}
	return nil
}

// cutShortField is cutField for a length of one byte.
func cutShortField(data []byte) (field, rest []byte, ok bool) {
	if len(data) == 0 {
		return nil, nil, false
	}
	end := 1 + int(data[0])
	if end > len(data) {
		return nil, nil, false
	}
	return data[1:end], data[end:], true
}
