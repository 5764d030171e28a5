package bgp

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

// messageKinds gives the lengths that each type may have (RFC 4271 section 6.1, RFC 2918).
var messageKinds = map[uint8]struct {
	name           string
	minLen, maxLen uint16
}{
	gobgp.BGP_MSG_OPEN:          {"OPEN", 29, gobgp.BGP_MAX_MESSAGE_LENGTH},
	gobgp.BGP_MSG_UPDATE:        {"UPDATE", 23, gobgp.BGP_MAX_MESSAGE_LENGTH},
	gobgp.BGP_MSG_NOTIFICATION:  {"NOTIFICATION", gobgp.BGP_HEADER_LENGTH, gobgp.BGP_MAX_MESSAGE_LENGTH}, // a bad one gets no answer
	gobgp.BGP_MSG_KEEPALIVE:     {"KEEPALIVE", gobgp.BGP_HEADER_LENGTH, gobgp.BGP_HEADER_LENGTH},
	gobgp.BGP_MSG_ROUTE_REFRESH: {"ROUTE-REFRESH", 23, gobgp.BGP_MAX_MESSAGE_LENGTH},
}

// readMessage returns the next message. Its body is valid until r is read again.
func readMessage(r *bufio.Reader) (kind uint8, body []byte, err error) {
	data, err := r.Peek(gobgp.BGP_HEADER_LENGTH)
	if err != nil {
		return 0, nil, connectionLost(err)
	}
	var h gobgp.BGPHeader
	if err := h.DecodeFromBytes(data); err != nil {
		return 0, nil, malformed("message header", err)
	}
	k, known := messageKinds[h.Type]
	switch {
	case !known:
		return 0, nil, newNotification(gobgp.BGP_ERROR_MESSAGE_HEADER_ERROR, gobgp.BGP_ERROR_SUB_BAD_MESSAGE_TYPE,
			"the neighbor sent a message of the unknown type %d", h.Type).withData(h.Type)
	case h.Len < k.minLen || h.Len > k.maxLen:
		return 0, nil, newNotification(gobgp.BGP_ERROR_MESSAGE_HEADER_ERROR, gobgp.BGP_ERROR_SUB_BAD_MESSAGE_LENGTH,
			"the neighbor sent %s with a length of %d", k.name, h.Len).withData(byte(h.Len>>8), byte(h.Len))
	}
	data, err = r.Peek(int(h.Len))
	if err != nil {
		return 0, nil, connectionLost(err)
	}
	_, err = r.Discard(len(data))
	return h.Type, slices.Clip(data[gobgp.BGP_HEADER_LENGTH:]), err
}

// connectionLost words the error of a failed read for the operator.
func connectionLost(err error) error {
	if errors.Is(err, io.EOF) {
		return errors.New("the neighbor closed the connection")
	}
	return fmt.Errorf("the connection failed: %w", systemError(err))
}
