package remote

import (
	"net/netip"

	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/model/xmldoc"
)

// The labels that every event has.
const (
	InstanceLabel = "instance"
	PeerLabel     = "peer"
)

// UnwrapEvent is the [session.Unwrapper] of msdpd, whose events may be inside an
// instance, and there inside a peer.
func UnwrapEvent(content *xmldoc.Element) (*xmldoc.Element, []session.Label, error) {
	instance, peer := session.Label{Name: InstanceLabel}, session.Label{Name: PeerLabel}
	if entry := content.Child("control-plane-protocols").Child("control-plane-protocol"); entry.Child("name") != nil {
		instance.Value = &entry.Child("name").Text
		content = lastChild(entry.Child("msdp"))
	}
	if entry := content.Child("peer"); entry.Child("address") != nil {
		address, err := netip.ParseAddr(entry.Child("address").Text)
		if err != nil {
			return nil, nil, err
		}
		peer.Value = new(address.String())
		content = lastChild(entry)
	}
	return content, []session.Label{instance, peer}, nil
}

func lastChild(el *xmldoc.Element) *xmldoc.Element {
	if el == nil || len(el.Children) == 0 {
		return nil
	}
	return el.Children[len(el.Children)-1]
}
