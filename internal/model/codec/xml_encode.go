package codec

import (
	"io"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// EncodeXML streams n to w: the children of a root, every entry of a list, or
// else the one element. Each write ends between two sibling elements, so it can
// become a chunk even for a client that leaves chunk headers in the text.
func EncodeXML(w io.Writer, n *tree.Node, opts Options) error {
	return encodeXML(w, topLevel(n), opts)
}

// EncodeXMLChildren is [EncodeXML] for the children of n, such as the output of
// an operation.
func EncodeXMLChildren(w io.Writer, n *tree.Node, opts Options) error {
	return encodeXML(w, n.Children(), opts)
}

func encodeXML(w io.Writer, nodes []*tree.Node, opts Options) error {
	e := xmlEncoder{encoder{Options: opts, w: w}}
	wrote := e.siblings(nodes, nil, tree.Inherited)
	if wrote && e.Indent {
		e.write("\n")
	}
	e.flush()
	return e.err
}

type xmlEncoder struct{ encoder }

// siblings writes nodes inside an element of the given module, and reports whether it wrote any.
func (e *xmlEncoder) siblings(nodes []*tree.Node, module *schema.Module, origin tree.Origin) (wrote bool) {
	for _, n := range nodes {
		if n.IsList() {
			wrote = e.list(n, module, origin, wrote)
		} else if e.separate(wrote) {
			e.element(n, module, origin)
			wrote = true
		}
	}
	return wrote
}

func (e *xmlEncoder) list(list *tree.Node, module *schema.Module, origin tree.Origin, wrote bool) bool {
	for entry := range list.Entries() {
		if !e.separate(wrote) {
			break
		}
		e.element(e.entryOrigin(entry, list, origin), module, origin)
		wrote = true
	}
	return wrote
}

// separate prepares for the next element. It reports false once a write has failed.
func (e *xmlEncoder) separate(afterSibling bool) bool {
	if afterSibling {
		e.flushIfFull()
	}
	if afterSibling || e.depth > 0 {
		e.newline()
	}
	return e.err == nil
}

func (e *xmlEncoder) element(n *tree.Node, parent *schema.Module, parentOrigin tree.Origin) {
	s := n.Schema
	e.buf = append(append(e.buf, '<'), s.Name...)
	if s.Module != parent {
		e.buf = xmldoc.AppendAttr(e.buf, "xmlns", s.Module.Namespace)
	}
	origin, annotate := e.annotatedOrigin(n, parentOrigin)
	if annotate {
		e.write(` xmlns:or="` + originNamespace + `" or:origin="or:` + origin.String() + `"`)
	}
	if e.tagsDefault(n) {
		e.write(` xmlns:wd="` + defaultNamespace + `" wd:default="true"`)
	}
	if s.Type != nil {
		e.value(n.Value)
	} else {
		e.content(n, origin)
	}
	e.buf = append(append(append(e.buf, "</"...), s.Name...), '>')
}

func (e *xmlEncoder) value(v schema.Value) {
	text, modules := v.XML()
	e.buf = AppendPrefixes(e.buf, modules)
	e.buf = xmldoc.AppendText(append(e.buf, '>'), text)
}

func (e *xmlEncoder) content(n *tree.Node, origin tree.Origin) {
	e.buf = append(e.buf, '>')
	e.depth++
	wrote := e.siblings(n.Children(), n.Schema.Module, origin)
	if n.Schema.Kind == schema.AnyData {
		content := n.Content()
		wrote = e.siblings(topLevel(content.Tree), nil, tree.Inherited)
		if content.XML != nil {
			e.buf = content.XML.AppendContent(e.buf)
		}
	}
	e.depth--
	if wrote {
		e.newline()
	}
}

// AppendPrefixes appends a namespace declaration for each module's own prefix.
func AppendPrefixes(b []byte, modules []*schema.Module) []byte {
	for _, m := range modules {
		b = xmldoc.AppendAttr(b, "xmlns:"+m.Prefix, m.Namespace)
	}
	return b
}
