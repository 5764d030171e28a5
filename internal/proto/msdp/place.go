package msdp

import (
	"fmt"
	"net/netip"

	"msdpd/internal/proto/configerror"
)

// ConfigError is one fault of a [Config].
type ConfigError = configerror.Error[Place]

// Place is where in a [Config] a fault is. Field tells which of the other members apply.
type Place struct {
	Field    Field
	Instance string
	Peer     netip.Addr
	Source   LocalSource
	Prefix   netip.Prefix
	Name     string // of an ACL or key chain
	KeyID    uint64
}

// Field is a part of a Config.
type Field uint8

// The fields, each with the members of Place that locate it.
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

func (p Place) String() string {
	switch {
	case p.Peer.IsValid():
		return fmt.Sprintf("instance %q, peer %s", p.Instance, p.Peer)
	case p.Field == FieldKey:
		return fmt.Sprintf("key chain %q, key %d", p.Name, p.KeyID)
	case p.Field == FieldACL:
		return fmt.Sprintf("ACL %q", p.Name)
	case p.Field == FieldRouterID:
		return ""
	default:
		return fmt.Sprintf("instance %q", p.Instance)
	}
}
