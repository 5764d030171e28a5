package binding

import (
	"net/netip"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const (
	protocolsPath = "ietf-routing:routing/control-plane-protocols/control-plane-protocol"
	msdpPath      = protocolsPath + "/ietf-msdp:msdp"
	msdpIdentity  = "ietf-msdp:msdp"
)

// instancePath returns the path of an instance's msdp container.
func instancePath(s *schema.Schema, name string) tree.Path {
	return descend(descend(nil, s.Root.Find(protocolsPath), msdpIdentity, name), s.Root.Find(msdpPath))
}

func peerPath(s *schema.Schema, instance string, peer netip.Addr) tree.Path {
	return descend(instancePath(s, instance), s.Root.Find(msdpPath+"/peers/peer"), peer.String())
}

// descend extends a path through containers to s, which has the keys if it is a list.
func descend(path tree.Path, s *schema.Node, keys ...string) tree.Path {
	if s.Parent.Kind != schema.Root && (len(path) == 0 || path[len(path)-1].Schema != s.Parent) {
		path = descend(path, s.Parent)
	}
	step := tree.Step{Schema: s}
	for i, key := range keys {
		step.Keys = append(step.Keys, tree.Leaf(s.Keys[i], key).Value)
	}
	return path.Append(step)
}
