package bgp

import (
	"errors"
	"fmt"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

// fault is a reason to end a session that the neighbour is told in a NOTIFICATION (RFC 4271 section 6).
type fault struct {
	code, subcode uint8
	data          []byte
	reason        string
}

func (f *fault) Error() string { return f.reason }

func newFault(code, subcode uint8, format string, args ...any) *fault {
	return &fault{code: code, subcode: subcode, reason: fmt.Sprintf(format, args...)}
}

func (f *fault) withData(data ...byte) *fault {
	f.data = data
	return f
}

// cease is a fault that is no error of protocol (RFC 4486).
func cease(subcode uint8, format string, args ...any) error {
	return newFault(gobgp.BGP_ERROR_CEASE, subcode, format, args...)
}

func (f *fault) isRouteLimit() bool {
	return f.code == gobgp.BGP_ERROR_CEASE && f.subcode == gobgp.BGP_ERROR_SUB_MAXIMUM_NUMBER_OF_PREFIXES_REACHED
}

// isIntended reports whether the operator asked for it.
func (f *fault) isIntended() bool { return f.code == gobgp.BGP_ERROR_CEASE && !f.isRouteLimit() }

// malformed makes a fault of an error from one of GoBGP's decoders.
func malformed(what string, err error) error {
	f := newFault(gobgp.BGP_ERROR_MESSAGE_HEADER_ERROR, 0, "malformed %s: %v", what, err)
	if e, ok := errors.AsType[*gobgp.MessageError](err); ok {
		f.code, f.subcode, f.data = e.TypeCode, e.SubTypeCode, e.Data
	}
	return f
}

// notified describes a NOTIFICATION from the neighbour.
func notified(body []byte) error {
	var n gobgp.BGPNotification
	if err := n.DecodeFromBytes(body); err != nil {
		return fmt.Errorf("the neighbor sent a malformed NOTIFICATION: %w", err)
	}
	text := fmt.Sprintf("the neighbor sent NOTIFICATION %d/%d: %s", n.ErrorCode, n.ErrorSubcode,
		gobgp.NewNotificationErrorCode(n.ErrorCode, n.ErrorSubcode))
	// These two may carry an operator's words, after their length (RFC 9003).
	if n.ErrorCode == gobgp.BGP_ERROR_CEASE && len(n.Data) > 1 && int(n.Data[0]) == len(n.Data)-1 &&
		(n.ErrorSubcode == gobgp.BGP_ERROR_SUB_ADMINISTRATIVE_SHUTDOWN || n.ErrorSubcode == gobgp.BGP_ERROR_SUB_ADMINISTRATIVE_RESET) {
		text += fmt.Sprintf(" %+q", n.Data[1:])
	}
	return errors.New(text)
}
