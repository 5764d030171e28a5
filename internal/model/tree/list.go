package tree

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
)

// Keys are the canonical values of an entry's keys, in schema order. A
// leaf-list entry's value is its only key. In a query, a key that is "" or
// beyond the end matches any value.
type Keys []string

// At returns the key at position i, or "".
func (k Keys) At(i int) string {
	if i < len(k) {
		return k[i]
	}
	return ""
}

// Source produces the entries of a lazy list, afresh on each call. It may use
// the query to skip entries, or ignore it.
type Source func(query Keys) iter.Seq[*Node]

// NewList returns a list or leaf-list of the entries that are not nil, or nil
// if there is none. It keeps their slice. Configuration that the user does not
// order is sorted by key, with numbers and addresses in numeric order.
func NewList(s *schema.Node, entries ...*Node) *Node {
	entries = slices.DeleteFunc(entries, isNil)
	if len(entries) == 0 {
		return nil
	}
	if isSorted(s) && !slices.IsSortedFunc(entries, compareEntries) {
		slices.SortFunc(entries, compareEntries)
	}
	list := &Node{Schema: s, nodes: entries, isList: true}
	return list.indexed()
}

// NewLazyList returns a list whose entries are produced when they are read.
func NewLazyList(s *schema.Node, source Source) *Node {
	return &Node{Schema: s, extra: &extra{source: source}, isList: true}
}

func isSorted(s *schema.Node) bool { return s.Config && !s.OrderedByUser }

// IsList reports whether n is a whole list or leaf-list.
func (n *Node) IsList() bool { return n != nil && n.isList }

// IsLazy reports whether n is a list that is produced when it is read.
func (n *Node) IsLazy() bool { return n.IsList() && n.extra != nil && n.extra.source != nil }

// Len counts the entries of a list, reading a lazy one to its end.
func (n *Node) Len() int {
	if n.IsList() && !n.IsLazy() {
		return len(n.nodes)
	}
	count := 0
	for range n.Entries() {
		count++
	}
	return count
}

// IsEmpty reports whether a list has no entry. Only a lazy or nil one can.
func (n *Node) IsEmpty() bool {
	for range n.Entries() {
		return false
	}
	return true
}

// Entries returns the entries of a list.
func (n *Node) Entries() iter.Seq[*Node] { return n.Select(nil) }

// Select returns the entries of a list that match the query.
func (n *Node) Select(query Keys) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		if !n.IsList() {
			return
		}
		if n.IsLazy() {
			for e := range n.extra.source(query) {
				if e.matches(query) && !yield(e) {
					return
				}
			}
			return
		}
		for _, e := range n.narrow(query) {
			if e.matches(query) && !yield(e) {
				return
			}
		}
	}
}

// narrow returns a range of entries that holds all the matches of query. It uses the index or a
// binary search where it can, and otherwise returns every entry.
func (n *Node) narrow(query Keys) []*Node {
	if wild := slices.Index(query, ""); wild >= 0 {
		query = query[:wild]
	}
	if n.extra != nil && len(query) == keyCount(n.Schema) {
		return n.extra.index.find(n.nodes, query)
	}
	if len(query) == 0 || !isSorted(n.Schema) {
		return n.nodes
	}
	start, _ := slices.BinarySearchFunc(n.nodes, query, compareKeys)
	end := start
	for end < len(n.nodes) && n.nodes[end].matches(query) {
		end++
	}
	return n.nodes[start:end]
}

// Entry returns the entry of a list that has exactly these keys.
func (n *Node) Entry(keys ...string) *Node {
	for e := range n.Select(keys) {
		if compareKeys(e, keys) == 0 {
			return e
		}
	}
	return nil
}

// Keys returns the keys of an entry.
func (n *Node) Keys() Keys {
	keys := make(Keys, keyCount(n.Schema))
	for i := range keys {
		keys[i] = n.key(i).Text
	}
	return keys
}

func keyCount(s *schema.Node) int {
	if s.Kind == schema.LeafList {
		return 1
	}
	return len(s.Keys)
}

func (n *Node) key(i int) schema.Value {
	if n.Schema.Kind == schema.LeafList {
		return n.Value
	}
	return n.nodes[i].Value
}

// id returns a string that is unique to an entry within its list.
func (n *Node) id() string {
	if keyCount(n.Schema) == 1 {
		return n.key(0).Text
	}
	return n.Keys().ID()
}

// ID joins the keys into a string that differs whenever they do.
func (k Keys) ID() string { return strings.Join(k, "\x00") }

func (n *Node) matches(query Keys) bool {
	for i, want := range query {
		if want != "" && n.key(i).Text != want {
			return false
		}
	}
	return true
}

// Narrowed returns a list of only those entries that match one of the queries,
// which must not overlap.
func (n *Node) Narrowed(queries ...Keys) *Node {
	entries := func(outer Keys) iter.Seq[*Node] {
		return func(yield func(*Node) bool) {
			for _, query := range queries {
				if len(query) == 0 {
					query = outer
				}
				for e := range n.Select(query) {
					if !yield(e) {
						return
					}
				}
			}
		}
	}
	if n.IsLazy() {
		return NewLazyList(n.Schema, entries).WithOrigin(n.origin)
	}
	if n == nil {
		return nil
	}
	return NewList(n.Schema, slices.Collect(entries(nil))...).WithOrigin(n.origin)
}

func (n *Node) mapLazily(f func(*Node) *Node) *Node {
	return NewLazyList(n.Schema, func(query Keys) iter.Seq[*Node] {
		return func(yield func(*Node) bool) {
			for e := range n.Select(query) {
				e = f(e)
				if e != nil && !yield(e) {
					return
				}
			}
		}
	}).WithOrigin(n.origin)
}

func compareEntries(a, b *Node) int {
	for i := range keyCount(a.Schema) {
		if c := compareNaturally(a.key(i).Text, b.key(i).Text); c != 0 {
			return c
		}
	}
	return 0
}

func compareKeys(e *Node, keys Keys) int {
	for i, key := range keys {
		if c := compareNaturally(e.key(i).Text, key); c != 0 {
			return c
		}
	}
	return 0
}

// compareNaturally orders text with each run of digits as a number, so that
// 10.0.0.9 comes before 10.0.0.10.
func compareNaturally(a, b string) int {
	for i := 0; i < len(a) && i < len(b); {
		digitsA, digitsB := leadingDigits(a[i:]), leadingDigits(b[i:])
		if digitsA > 0 && digitsB > 0 && digitsA != digitsB {
			return cmp.Compare(digitsA, digitsB)
		}
		next := i + max(1, min(digitsA, digitsB))
		if c := strings.Compare(a[i:next], b[i:next]); c != 0 {
			return c
		}
		i = next
	}
	return cmp.Compare(len(a), len(b))
}

func leadingDigits(s string) int {
	n := 0
	for n < len(s) && '0' <= s[n] && s[n] <= '9' {
		n++
	}
	return n
}
