// Package wire encodes and decodes MSDP messages (RFC 3618 section 12). It does no I/O.
//
// [Next] cuts one [Message] from received bytes, and its methods read the fields in
// place, without a copy. [AppendSA] and [AppendKeepAlive] write messages to a buffer.
package wire

import (
	"encoding/binary"
	"fmt"
)

// Type is the first byte of a message.
type Type uint8

// The message types of RFC 3618 section 12.2.
const (
	TypeSA           Type = 1
	TypeSARequest    Type = 2
	TypeSAResponse   Type = 3
	TypeKeepAlive    Type = 4
	TypeNotification Type = 5
)

const (
	// MaxLen is the length of the longest message that may be sent.
	MaxLen = 9192
	// MaxEntries is the most entries that one SA can hold.
	MaxEntries = 255

	headerLen   = 3
	saHeaderLen = 8
	entryLen    = 12
	requestLen  = 8
)

// Message is one whole message, header included, as Next returns it.
type Message []byte

// Next returns the message at the start of b, which it shares, or nil if b
// does not hold all of it yet. An error is a format error, after which the
// stream cannot be trusted (RFC 3618 section 13).
func Next(b []byte) (Message, error) {
	if len(b) < headerLen {
		return nil, nil
	}
	typ, n := Type(b[0]), int(binary.BigEndian.Uint16(b[1:]))
	isSA := typ == TypeSA || typ == TypeSAResponse
	switch {
	case n < headerLen:
		return nil, fmt.Errorf("message length %d is less than its header", n)
	case typ == TypeKeepAlive && n != headerLen:
		return nil, fmt.Errorf("KeepAlive of length %d", n)
	case isSA && n < saHeaderLen:
		return nil, fmt.Errorf("SA of length %d has no room for an RP", n)
	case isSA && len(b) > headerLen && n < SALen(int(b[3])):
		return nil, fmt.Errorf("SA of length %d cannot hold %d entries", n, b[3])
	case len(b) < n:
		return nil, nil
	}
	return Message(b[:n]), nil
}

// Type returns the type of m.
func (m Message) Type() Type { return Type(m[0]) }

// RequestedGroup returns the group of an SA-Request, unless m is too short to have one.
func (m Message) RequestedGroup() (Addr, bool) {
	if len(m) < requestLen {
		return 0, false
	}
	return Addr(binary.BigEndian.Uint32(m[4:])), true
}

// AppendKeepAlive appends a KeepAlive to b.
func AppendKeepAlive(b []byte) []byte { return append(b, byte(TypeKeepAlive), 0, headerLen) }
