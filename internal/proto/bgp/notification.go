package bgp

import (
	"errors"
	"fmt"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

// notification is an error that ends a session and is sent to the neighbour as a NOTIFICATION (RFC
// 4271 section 6).
type notification struct {
	code, subcode uint8
	data          []byte
	reason        string
}

func (n *notification) Error() string { return n.reason }

func newNotification(code, subcode uint8, format string, args ...any) *notification {
	return &notification{code: code, subcode: subcode, reason: fmt.Sprintf(format, args...)}
}

func (n *notification) withData(data ...byte) *notification {
	n.data = data
	return n
}

// cease returns a Cease notification, which ends a session without a protocol error (RFC 4486).
func cease(subcode uint8, format string, args ...any) error {
	return newNotification(gobgp.BGP_ERROR_CEASE, subcode, format, args...)
}

func (n *notification) isRouteLimit() bool {
	return n.code == gobgp.BGP_ERROR_CEASE && n.subcode == gobgp.BGP_ERROR_SUB_MAXIMUM_NUMBER_OF_PREFIXES_REACHED
}

// isIntended reports whether the operator ended the session, by configuration or shutdown.
func (n *notification) isIntended() bool { return n.code == gobgp.BGP_ERROR_CEASE && !n.isRouteLimit() }

// malformed turns an error from one of GoBGP's decoders into a notification.
func malformed(what string, err error) error {
	n := newNotification(gobgp.BGP_ERROR_MESSAGE_HEADER_ERROR, 0, "malformed %s: %v", what, err)
	if e, ok := errors.AsType[*gobgp.MessageError](err); ok {
		n.code, n.subcode, n.data = e.TypeCode, e.SubTypeCode, e.Data
	}
	return n
}

// receivedNotification returns an error that describes a NOTIFICATION from the neighbour.
func receivedNotification(body []byte) error {
	var n gobgp.BGPNotification
	if err := n.DecodeFromBytes(body); err != nil {
		return fmt.Errorf("the neighbor sent a malformed NOTIFICATION: %w", err)
	}
	text := fmt.Sprintf("the neighbor sent NOTIFICATION %d/%d: %s", n.ErrorCode, n.ErrorSubcode,
		gobgp.NewNotificationErrorCode(n.ErrorCode, n.ErrorSubcode))
	// These two subcodes may carry a length and a text from the operator (RFC 9003).
	if n.ErrorCode == gobgp.BGP_ERROR_CEASE && len(n.Data) > 1 && int(n.Data[0]) == len(n.Data)-1 &&
		(n.ErrorSubcode == gobgp.BGP_ERROR_SUB_ADMINISTRATIVE_SHUTDOWN || n.ErrorSubcode == gobgp.BGP_ERROR_SUB_ADMINISTRATIVE_RESET) {
		text += fmt.Sprintf(" %+q", n.Data[1:])
	}
	return errors.New(text)
}
