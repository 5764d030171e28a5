package netconf

import (
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/filter"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
	"msdpd/internal/model/xpath"
)

// addFilter adds to q the filter of an operation, if it has one: the subtree-filter or
// xpath-filter of get-data, or the filter element of the older operations.
func (s *session) addFilter(q *datastore.Query, operation *xmldoc.Element) error {
	if el := operation.Child("subtree-filter"); el != nil {
		return s.addSubtree(q, el)
	}
	if el := operation.Child("xpath-filter"); el != nil {
		return s.addXPath(q, el, el.Text)
	}
	el := operation.Child("filter")
	if el == nil {
		return nil
	}
	kind, hasType := el.Attr(baseNamespace, "type")
	expression, hasSelect := el.Attr(baseNamespace, "select")
	switch {
	case hasType && kind != "subtree" && kind != "xpath":
		return badAttribute(tree.BadAttribute, el, "type", "a filter's type is subtree or xpath")
	case kind == "xpath" && !hasSelect:
		return badAttribute(tree.MissingAttribute, el, "select", "an XPath filter needs a select attribute")
	case !hasSelect:
		return s.addSubtree(q, el)
	case kind == "subtree" || len(el.Children) > 0:
		return badAttribute(tree.BadAttribute, el, "select", "a filter is either a subtree or an XPath expression, not both")
	}
	return s.addXPath(q, el, expression)
}

func (s *session) addXPath(q *datastore.Query, el *xmldoc.Element, expression string) (err error) {
	syntax := codec.XMLSyntax(s.schema, el)
	resolve := func(prefix string) *schema.Module { return syntax.FilterModule(s.schema, prefix) }
	q.XPath, err = xpath.CompileFilter(s.schema, expression, resolve)
	return err
}

func (s *session) addSubtree(q *datastore.Query, el *xmldoc.Element) (err error) {
	q.Subtree, err = filter.CompileSubtree(s.schema, el)
	return err
}
