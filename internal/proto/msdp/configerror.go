package msdp

import (
	"fmt"
	"net/netip"
)

// ConfigError says what is wrong with a Config, and where. Field tells which
// of the other members locate it.
type ConfigError struct {
	Field    Field
	Instance string
	Peer     netip.Addr
	Source   LocalSource
	Prefix   netip.Prefix
	Name     string // of an ACL or key chain
	KeyID    uint64
	Reason   string // complete without the location
	Dangling bool   // the fault is a reference to something that is not configured
}

// Field is a part of a Config.
type Field uint8

// The fields, each with the members of ConfigError that locate it.
const (
	FieldRouterID      Field = iota
	FieldACL                 // Name
	FieldKey                 // Name, KeyID
	FieldInstance            // Instance
	FieldLocal               // Instance
	FieldOriginatingRP       // Instance
	FieldSSMRange            // Instance, Prefix
	FieldLocalSource         // Instance, Source
	FieldDefaultPeer         // Instance, Peer, Name
	FieldStaticRPF           // Instance, Peer, Prefix
	FieldPeer                // Instance, Peer, and the Name of an instance that it conflicts with
	FieldPeerLocal           // Instance, Peer
	FieldPeerAuth            // Instance, Peer
	FieldPeerTimers          // Instance, Peer
)

func (e *ConfigError) Error() string {
	switch {
	case e.Peer.IsValid():
		return fmt.Sprintf("instance %q, peer %s: %s", e.Instance, e.Peer, e.Reason)
	case e.Field == FieldKey:
		return fmt.Sprintf("key chain %q, key %d: %s", e.Name, e.KeyID, e.Reason)
	case e.Field == FieldACL:
		return fmt.Sprintf("ACL %q: %s", e.Name, e.Reason)
	case e.Field == FieldRouterID:
		return e.Reason
	default:
		return fmt.Sprintf("instance %q: %s", e.Instance, e.Reason)
	}
}

// because returns a copy of the location e with a reason.
func (e ConfigError) because(field Field, format string, args ...any) error {
	e.Field, e.Reason = field, fmt.Sprintf(format, args...)
	return &e
}
