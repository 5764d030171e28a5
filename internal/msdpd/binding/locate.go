package binding

import (
	"errors"
	"strconv"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/pim"
)

// locate turns the protocols' faults of a configuration into errors that have the path
// of the node at fault.
func locate(config *tree.Node, err error) error {
	var faults tree.Errors
	root := bind.Cursor{Node: config}
	refuse := func(at bind.Cursor, reason string) { faults.Add(tree.Errorf(tree.InvalidValue, at.Path, "%s", reason)) }
	for _, err := range bind.Unjoin(err) {
		if e, ok := errors.AsType[*msdp.ConfigError](err); ok {
			faults.Add(speakerFault(root, e))
		} else if e, ok := errors.AsType[*bgp.ConfigError](err); ok {
			refuse(bgpFaultAt(root, e.Place), e.Reason)
		} else if e, ok := errors.AsType[*pim.ConfigError](err); ok {
			refuse(pimFaultAt(root, e.Place), e.Reason)
		} else {
			faults.Add(tree.Errorf(tree.OperationFailed, nil, "%v", err))
		}
	}
	return faults.Err()
}

func speakerFault(root bind.Cursor, e *msdp.ConfigError) *tree.Error {
	fault := tree.Errorf(tree.InvalidValue, faultAt(root, e.Place).Path, "%s", e.Reason)
	if at := e.Place; at.Field == msdp.FieldPeer && at.Name != "" {
		fault.Also = toInstance(root, at.Name).To("peers/peer", at.Peer.String()).Path
	}
	return fault
}

func faultAt(root bind.Cursor, place msdp.Place) bind.Cursor {
	instance := toInstance(root, place.Instance)
	peer := instance.To("peers/peer", place.Peer.String())
	switch place.Field {
	case msdp.FieldRouterID:
		return root.To("routing/router-id")
	case msdp.FieldACL:
		return root.To("acls/acl", place.Name)
	case msdp.FieldKey:
		return root.To("key-chains/key-chain", place.Name).To("key", strconv.FormatUint(place.KeyID, 10))
	case msdp.FieldLocal:
		return instance.To("global/local-address")
	case msdp.FieldOriginatingRP:
		return instance.To("global/originating-rp")
	case msdp.FieldSSMRange:
		return instance.To("global/ssm-range", place.Prefix.String())
	case msdp.FieldLocalSource:
		return instance.To("global/local-source", place.Source.Group.String(), place.Source.Source.String())
	case msdp.FieldDefaultPeer:
		return instance.To("global/default-peer", place.Peer.String(), place.Name)
	case msdp.FieldStaticRPF:
		return instance.To("global/static-rpf-peer", place.Prefix.String(), place.Peer.String())
	case msdp.FieldPeer:
		return peer
	case msdp.FieldPeerLocal:
		return peer.To("local-address")
	case msdp.FieldPeerAuth:
		return peer.To("authentication/key")
	case msdp.FieldPeerTimers:
		return peer.To("timer")
	default:
		return instance
	}
}

func toInstance(root bind.Cursor, name string) bind.Cursor {
	return root.To(protocolsPath, "", name).To("msdp")
}
