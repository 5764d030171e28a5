package binding

import (
	"fmt"
	"iter"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// builder gathers the children of one node of state data, by name.
type builder struct {
	schema   *schema.Node
	children []*tree.Node
}

func build(s *schema.Node, fill func(*builder)) *tree.Node {
	b := builder{schema: s}
	fill(&b)
	return tree.New(s, b.children...)
}

// stateOfEach lazily builds the state of each entry of a configured list.
func stateOfEach(list *tree.Node, fill func(entry *tree.Node, state *builder)) *tree.Node {
	if list == nil {
		return nil
	}
	return tree.NewLazyList(list.Schema, func(query tree.Keys) iter.Seq[*tree.Node] {
		return func(yield func(*tree.Node) bool) {
			for entry := range list.Select(query) {
				state := builder{schema: list.Schema, children: slices.Clone(entry.Bare().Children())}
				fill(entry, &state)
				if !yield(tree.New(list.Schema, state.children...)) {
					return
				}
			}
		}
	})
}

func (b *builder) add(n *tree.Node) { b.children = append(b.children, n) }

func (b *builder) container(name string, fill func(*builder)) {
	b.add(build(b.schema.Find(name), fill))
}

// addList adds a list with an entry for each item.
func addList[T any](b *builder, name string, items []T, fill func(*builder, T)) {
	s := b.schema.Find(name)
	b.add(tree.NewList(s, slices.Collect(buildEach(s, items, fill))...))
}

// addLazyList is [addList] for items that are fetched only if the list is read.
func addLazyList[T any](b *builder, name string, fetch func(tree.Keys) []T, fill func(*builder, T)) {
	s := b.schema.Find(name)
	b.add(tree.NewLazyList(s, func(query tree.Keys) iter.Seq[*tree.Node] {
		return buildEach(s, fetch(query), fill)
	}))
}

func buildEach[T any](s *schema.Node, items []T, fill func(*builder, T)) iter.Seq[*tree.Node] {
	return func(yield func(*tree.Node) bool) {
		for _, item := range items {
			if !yield(build(s, func(entry *builder) { fill(entry, item) })) {
				return
			}
		}
	}
}

// addByCause adds a list of the counts that are not zero, which are indexed by cause.
func addByCause[Cause ~uint8](b *builder, list, counter string, counts []uint64) {
	var causes []Cause
	for cause, count := range counts {
		if count > 0 {
			causes = append(causes, Cause(cause))
		}
	}
	addList(b, list, causes, func(entry *builder, cause Cause) {
		entry.text("cause", fmt.Sprint(cause))
		entry.number(counter, counts[cause])
	})
}

func addLeafList[T any](b *builder, name string, values []T) {
	s := b.schema.Find(name)
	entries := make([]*tree.Node, len(values))
	for i, v := range values {
		entries[i] = tree.Leaf(s, fmt.Sprint(v))
	}
	b.add(tree.NewList(s, entries...))
}

// text adds a leaf, unless its value is empty.
func (b *builder) text(name, value string) {
	if value != "" {
		b.add(tree.Leaf(b.schema.Find(name), value))
	}
}

func (b *builder) flag(name string, value bool) { b.text(name, strconv.FormatBool(value)) }
func (b *builder) number(name string, n uint64) { b.text(name, strconv.FormatUint(n, 10)) }
func (b *builder) count(name string, n int)     { b.text(name, strconv.Itoa(n)) }

// counter32 adds a counter that wraps at 32 bits.
func (b *builder) counter32(name string, n uint64) { b.number(name, uint64(uint32(n))) }

// address adds an address, unless it is zero.
func (b *builder) address(name string, a netip.Addr) {
	if a.IsValid() {
		b.text(name, a.String())
	}
}

// time adds a date-and-time, unless it is zero.
func (b *builder) time(name string, at time.Time) {
	if !at.IsZero() {
		b.text(name, at.UTC().Format("2006-01-02T15:04:05.999Z"))
	}
}

// elapsed is a time that has passed, in whole seconds.
func elapsed(d time.Duration) uint64 { return uint64(max(d, 0) / time.Second) }

// remaining is a time that is left. It rounds up, so only what has expired shows 0.
func remaining(d time.Duration) uint64 { return elapsed(d + time.Second - 1) }
