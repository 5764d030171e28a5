package modeltest

import (
	"math/rand/v2"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Texts are the values that a [Generator] tries on each type. Keys and
// references take only the first few that fit, so that they often meet.
var Texts = []string{
	"a", "b", "c", "1", "2", "3", "192.0.2.1", "192.0.2.2", "192.0.2.10", "233.252.0.1", "true", "false", "",
	"0", "-1", "10", "24", "30", "60", "75", "255", "256", "65535", "65536", "4294967295", "4294967296", "1.50",
	"192.0.2.0/24", "233.252.0.9/24", "0.0.0.0/0", "2001:DB8::1", "AAEC", "0a:1B", "*", "2030-01-02T03:04:05+00:00",
	"two words", `<&>"'\`, "]]>", "é\u00a0😀", "line\nbreak\ttab",
}

// Generator makes random configuration whose values fit their types, but which
// may break any other constraint.
type Generator struct {
	*rand.Rand
	Density float64 // the chance that a node is present
	// Extra holds more texts to try, such as instance-identifiers.
	Extra []string

	values map[*schema.Node][]schema.Value
}

// NewGenerator returns a generator that always does the same for one seed.
func NewGenerator(seed uint64) *Generator {
	return &Generator{Rand: rand.New(rand.NewPCG(seed, 0)), Density: 0.6, values: map[*schema.Node][]schema.Value{}}
}

// Pick returns one of the items.
func Pick[T any](g *Generator, items ...T) T { return items[g.IntN(len(items))] }

// Node returns a root, a child, or a list as a whole. It may be nil.
func (g *Generator) Node(s *schema.Node) *tree.Node {
	if s.Kind != schema.List && s.Kind != schema.LeafList {
		return g.instance(s)
	}
	var entries []*tree.Node
	for range 1 + g.IntN(3) {
		entries = withEntry(entries, g.instance(s))
	}
	return tree.NewList(s, entries...)
}

func withEntry(entries []*tree.Node, e *tree.Node) []*tree.Node {
	if e == nil || slices.ContainsFunc(entries, func(other *tree.Node) bool { return other.Step().Equal(e.Step()) }) {
		return entries
	}
	return append(entries, e)
}

func (g *Generator) instance(s *schema.Node) *tree.Node {
	if s.Type != nil {
		if values := g.valuesOf(s); len(values) > 0 {
			return tree.NewLeaf(s, Pick(g, values...))
		}
		return nil
	}
	var children []*tree.Node
	for _, i := range g.Perm(len(s.Children)) {
		c := s.Children[i]
		likely := c.Kind == schema.Container && !c.Presence || c.Mandatory && g.IntN(10) > 0
		excluded := slices.ContainsFunc(children, func(n *tree.Node) bool { return n != nil && n.Schema.Excludes(c) })
		if isConfigurable(c) && !excluded && (c.IsKey() || likely || g.Float64() < g.Density) {
			children = append(children, g.Node(c))
		}
	}
	return tree.New(s, children...)
}

func isConfigurable(s *schema.Node) bool { return s.Config && s.IsData() && s.Kind != schema.AnyData }

func (g *Generator) valuesOf(s *schema.Node) []schema.Value {
	if values, known := g.values[s]; known {
		return values
	}
	var texts []string
	for _, t := range append([]*schema.Type{s.Type}, s.Type.Members...) {
		for _, enum := range t.Enums {
			texts = append(texts, enum.Name)
		}
		if t.Base == schema.IdentityRef {
			for _, id := range t.Identities() {
				texts = append(texts, id.String())
			}
		}
	}
	if !s.Type.XPath { // such a type takes any text
		texts = append(texts, Texts...)
	}
	var values []schema.Value
	for _, text := range append(texts, g.Extra...) {
		if v, err := s.Type.Parse(text, schema.Syntax{}); err == nil {
			values = append(values, v)
		}
	}
	if s.IsKey() || s.Type.Leafref != nil {
		values = values[:min(3, len(values))]
	}
	g.values[s] = values
	return values
}

// Mutate returns n with one thing below it added, removed, replaced or moved,
// and with all the rest shared.
func (g *Generator) Mutate(n *tree.Node) *tree.Node {
	if n.IsList() {
		return g.mutateList(n)
	}
	candidates := slices.DeleteFunc(slices.Clone(n.Schema.Children), func(s *schema.Node) bool { return !isConfigurable(s) || s.IsKey() })
	if len(candidates) == 0 {
		return n
	}
	s := Pick(g, candidates...)
	var changed *tree.Node
	switch old := n.Child(s); {
	case old != nil && s.Kind != schema.Leaf && g.IntN(8) > 0:
		changed = g.Mutate(old)
	case old == nil || g.IntN(2) == 0:
		changed = g.Node(s)
	}
	others := slices.DeleteFunc(slices.Clone(n.Children()), func(c *tree.Node) bool { return c.Schema == s || c.Schema.Excludes(s) })
	return tree.New(n.Schema, append(others, changed)...)
}

func (g *Generator) mutateList(list *tree.Node) *tree.Node {
	entries := slices.Collect(list.Entries())
	i := g.IntN(len(entries))
	switch g.IntN(6) {
	case 0:
		entries = slices.Delete(entries, i, i+1)
	case 1:
		entries = withEntry(entries, g.instance(list.Schema))
	case 2:
		entries[0], entries[i] = entries[i], entries[0]
	default:
		entries[i] = g.Mutate(entries[i])
	}
	return tree.NewList(list.Schema, entries...)
}
