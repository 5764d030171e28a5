package binding

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"msdpd/internal/model/tree"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/pim"
)

// locate gives each of the parts' complaints about a configuration the path of
// the node at fault.
func locate(config *tree.Node, err error) error {
	var faults tree.Errors
	root := cursor{node: config}
	refuse := func(at cursor, reason string) { faults.Add(tree.Errorf(tree.InvalidValue, at.path, "%s", reason)) }
	for _, err := range unjoin(err) {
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

func unjoin(err error) []error {
	switch joined := err.(type) { //nolint:errorlint // only the outermost error is meant
	case nil:
		return nil
	case interface{ Unwrap() []error }:
		var all []error
		for _, e := range joined.Unwrap() {
			all = append(all, unjoin(e)...)
		}
		return all
	default:
		return []error{err}
	}
}

func speakerFault(root cursor, e *msdp.ConfigError) *tree.Error {
	fault := tree.Errorf(tree.InvalidValue, faultAt(root, e.Place).path, "%s", e.Reason)
	if at := e.Place; at.Field == msdp.FieldPeer && at.Name != "" {
		fault.Also = root.toInstance(at.Name).to("peers/peer", at.Peer.String()).path
	}
	return fault
}

func faultAt(root cursor, place msdp.Place) cursor {
	instance := root.toInstance(place.Instance)
	peer := instance.to("peers/peer", place.Peer.String())
	switch place.Field {
	case msdp.FieldRouterID:
		return root.to("routing/router-id")
	case msdp.FieldACL:
		return root.to("acls/acl", place.Name)
	case msdp.FieldKey:
		return root.to("key-chains/key-chain", place.Name).to("key", strconv.FormatUint(place.KeyID, 10))
	case msdp.FieldLocal:
		return instance.to("global/local-address")
	case msdp.FieldOriginatingRP:
		return instance.to("global/originating-rp")
	case msdp.FieldSSMRange:
		return instance.to("global/ssm-range", place.Prefix.String())
	case msdp.FieldLocalSource:
		return instance.to("global/local-source", place.Source.Group.String(), place.Source.Source.String())
	case msdp.FieldDefaultPeer:
		return instance.to("global/default-peer", place.Peer.String(), place.Name)
	case msdp.FieldStaticRPF:
		return instance.to("global/static-rpf-peer", place.Prefix.String(), place.Peer.String())
	case msdp.FieldPeer:
		return peer
	case msdp.FieldPeerLocal:
		return peer.to("local-address")
	case msdp.FieldPeerAuth:
		return peer.to("authentication/key")
	case msdp.FieldPeerTimers:
		return peer.to("timer")
	default:
		return instance
	}
}

// cursor is a node with its path.
type cursor struct {
	node *tree.Node
	path tree.Path
}

// to moves down a path, whose last step may be a list with the given keys. At a
// node that is absent it stops for good, so the path is that of the nearest ancestor.
func (c cursor) to(path string, keys ...string) cursor {
	for step := range strings.SplitSeq(path, "/") {
		if c.node = c.node.Get(step); c.node.IsList() {
			c.node = first(c.node, keys)
		}
		if c.node == nil {
			break
		}
		c.path = c.path.Append(c.node.Step())
	}
	return c
}

func (c cursor) toInstance(name string) cursor { return c.to(protocolsPath, "", name).to("msdp") }

func first(list *tree.Node, query tree.Keys) *tree.Node {
	for e := range list.Select(query) {
		return e
	}
	return nil
}

// pathTo searches for the path from n down to target. It returns nil if there is none.
func pathTo(n, target *tree.Node) tree.Path {
	if n == target {
		return tree.Path{}
	}
	toward := target.Schema
	for toward != nil && toward.Parent != n.Schema {
		toward = toward.Parent
	}
	candidates := []*tree.Node{n.Child(toward)}
	if candidates[0].IsList() {
		candidates = slices.Collect(candidates[0].Entries())
	}
	for _, c := range candidates {
		if c == nil {
			continue
		}
		if rest := pathTo(c, target); rest != nil {
			return tree.Path{c.Step()}.Append(rest...)
		}
	}
	return nil
}
