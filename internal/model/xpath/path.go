package xpath

import (
	"math"
	"math/bits"
	"slices"
)

// nodes evaluates a node-set, in document order. It holds no nodes unless it
// must sort them.
func (e *evaluation) nodes(t *term, c context) sequence {
	switch t.op {
	case opContext:
		return only(c.node)
	case opRoot:
		return only(e.root())
	case "current":
		return only(e.current)
	case opPath:
		return e.follow(e.nodes(t.args[0], c), t.steps)
	case opFilter:
		return e.filter(e.nodes(t.args[0], c), t.predicates)
	case "|":
		return e.sorted(flatMap(t.args, func(branch *term) sequence { return e.nodes(branch, c) }))
	case "deref":
		return e.deref(first(e.nodes(t.args[0], c)))
	}
	return only(nil) // id(): YANG data has no IDs
}

func (e *evaluation) root() *Node {
	n := e.current
	for n.parent != nil {
		n = n.parent
	}
	return n
}

// only returns the set of n, which is empty if n is nil.
func only(n *Node) sequence {
	return func(yield visitor) {
		if n != nil {
			yield(n)
		}
	}
}

// These helpers call a sequence rather than range over it, which allocates less.

func first(nodes sequence) (found *Node) {
	nodes(func(n *Node) bool {
		found = n
		return false
	})
	return found
}

func count(nodes sequence) int {
	total := 0
	for range nodes {
		total++
	}
	return total
}

func some(nodes sequence, holds func(*Node) bool) (found bool) {
	nodes(func(n *Node) bool {
		found = holds(n)
		return !found
	})
	return found
}

func flatMap[T any](items []T, f func(T) sequence) sequence {
	return func(yield visitor) {
		for _, item := range items {
			if !visitAll(f(item), yield) {
				return
			}
		}
	}
}

// visitAll gives each node to visit, and reports whether it reached the end without being stopped.
func visitAll(nodes sequence, visit visitor) bool {
	goOn := true
	nodes(func(n *Node) bool {
		goOn = visit(n)
		return goOn
	})
	return goOn
}

// follow returns the nodes that steps lead to from nodes. It sorts only after the steps that need
// it.
func (e *evaluation) follow(nodes sequence, steps []*step) sequence {
	e.budget.spend(len(steps))
	start := 0
	for i, s := range steps {
		if s.needsSort {
			nodes = e.sorted(e.stream(nodes, steps[start:i+1]))
			start = i + 1
		}
	}
	if start == len(steps) {
		return nodes
	}
	return e.stream(nodes, steps[start:])
}

// stream takes steps from each of the nodes in turn.
func (e *evaluation) stream(from sequence, steps []*step) sequence {
	return func(yield visitor) { from(func(n *Node) bool { return e.take(n, steps, yield) }) }
}

// take visits the nodes that steps lead to from n, depth first.
func (e *evaluation) take(n *Node, steps []*step, visit visitor) bool {
	s, next := steps[0], visit
	if len(steps) > 1 {
		next = func(c *Node) bool { return e.take(c, steps[1:], visit) }
	}
	if s.predicates == nil {
		return e.along(n, s, next)
	}
	return visitAll(e.filter(func(yield visitor) { e.along(n, s, yield) }, s.predicates), next)
}

func (e *evaluation) filter(nodes sequence, predicates []*term) sequence {
	e.budget.spend(len(predicates))
	for _, p := range predicates {
		nodes = e.where(nodes, p)
	}
	return nodes
}

// where returns the nodes that satisfy one predicate.
func (e *evaluation) where(nodes sequence, predicate *term) sequence {
	return func(yield visitor) {
		var c context
		if predicate.needs&needsSize != 0 {
			c.size = count(nodes)
		}
		last := lastPosition(predicate)
		if predicate.op == opLiteral && predicate.kind == number {
			last = predicate.number
		}
		nodes(func(n *Node) bool {
			c.node = n
			c.position++
			return (!e.satisfies(predicate, c) || yield(n)) && float64(c.position) < last
		})
	}
}

func (e *evaluation) satisfies(predicate *term, c context) bool {
	if predicate.kind == number {
		return e.number(predicate, c) == float64(c.position)
	}
	return e.boolean(predicate, c)
}

// lastPosition returns a position after which a predicate cannot hold, so that
// the start of a long list can be read without the rest.
func lastPosition(p *term) float64 {
	switch p.op {
	case "and":
		return min(lastPosition(p.args[0]), lastPosition(p.args[1]))
	case "=", "<", "<=":
		if p.args[0].op == "position" && p.args[1].op == opLiteral && p.args[1].kind == number {
			return p.args[1].number
		}
	}
	return math.Inf(1)
}

// collect returns the nodes as a slice, without immediate repeats. They count against [MaxNodes]
// until the caller releases them.
func (e *evaluation) collect(nodes sequence) []*Node {
	var held []*Node
	for n := range nodes {
		if len(held) > 0 && n.Is(held[len(held)-1]) {
			continue
		}
		held = append(held, n)
		if !e.budget.hold() {
			break
		}
	}
	return held
}

// sorted returns the nodes in document order, each once.
func (e *evaluation) sorted(nodes sequence) sequence {
	return func(yield visitor) {
		held := e.collect(nodes)
		defer e.budget.release(len(held))
		if e.budget.spend(len(held) * bits.Len(uint(len(held)))) {
			slices.SortFunc(held, e.order)
			visitAll(slices.Values(slices.CompactFunc(held, (*Node).Is)), yield)
		}
	}
}
