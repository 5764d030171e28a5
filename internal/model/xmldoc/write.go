package xmldoc

import "slices"

// AppendContent appends what is inside e, declaring the namespaces that it
// inherits so that it means the same anywhere.
func (e *Element) AppendContent(b []byte) []byte {
	b = AppendText(b, e.Text)
	for _, c := range e.Children {
		b = c.appendElement(b, c.scope())
	}
	return b
}

func (e *Element) appendElement(b []byte, bindings []Binding) []byte {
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
	for _, c := range e.Children {
		b = c.appendElement(b, c.Bindings)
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
