package binding

import (
	"net/netip"

	"msdpd/internal/mgmt/bind"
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
	return bind.Descend(bind.Descend(nil, s.Root.MustFind(protocolsPath), msdpIdentity, name), s.Root.MustFind(msdpPath))
}

func peerPath(s *schema.Schema, instance string, peer netip.Addr) tree.Path {
	return bind.Descend(instancePath(s, instance), s.Root.MustFind(msdpPath+"/peers/peer"), peer.String())
}
