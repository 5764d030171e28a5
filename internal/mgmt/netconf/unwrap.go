package netconf

import (
	"slices"

	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// wrapperNamespaces are the namespaces that a wrapper element may have: none, or one in
// which NETCONF or RESTCONF replies enclose their data.
var wrapperNamespaces = []string{
	"",
	baseNamespace,
	"urn:ietf:params:xml:ns:yang:ietf-netconf-nmda",
	"urn:ietf:params:xml:ns:yang:ietf-restconf",
}

// unwrap returns the element that holds the data of a config parameter. Users restore a
// backup by sending a saved reply as it is, so the data may still be wrapped in
// <rpc-reply>, <data> or another <config>.
func unwrap(config *xmldoc.Element) (*xmldoc.Element, error) {
	el := config
	for len(el.Children) == 1 && isWrapper(el.Children[0]) {
		el = el.Children[0]
		if err := checkWrapper(el); err != nil {
			return nil, err
		}
	}
	if el.Name == "rpc-reply" { // a saved error or <ok/> must not be taken for an empty configuration
		return nil, badElement(tree.MissingElement, "data", "the saved rpc-reply must hold <data> and nothing else")
	}
	return el, nil
}

func isWrapper(el *xmldoc.Element) bool {
	return (el.Name == "data" || el.Name == "config" || el.Name == "rpc-reply") && slices.Contains(wrapperNamespaces, el.Space)
}

// checkWrapper refuses attributes and text on a wrapper, since unwrapping would
// silently drop them.
func checkWrapper(el *xmldoc.Element) error {
	for _, a := range el.Attrs {
		// An rpc-reply repeats whatever attributes its rpc had, and they mean nothing here.
		isEcho := el.Name == "rpc-reply" && a.Name != "operation"
		if !isEcho && !isToolAttribute(a) {
			return unknownAttribute(el, a)
		}
	}
	if el.TrimmedText() != "" {
		return strayText(el)
	}
	return nil
}
