package netconf

import (
	"strings"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// request is a call of an rpc, with its parameters decoded against the schema.
type request struct {
	rpc     *schema.Node
	element *xmldoc.Element // the operation as it was sent
	input   *tree.Node      // the decoded parameters
}

func newRequest(rpc *schema.Node, el *xmldoc.Element) (r request, err error) {
	r = request{rpc: rpc, element: el}
	if rpc.Module.Namespace == baseNamespace {
		if err := checkSupported(el); err != nil {
			return r, err
		}
	}
	if filter := el.Child("filter"); filter != nil && filter.Space == baseNamespace {
		filter.Space = rpc.Module.Namespace // ncclient uses the base namespace even in create-subscription
	}
	if err := checkMarkup(rpc, el); err != nil {
		return r, err
	}
	r.input, err = codec.DecodeInput(el, r.path())
	return r, subscribe.WithReason(err)
}

// checkSupported refuses the parts of RFC 6241 that this server lacks, and says what to
// do instead. Decoding would refuse them too, but only as unknown names.
func checkSupported(el *xmldoc.Element) error {
	mentions := func(name string) bool {
		return el.Child(name) != nil || el.Child("source").Child(name) != nil || el.Child("target").Child(name) != nil
	}
	var reason string
	switch {
	case mentions("startup"):
		reason = "there is no startup datastore: every change to running is saved before its reply"
	case mentions("url"):
		reason = "URLs are not supported; send the configuration inline"
	case el.Name == "delete-config":
		reason = "neither running nor candidate can be deleted; use copy-config with an empty config, or discard-changes"
	default:
		return nil
	}
	return tree.Errorf(tree.OperationNotSupported, nil, "%s", reason)
}

// checkMarkup refuses attributes and text that would otherwise be ignored, such as an
// operation attribute on <config>. It checks el, an instance of s, and all below it.
func checkMarkup(s *schema.Node, el *xmldoc.Element) error {
	for _, a := range el.Attrs {
		ofFilter := s.Kind == schema.AnyData && s.Name == "filter" &&
			(a.Name == "type" || a.Name == "select") && (a.Space == "" || a.Space == baseNamespace)
		if !ofFilter && !isToolAttribute(a) {
			return unknownAttribute(el, a)
		}
	}
	if s.Type == nil && el.TrimmedText() != "" {
		return strayText(el)
	}
	if s.Kind == schema.Operation {
		s = s.Child("", "input")
	}
	for _, c := range el.Children {
		for _, child := range s.Children {
			if c.Is(child.Module.Namespace, child.Name) {
				if err := checkMarkup(child, c); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// isToolAttribute reports whether an attribute is meant for XML tools, as xml:lang and
// xsi:schemaLocation are, and so can be ignored.
func isToolAttribute(a xmldoc.Attr) bool {
	return a.Space == xmldoc.XMLNamespace || a.Space == "http://www.w3.org/2001/XMLSchema-instance"
}

func unknownAttribute(el *xmldoc.Element, a xmldoc.Attr) error {
	return badAttribute(tree.UnknownAttribute, el, a.Name, "<%s> takes no attribute %.80q", el.Name, a.Name)
}

func strayText(el *xmldoc.Element) error {
	return badElement(tree.BadElement, el.Name, "<%s> holds elements, not text", el.Name)
}

func (r request) path() tree.Path { return tree.Path{{Schema: r.rpc}} }

// errorf returns an error about a parameter, such as "target/datastore".
func (r request) errorf(tag tree.Tag, parameter, format string, args ...any) *tree.Error {
	path, s := r.path(), r.rpc.Child("", "input")
	for name := range strings.SplitSeq(parameter, "/") {
		s = s.Child("", name)
		path = append(path, tree.Step{Schema: s})
	}
	return tree.Errorf(tag, path, format, args...)
}

// required returns a parameter, or a missing-element error.
func (r request) required(name string) (*tree.Node, error) {
	if n := r.input.Get(name); n != nil {
		return n, nil
	}
	return nil, r.missing(name, "%s needs <%s>", r.rpc.Name, name)
}

func (r request) missing(name, format string, args ...any) error {
	return tree.Errorf(tree.MissingElement, r.path(), format, args...).WithInfo("bad-element", name)
}

// optional returns the value of a parameter, or nil if it is absent. The empty string
// is a value.
func (r request) optional(name string) *string {
	if n := r.input.Get(name); n != nil {
		return new(n.Text())
	}
	return nil
}

// datastore returns the datastore that a parameter names. The parameter is either a
// leaf with an identity (RFC 8526), or a container such as <source> that holds such a
// leaf or an empty element such as <running/> (RFC 6241).
func (r request) datastore(parameter string) (datastore.Name, error) {
	n := r.input.Get(parameter)
	if n == nil {
		return 0, r.missing(parameter, "%s needs <%s> to name a datastore", r.rpc.Name, parameter)
	}
	if n.Schema.Kind == schema.Container {
		n = n.Children()[0]
		parameter += "/" + n.Schema.Name
	}
	identity := n.Text()
	if identity == "" {
		identity = "ietf-datastores:" + n.Schema.Name
	}
	name, exists := datastore.ParseName(identity)
	if !exists {
		return 0, r.errorf(tree.InvalidValue, parameter, "the datastores are running, candidate, intended and operational")
	}
	return name, nil
}
