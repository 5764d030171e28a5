package codec

import (
	"regexp"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// attributes reads the attributes of el into e, and reports whether they ask
// for the leaf's default. One that is not understood is an error, since it may
// have been meant to change the meaning.
func (d *xmlDecoder) attributes(e *tree.Edit, el *xmldoc.Element, removing bool) (toDefault bool) {
	for i, a := range el.Attrs {
		is := func(space, name string) bool { return a.Name == name && (a.Space == space || a.Space == "") }
		value := strings.TrimSpace(a.Value)
		contradicts := func(b xmldoc.Attr) bool {
			return b.Name == a.Name && b.Value != a.Value && (a.Space == "" || b.Space == "")
		}
		switch {
		case slices.ContainsFunc(el.Attrs[:i], contradicts):
			d.failAttribute(e, tree.BadAttribute, a.Name, "the attribute %s has two values", quote(a.Name))
		case is(NetconfNamespace, "operation"):
			d.operation(e, value, removing)
		case is(YANGNamespace, "insert"):
			d.insert(e, el, value)
		case is(YANGNamespace, "key"), is(YANGNamespace, "value"):
			if _, inserts := el.Attr(YANGNamespace, "insert"); !inserts {
				d.failAttribute(e, tree.MissingAttribute, "insert", "the attribute %s needs an insert attribute", a.Name)
			}
		case is(defaultNamespace, "default") && slices.Contains([]string{"true", "1", "false", "0"}, value):
			toDefault = value == "true" || value == "1"
		case is(originNamespace, "origin"), a.Space == xmldoc.XMLNamespace:
		default:
			d.failAttribute(e, tree.UnknownAttribute, a.Name, "unknown attribute %s", quote(a.Name))
		}
	}
	return toDefault
}

func (d *xmlDecoder) failAttribute(e *tree.Edit, tag tree.Tag, name, format string, args ...any) {
	d.fail(e.Line, tag, format, args...).WithInfo("bad-attribute", name).WithInfo("bad-element", e.Schema.Name)
}

func (d *xmlDecoder) operation(e *tree.Edit, name string, removing bool) {
	op, known := tree.ParseOp(name)
	switch {
	case !known || op == tree.None:
		d.failAttribute(e, tree.BadAttribute, "operation", "the operation %s is not merge, replace, create, delete or remove", quote(name))
	case d.mode != Changes && op.Removes():
		d.failAttribute(e, tree.BadAttribute, "operation", "the operation %s belongs in an edit, and this is a whole configuration", op)
	case removing && !op.Removes():
		d.failAttribute(e, tree.BadAttribute, "operation", "cannot %s a node inside one that is being deleted", op)
	case e.Schema.IsKey() && op.Removes() && !removing:
		d.failAttribute(e, tree.BadAttribute, "operation", "a key cannot be deleted; put the operation on %s", e.Schema.Parent.Name)
	case d.mode == Changes && !e.Schema.IsKey():
		e.Op = op
	}
}

func (d *xmlDecoder) insert(e *tree.Edit, el *xmldoc.Element, name string) {
	place, known := tree.ParseInsert(name)
	switch {
	case !e.Schema.OrderedByUser:
		d.failAttribute(e, tree.UnknownAttribute, "insert", "%s is not a list that the user orders", e.Schema.Name)
		return
	case !known:
		d.failAttribute(e, tree.BadAttribute, "insert", "insert is first, last, before or after, not %s", quote(name))
		return
	case place == tree.Before || place == tree.After:
		e.Anchor = d.anchor(e, el)
		if e.Anchor == nil {
			return
		}
	}
	e.Insert = place
}

// anchor reads the entry that an insert refers to (RFC 7950 sections 7.7.9 and 7.8.6).
func (d *xmlDecoder) anchor(e *tree.Edit, el *xmldoc.Element) tree.Keys {
	attribute, leaves := "key", keyLeaves(e.Schema)
	if e.Schema.Kind == schema.LeafList {
		attribute = "value"
	}
	text, present := el.Attr(YANGNamespace, attribute)
	if !present {
		d.failAttribute(e, tree.MissingAttribute, attribute, "inserting before or after needs the attribute %s", attribute)
		return nil
	}
	written := map[string]string{e.Schema.Name: text}
	if e.Schema.Kind == schema.List {
		written = keyPredicates(text)
	}
	var keys tree.Keys
	for _, leaf := range leaves {
		value, given := written[leaf.Name]
		v, err := leaf.Type.Parse(value, XMLSyntax(leaf.Module.Schema, el))
		if !given || err != nil || len(written) != len(leaves) {
			d.failAttribute(e, tree.BadAttribute, attribute, "the attribute %s must give a valid %s, which %s does not", attribute, leaf.Name, quote(text))
			return nil
		}
		keys = append(keys, v.Text)
	}
	return keys
}

var keyPredicate = regexp.MustCompile(`^\s*\[\s*(?:[\w.-]+:)?([\w.-]+)\s*=\s*(?:'([^']*)'|"([^"]*)")\s*\]\s*`)

// keyPredicates reads text such as [a='x'][p:b="y"], or returns nil.
func keyPredicates(text string) map[string]string {
	values := map[string]string{}
	for text != "" {
		match := keyPredicate.FindStringSubmatch(text)
		if match == nil {
			return nil
		}
		if _, repeated := values[match[1]]; repeated {
			return nil
		}
		values[match[1]] = match[2] + match[3]
		text = text[len(match[0]):]
	}
	return values
}
