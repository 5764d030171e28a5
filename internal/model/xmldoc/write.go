package xmldoc

import (
	"math"
	"slices"
)

// AppendContent appends what is inside e, declaring the namespaces that it
// inherits so that it means the same anywhere.
func (e *Element) AppendContent(b []byte) []byte { return e.appendContent(b, math.MaxInt) }

// ContentFits reports whether [Element.AppendContent] would append at most size
// bytes. The declarations can make that vastly more than what was parsed, so it
// stops as soon as it knows.
func (e *Element) ContentFits(size int) bool { return len(e.appendContent(nil, size)) <= size }

// appendContent leaves out elements once b is longer than limit.
func (e *Element) appendContent(b []byte, limit int) []byte {
	b = AppendText(b, e.Text)
	for i := 0; i < len(e.Children) && len(b) <= limit; i++ {
		b = e.Children[i].appendElement(b, e.Children[i].scope(), limit)
	}
	return b
}

func (e *Element) appendElement(b []byte, bindings []Binding, limit int) []byte {
	b = AppendAttr(append(append(b, '<'), e.Name...), "xmlns", e.Space)
	for _, binding := range bindings {
		if binding.Prefix != "" {
			b = AppendAttr(b, "xmlns:"+binding.Prefix, binding.Space)
		}
	}
	for _, a := range e.Attrs {
		b = AppendAttr(b, a.QualifiedName(), a.Value)
	}
	b = AppendText(append(b, '>'), e.Text)
	for i := 0; i < len(e.Children) && len(b) <= limit; i++ {
		b = e.Children[i].appendElement(b, e.Children[i].Bindings, limit)
	}
	return append(append(append(b, "</"...), e.Name...), '>')
}

// scope returns the declarations in force at e.
func (e *Element) scope() []Binding {
	var all []Binding
	for ; e != nil; e = e.Parent {
		for _, b := range e.Bindings {
			if !slices.ContainsFunc(all, func(inner Binding) bool { return inner.Prefix == b.Prefix }) {
				all = append(all, b)
			}
		}
	}
	return all
}

// QualifiedName returns the attribute's name as it was written.
func (a Attr) QualifiedName() string {
	if a.Prefix == "" {
		return a.Name
	}
	return a.Prefix + ":" + a.Name
}
