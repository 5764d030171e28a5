package netconf

import (
	"strconv"
	"strings"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// request is an rpc whose parameters have the names and types of its schema.
type request struct {
	rpc     *schema.Node
	element *xmldoc.Element
	input   *tree.Node
}

func newRequest(rpc *schema.Node, el *xmldoc.Element) (r request, err error) {
	r = request{rpc: rpc, element: el}
	if rpc.Module.Namespace == baseNamespace {
		if err := checkSupported(el); err != nil {
			return r, err
		}
	}
	if filter := el.Child("filter"); filter != nil && filter.Space == baseNamespace {
		filter.Space = rpc.Module.Namespace // ncclient writes it so in create-subscription too
	}
	if err := checkMarkup(rpc, el); err != nil {
		return r, err
	}
	r.input, err = codec.DecodeInput(el, r.path())
	return r, subscribe.WithReason(err)
}

// checkSupported explains the absence of what other servers have, where the
// schema could only say that a name is unknown.
func checkSupported(el *xmldoc.Element) error {
	names := func(name string) bool {
		return el.Child(name) != nil || el.Child("source").Child(name) != nil || el.Child("target").Child(name) != nil
	}
	var reason string
	switch {
	case names("startup"):
		reason = "there is no startup datastore: every change to running is saved before its reply"
	case names("url"):
		reason = "URLs are not supported; send the configuration inline"
	case el.Name == "delete-config":
		reason = "neither running nor candidate can be deleted; use copy-config with an empty config, or discard-changes"
	default:
		return nil
	}
	return tree.Errorf(tree.OperationNotSupported, nil, "%s", reason)
}

// checkMarkup refuses the attributes and text of an operation that nothing
// would read, such as an edit operation on <config>. el is an instance of s.
func checkMarkup(s *schema.Node, el *xmldoc.Element) error {
	for _, a := range el.Attrs {
		ofFilter := s.Kind == schema.AnyData && s.Name == "filter" &&
			(a.Name == "type" || a.Name == "select") && (a.Space == "" || a.Space == baseNamespace)
		if !ofFilter && !isHint(a) {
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

// isHint reports whether an attribute is for XML tools, and changes no meaning.
func isHint(a xmldoc.Attr) bool {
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

func (r request) required(name string) (*tree.Node, error) {
	if n := r.input.Get(name); n != nil {
		return n, nil
	}
	return nil, r.missing(name, "%s needs <%s>", r.rpc.Name, name)
}

func (r request) missing(name, format string, args ...any) error {
	return tree.Errorf(tree.MissingElement, r.path(), format, args...).WithInfo("bad-element", name)
}

// optional returns the value of a parameter that may be the empty string.
func (r request) optional(name string) *string {
	if n := r.input.Get(name); n != nil {
		return new(n.Text())
	}
	return nil
}

// number returns the value of an unsigned leaf, or 0 if it is absent or a word.
func number(leaf *tree.Node) uint32 {
	n, _ := strconv.ParseUint(leaf.Text(), 10, 32)
	return uint32(n)
}

// datastore returns the datastore that a parameter names: a datastore leaf, or
// a source or target that holds one or an empty element such as <running/>.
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
