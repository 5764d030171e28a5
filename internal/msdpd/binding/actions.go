package binding

import (
	"context"
	"errors"
	"net/netip"
	"strings"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

// ReadOnlyActions returns the actions that change nothing, which anyone who may read may run.
func ReadOnlyActions(s *schema.Schema) []*schema.Node {
	return []*schema.Node{s.Root.MustFind(msdpPath + "/msdpd:explain")}
}

// Invoke implements [datastore.Backend].
func (b *Binding) Invoke(_ context.Context, operation tree.Path, input *tree.Node, mayRead datastore.MayRead) (*tree.Node, error) {
	action := operation[len(operation)-1].Schema
	name, ours := strings.CutPrefix(action.Path(), "/"+msdpPath+"/")
	if !ours {
		return nil, datastore.ErrNotHandled
	}
	if leaf := findZone(input); leaf != nil {
		return nil, tree.Errorf(tree.InvalidValue, operation.Append(bind.PathTo(input, leaf)...), noZones)
	}
	instance := bind.KeysAt(operation, "control-plane-protocol")[1]
	user := viewer{schema: b.schema, instance: instancePath(b.schema, instance), mayRead: mayRead}
	if name == "msdpd:clear-statistics" || name == "msdpd:explain" {
		// These refuse a peer that does not exist, and a hidden one must look the same.
		if peer := bind.Address(input, "peer-address"); user.hidesPeer(peer) {
			return nil, tree.Errorf(tree.DataMissing, operation, "%v: %s", msdp.ErrNoPeer, peer)
		}
	}
	var output *tree.Node
	var err error
	switch name {
	case "peers/peer/clear-peer":
		err = b.Speaker.ClearPeer(instance, bind.ParseAddress(bind.KeysAt(operation, "peer")[0]))
	case "clear-all-peers":
		err = b.Speaker.ClearAllPeers(instance)
	case "sa-cache/clear":
		_, err = b.Speaker.ClearCache(instance, readSelector(input))
	case "msdpd:clear-statistics":
		peer := bind.Address(input, "peer-address")
		err = b.Speaker.ClearStatistics(instance, peer)
		if !peer.IsValid() {
			b.PIM.ClearStatistics(instance)
		}
	case "msdpd:explain":
		output, err = b.explain(user, instance, input, action.MustFind("output"))
	default:
		err = datastore.ErrNotHandled
	}
	if errors.Is(err, msdp.ErrNoInstance) || errors.Is(err, msdp.ErrNoPeer) {
		err = tree.Errorf(tree.DataMissing, operation, "%v", err)
	}
	return output, err
}

// findZone returns a leaf below n that is an address with a zone, or nil. Such an
// address would read as none, and an action that is given none acts on everything.
func findZone(n *tree.Node) *tree.Node {
	if ip, _, hasZone := strings.Cut(n.Text(), "%"); hasZone {
		if _, err := netip.ParseAddr(ip); err == nil {
			return n
		}
	}
	for _, c := range n.Children() {
		if leaf := findZone(c); leaf != nil {
			return leaf
		}
	}
	return nil
}

func readSelector(input *tree.Node) msdp.Selector {
	sel := msdp.Selector{
		Group:  bind.Address(input, "entry/group"),
		Source: bind.Address(input, "entry/source-addr"), // "*" reads as none, which matches any
		Peer:   bind.Address(input, "peer-address"),
	}
	if input.Get("peer-as") != nil {
		sel.PeerAS = new(bind.Number[uint32](input, "peer-as"))
	}
	return sel
}
