// Package build makes trees of state data, notifications and output, by the names
// of their nodes.
//
//	build.Node(statusSchema, func(b *build.Builder) {
//		b.Text("state", "up")
//		b.Container("counters", func(c *build.Builder) { c.Number("sent", sent) })
//	})
//
// The values come from the program, so they are not validated. A name that the schema
// lacks is a bug in the program, and panics even if there is no value for it.
package build

import (
	"net/netip"
	"strconv"
	"time"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Builder gathers the children of one node.
type Builder struct {
	Schema   *schema.Node
	children []*tree.Node
}

// Node returns an instance of s with the children that fill adds.
func Node(s *schema.Node, fill func(*Builder)) *tree.Node {
	b := Builder{Schema: s}
	fill(&b)
	return tree.New(s, b.children...)
}

// Add adds finished children. Nil ones are left out.
func (b *Builder) Add(children ...*tree.Node) { b.children = append(b.children, children...) }

// Container adds a container, with the children that fill adds to it.
func (b *Builder) Container(name string, fill func(*Builder)) {
	b.Add(Node(b.Schema.MustFind(name), fill))
}

// Leaf adds a leaf, even if its value is empty.
func (b *Builder) Leaf(name, value string) { b.Add(tree.Leaf(b.Schema.MustFind(name), value)) }

// Text adds a leaf, unless its value is empty.
func (b *Builder) Text(name, value string) {
	s := b.Schema.MustFind(name)
	if value != "" {
		b.Add(tree.Leaf(s, value))
	}
}

// Flag adds a boolean.
func (b *Builder) Flag(name string, value bool) { b.Leaf(name, strconv.FormatBool(value)) }

// Number adds an unsigned integer.
func (b *Builder) Number(name string, n uint64) { b.Leaf(name, strconv.FormatUint(n, 10)) }

// Count is [Builder.Number] for an int.
func (b *Builder) Count(name string, n int) { b.Leaf(name, strconv.Itoa(n)) }

// Counter32 adds a counter that wraps at 32 bits.
func (b *Builder) Counter32(name string, n uint64) { b.Number(name, uint64(uint32(n))) }

// Address adds an address, unless it is zero.
func (b *Builder) Address(name string, a netip.Addr) {
	text := ""
	if a.IsValid() {
		text = a.String()
	}
	b.Text(name, text)
}

// Time adds a date-and-time with milliseconds, unless it is zero.
func (b *Builder) Time(name string, at time.Time) {
	text := ""
	if !at.IsZero() {
		text = at.UTC().Format("2006-01-02T15:04:05.999Z")
	}
	b.Text(name, text)
}

// Elapsed returns a time that has passed, in whole seconds.
func Elapsed(d time.Duration) uint64 { return uint64(max(d, 0) / time.Second) }

// Remaining returns a time that is left, in seconds. It rounds up, so that only a
// timer that has expired shows 0.
func Remaining(d time.Duration) uint64 { return Elapsed(d + time.Second - 1) }
