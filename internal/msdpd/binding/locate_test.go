package binding

import (
	"net/netip"
	"testing"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/proto/msdp"
)

func TestEachPlaceLeadsToItsNode(t *testing.T) {
	root := bind.Cursor{Node: everything(t)}
	for want, place := range map[string]msdp.Place{
		"router-id":       {Field: msdp.FieldRouterID},
		"acl":             {Field: msdp.FieldACL, Name: "border"},
		"ssm-range":       {Field: msdp.FieldSSMRange, Prefix: netip.MustParsePrefix("232.0.0.0/8")},
		"default-peer":    {Field: msdp.FieldDefaultPeer, Peer: somePeer, Name: "border"},
		"static-rpf-peer": {Field: msdp.FieldStaticRPF, Peer: somePeer.Next(), Prefix: netip.MustParsePrefix("192.0.2.0/24")},
		"timer":           {Field: msdp.FieldPeerTimers, Peer: somePeer},
	} {
		place.Instance = "full"
		if path := faultAt(root, place).Path; path[len(path)-1].Schema.Name != want {
			t.Errorf("got %v, want a path to %s", path, want)
		}
	}
}
