package remote

import (
	"encoding/xml"
	"strings"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
)

// element is any element of a reply.
type element struct {
	XMLName  xml.Name
	Text     string    `xml:",chardata"`
	Children []element `xml:",any"`
}

// texts returns the text of each element at a path of local names.
func (e element) texts(path []string) (texts []string) {
	if len(path) == 0 {
		return []string{e.Text}
	}
	for _, child := range e.Children {
		if child.XMLName.Local == path[0] {
			texts = append(texts, child.texts(path[1:])...)
		}
	}
	return texts
}

// LeafList reads the configured values of a leaf-list, whose path starts in the instance's msdp container.
func (in Instance) LeafList(path string) ([]string, error) {
	var reply struct {
		MSDP element `xml:"data>routing>control-plane-protocols>control-plane-protocol>msdp"`
	}
	err := in.Session.Ask(client.GetConfig(client.Running, in.wrap(request.Element(path))), &reply)
	return reply.MSDP.texts(strings.Split(session.ShortPath("/"+path), "/")), err
}
