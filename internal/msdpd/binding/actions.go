package binding

import (
	"context"
	"errors"
	"net/netip"
	"strings"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

// ReadOnlyActions returns the actions that change nothing, which anyone who may read may run.
func ReadOnlyActions(s *schema.Schema) []*schema.Node {
	return append(Queries(s), s.Root.MustFind(msdpPath+"/msdpd:explain"))
}

// Queries returns the actions that are only a way to read state.
func Queries(s *schema.Schema) []*schema.Node {
	instance := s.Root.MustFind(msdpPath)
	return []*schema.Node{instance.MustFind("msdpd:search-cache"), instance.MustFind("msdpd:search-refused"), instance.MustFind("msdpd:search-gone")}
}

// Invoke implements [datastore.Backend].
func (b *Binding) Invoke(ctx context.Context, operation tree.Path, input *tree.Node, caller datastore.Caller) (*tree.Node, error) {
	action := operation[len(operation)-1].Schema
	name, ours := strings.CutPrefix(action.Path(), "/"+msdpPath+"/")
	if !ours {
		return nil, datastore.ErrNotHandled
	}
	if leaf := findZone(input); leaf != nil {
		return nil, tree.Errorf(tree.InvalidValue, operation.Append(bind.PathTo(input, leaf)...), noZones)
	}
	instance := bind.KeysAt(operation, "control-plane-protocol")[1]
	user := viewer{schema: b.schema, instance: instancePath(b.schema, instance), mayRead: caller.MayRead}
	search := search{speaker: b.Speaker, instance: instance, user: user, caller: caller, input: input}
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
		output, err = b.clearCache(caller, instance, input, action.MustFind("output"))
	case "msdpd:clear-statistics":
		peer := bind.Address(input, "peer-address")
		err = b.Speaker.ClearStatistics(instance, peer)
		if !peer.IsValid() {
			b.PIM.ClearStatistics(instance)
		}
	case "msdpd:explain":
		output, err = b.explain(user, instance, input, action.MustFind("output"))
	case "msdpd:search-cache":
		output, err = b.inTurn(ctx, action, search.cache)
	case "msdpd:search-refused":
		output, err = b.inTurn(ctx, action, search.refused)
	case "msdpd:search-gone":
		output, err = b.inTurn(ctx, action, search.gone)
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

// clearCache runs the standard action. It has an output only if the client asks for one,
// since the standard's clients expect <ok/>.
func (b *Binding) clearCache(caller datastore.Caller, instance string, input *tree.Node, output *schema.Node) (*tree.Node, error) {
	c := msdp.Clearing{Selector: readSelector(input), User: caller.Name}
	possible := narrow(&c.Group, bind.Address(input, "entry/group")) &&
		narrow(&c.Source, bind.Address(input, "entry/source-addr")) && // "*" reads as none, which matches any
		narrow(&c.Peer, bind.Address(input, "peer-address"))
	if input.Get("peer-as") != nil {
		c.PeerAS = new(bind.Number[uint32](input, "peer-as"))
	}
	var removed int
	var err error
	if possible {
		removed, err = b.Speaker.ClearCache(instance, c)
	}
	mayCount := caller.ReadsAll(b.schema.Root.MustFind(msdpPath + "/sa-cache"))
	if err != nil || input.Get("count-removed") == nil || !mayCount {
		return nil, err
	}
	return build.Node(output, func(out *build.Builder) { out.Count("removed", removed) }), nil
}

// narrow makes a prefix hold only one address, if that is set. It reports whether the prefix held it before.
func narrow(prefix *netip.Prefix, addr netip.Addr) bool {
	if !addr.IsValid() {
		return true
	}
	held := !prefix.IsValid() || prefix.Contains(addr)
	*prefix = msdp.Only(addr)
	return held
}
