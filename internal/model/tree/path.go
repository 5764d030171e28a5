package tree

import (
	"net/url"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
)

// Path leads from the root to one node. The empty path is the root's.
type Path []Step

// Step is one level of a path. A step to a list with no keys means the whole list.
type Step struct {
	Schema *schema.Node
	Keys   []schema.Value
}

// Step returns the step from n's parent to n.
func (n *Node) Step() Step {
	step := Step{Schema: n.Schema}
	if !n.isList {
		for i := range keyCount(n.Schema) {
			step.Keys = append(step.Keys, n.key(i))
		}
	}
	return step
}

// Query returns the step's keys as text.
func (s Step) Query() Keys {
	keys := make(Keys, len(s.Keys))
	for i, k := range s.Keys {
		keys[i] = k.Text
	}
	return keys
}

// IsWholeList reports whether the step names a list or leaf-list, and no entry of it.
func (s Step) IsWholeList() bool {
	return len(s.Keys) == 0 && (s.Schema.Kind == schema.List || s.Schema.Kind == schema.LeafList)
}

// Equal reports whether both steps lead to the same node.
func (s Step) Equal(other Step) bool {
	return s.Schema == other.Schema &&
		slices.EqualFunc(s.Keys, other.Keys, func(a, b schema.Value) bool { return a.Text == b.Text })
}

// Append returns a longer path that shares no memory with p.
func (p Path) Append(steps ...Step) Path { return slices.Concat(p, Path(steps)) }

// At returns the node at a path below n.
func (n *Node) At(p Path) *Node {
	for _, step := range p {
		n = n.Child(step.Schema)
		if len(step.Keys) > 0 {
			n = n.Entry(step.Query()...)
		}
	}
	return n
}

// String returns p as an instance-identifier in JSON form (RFC 7951 section 6.11).
func (p Path) String() string {
	return p.format((*schema.Node).QualifiedName, func(v schema.Value) string { return v.Text })
}

// Resource returns p as the path of a RESTCONF resource (RFC 8040 section 3.5.3).
func (p Path) Resource() string {
	var b strings.Builder
	for _, step := range p {
		b.WriteString("/" + step.Schema.QualifiedName())
		separator := "="
		for _, key := range step.Keys {
			b.WriteString(separator + strings.ReplaceAll(url.QueryEscape(key.Text), "+", "%20"))
			separator = ","
		}
	}
	return b.String()
}

// XML returns p as an instance-identifier in XML form, and the modules whose
// prefixes it uses.
func (p Path) XML() (text string, modules []*schema.Module) {
	use := func(used ...*schema.Module) {
		for _, m := range used {
			if !slices.Contains(modules, m) {
				modules = append(modules, m)
			}
		}
	}
	name := func(s *schema.Node) string {
		use(s.Module)
		return s.Module.Prefix + ":" + s.Name
	}
	value := func(v schema.Value) string {
		text, used := v.XML()
		use(used...)
		return text
	}
	text = p.format(name, value)
	return text, modules
}

func (p Path) format(name func(*schema.Node) string, value func(schema.Value) string) string {
	if len(p) == 0 {
		return "/"
	}
	var b strings.Builder
	for _, step := range p {
		b.WriteString("/" + name(step.Schema))
		for i, v := range step.Keys {
			key := "."
			if step.Schema.Kind == schema.List {
				key = name(step.Schema.Keys[i])
			}
			b.WriteString("[" + key + "=" + literal(value(v)) + "]")
		}
	}
	return b.String()
}

// literal quotes text for XPath 1.0, which has no escapes.
func literal(text string) string {
	switch {
	case !strings.Contains(text, "'"):
		return "'" + text + "'"
	case !strings.Contains(text, `"`):
		return `"` + text + `"`
	}
	return "concat('" + strings.ReplaceAll(text, "'", `',"'",'`) + "')"
}
