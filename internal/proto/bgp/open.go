package bgp

import (
	"math"
	"net/netip"
	"slices"
	"time"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

// family is an IPv4 address family.
type family uint8

const (
	unicast family = iota
	multicast
	familyCount
)

var wireFamilies = [familyCount]gobgp.Family{unicast: gobgp.RF_IPv4_UC, multicast: gobgp.RF_IPv4_MC}

// negotiated holds the session parameters that follow from the two OPEN messages.
type negotiated struct {
	routerID netip.Addr // the neighbour's
	holdTime time.Duration
	families [familyCount]bool
}

// open returns the OPEN that the feed sends.
func (s settings) open() *gobgp.BGPMessage {
	shortAS := uint16(gobgp.AS_TRANS) // RFC 6793 section 4.1
	if s.as <= math.MaxUint16 {
		shortAS = uint16(s.as)
	}
	capabilities := gobgp.NewOptionParameterCapability([]gobgp.ParameterCapabilityInterface{
		gobgp.NewCapMultiProtocol(wireFamilies[unicast]),
		gobgp.NewCapMultiProtocol(wireFamilies[multicast]),
		gobgp.NewCapFourOctetASNumber(s.as),
	})
	return &gobgp.BGPMessage{
		Header: gobgp.BGPHeader{Type: gobgp.BGP_MSG_OPEN},
		Body: &gobgp.BGPOpen{
			Version: version, MyAS: shortAS, HoldTime: uint16(s.HoldTime / time.Second), ID: s.routerID,
			OptParams: []gobgp.OptionParameterInterface{capabilities},
		},
	}
}

const version = 4

// negotiate checks the neighbour's OPEN against the settings (RFC 4271 section 6.2).
func (s settings) negotiate(body []byte) (negotiated, error) {
	if body[0] != version {
		return negotiated{}, badOpen(gobgp.BGP_ERROR_SUB_UNSUPPORTED_VERSION_NUMBER, "the neighbor speaks BGP version %d", body[0]).
			withData(0, version)
	}
	o, err := readOpen(body)
	if err != nil {
		return negotiated{}, err
	}
	switch {
	case o.unknownParameter:
		err = badOpen(gobgp.BGP_ERROR_SUB_UNSUPPORTED_OPTIONAL_PARAMETER, "the neighbor's OPEN has an unknown optional parameter")
	case !o.fourOctetAS:
		err = badOpen(gobgp.BGP_ERROR_SUB_UNSUPPORTED_CAPABILITY, "the neighbor lacks four-octet AS numbers").
			withData(encodeCapability(gobgp.NewCapFourOctetASNumber(s.as))...)
	case o.as != s.as:
		err = badOpen(gobgp.BGP_ERROR_SUB_BAD_PEER_AS, "the neighbor is in AS %d, not %d: only internal BGP is supported", o.as, s.as)
	case o.routerID.IsUnspecified():
		err = badOpen(gobgp.BGP_ERROR_SUB_BAD_BGP_IDENTIFIER, "the neighbor's router ID is 0.0.0.0")
	case o.routerID == s.routerID: // RFC 6286 section 2.2
		err = badOpen(gobgp.BGP_ERROR_SUB_BAD_BGP_IDENTIFIER, "the neighbor has the router ID %s too: configure another", o.routerID)
	case o.holdTime != 0 && o.holdTime < minHoldTime:
		err = badOpen(gobgp.BGP_ERROR_SUB_UNACCEPTABLE_HOLD_TIME, "the neighbor's hold time of %v is too short", o.holdTime)
	case o.families == [familyCount]bool{}:
		err = badOpen(gobgp.BGP_ERROR_SUB_UNSUPPORTED_CAPABILITY, "the neighbor offers neither IPv4 unicast nor IPv4 multicast").
			withData(encodeCapability(gobgp.NewCapMultiProtocol(wireFamilies[unicast]))...)
	}
	return negotiated{o.routerID, min(o.holdTime, s.HoldTime), o.families}, err
}

// unspecific is the subcode for a malformed optional parameter (RFC 4271 section 6.2).
const unspecific = 0

func badOpen(subcode uint8, format string, args ...any) *notification {
	return newNotification(gobgp.BGP_ERROR_OPEN_MESSAGE_ERROR, subcode, format, args...)
}

// encodeCapability encodes a capability that the neighbour lacks, as the data of a NOTIFICATION
// (RFC 5492 section 5).
func encodeCapability(c gobgp.ParameterCapabilityInterface) []byte {
	data, _ := c.Serialize() // those of a fixed size cannot fail
	return data
}

func familyOf(wire gobgp.Family) (family, bool) {
	i := slices.Index(wireFamilies[:], wire)
	return family(i), i >= 0
}
