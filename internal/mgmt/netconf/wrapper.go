package netconf

import (
	"slices"

	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// wrapperNamespaces are those in which replies hold their data, and none.
var wrapperNamespaces = []string{
	"",
	baseNamespace,
	"urn:ietf:params:xml:ns:yang:ietf-netconf-nmda",
	"urn:ietf:params:xml:ns:yang:ietf-restconf",
}

// unwrap returns the element that holds the data of a config parameter. A backup
// that is copied back is still wrapped in what it was saved in.
func unwrap(config *xmldoc.Element) (*xmldoc.Element, error) {
	el := config
	for len(el.Children) == 1 && isWrapper(el.Children[0]) {
		el = el.Children[0]
		if err := checkWrapper(el); err != nil {
			return nil, err
		}
	}
	if el.Name == "rpc-reply" { // it must not pass for an empty configuration
		return nil, badElement(tree.MissingElement, "data", "the saved rpc-reply must hold <data> and nothing else")
	}
	return el, nil
}

func isWrapper(el *xmldoc.Element) bool {
	return (el.Name == "data" || el.Name == "config" || el.Name == "rpc-reply") && slices.Contains(wrapperNamespaces, el.Space)
}

// checkWrapper refuses what would be lost with the wrapper.
func checkWrapper(el *xmldoc.Element) error {
	for _, a := range el.Attrs {
		isEcho := el.Name == "rpc-reply" && a.Name != "operation" // of any attribute that its rpc had
		if !isEcho && !isHint(a) {
			return unknownAttribute(el, a)
		}
	}
	if el.TrimmedText() != "" {
		return strayText(el)
	}
	return nil
}
