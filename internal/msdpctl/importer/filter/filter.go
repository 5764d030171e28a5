// Package filter turns nested conditions on SAs into one flat access list that decides the same.
//
// A [List] is what msdpd can hold. A reader describes a route map or a policy from its end to its
// start with [Compiler.Switch] and the conditions that are built on it, and gets a List.
package filter

import (
	"errors"
	"fmt"
	"slices"
)

// Match is the SAs whose source, group and RP are all in its spans.
type Match struct{ Source, Group, RP Span }

// All matches every SA.
var All = Match{Any, Any, Any}

// Field names one of the addresses of an SA.
type Field int

// The addresses of an SA.
const (
	Source Field = iota
	Group
	RP
)

// In matches the SAs that have the field in a span.
func (f Field) In(s Span) Match {
	spans := [...]Span{Any, Any, Any}
	spans[f] = s
	return Match{spans[Source], spans[Group], spans[RP]}
}

func (f Field) of(m Match) Span { return [...]Span{m.Source, m.Group, m.RP}[f] }

func (m Match) covers(other Match) bool {
	return m.Source.Covers(other.Source) && m.Group.Covers(other.Group) && m.RP.Covers(other.RP)
}

func (m Match) overlaps(other Match) bool {
	return m.Source.overlaps(other.Source) && m.Group.overlaps(other.Group) && m.RP.overlaps(other.RP)
}

func (m Match) intersect(other Match) Match {
	return Match{m.Source.intersect(other.Source), m.Group.intersect(other.Group), m.RP.intersect(other.RP)}
}

// Rule is one entry of a list.
type Rule struct {
	Match
	Permit bool
}

// List is an access list. The first rule that matches decides, and if none does, the list denies.
// A List is never changed once it is made.
type List []Rule

// Always returns the list that gives every SA the same verdict.
func Always(permit bool) List { return List{{All, permit}} }

// MaxRules is the length of the longest list.
const MaxRules = 10_000

// maxSteps is about two seconds of comparing rules.
const maxSteps = 400_000_000

// The reasons why a filter has no list.
var (
	ErrTooLong    = fmt.Errorf("the filter needs more than %d access list entries", MaxRules)
	errTooComplex = errors.New("the filters in this file are too large to translate")
)

// Compiler combines lists. The work that one Compiler does is bounded, so one serves a whole file.
// After a failure its results mean nothing until [Compiler.Err] has been called.
type Compiler struct {
	steps int
	err   error
}

// Err returns the failure since the last call, if there was one.
func (c *Compiler) Err() error {
	err := c.err
	c.err = nil
	return err
}

// Spend counts steps of work, and reports whether the work may go on.
func (c *Compiler) Spend(steps int) bool {
	c.steps += steps
	if c.steps > maxSteps {
		c.err = errTooComplex
	}
	return c.err == nil
}

// Case gives the list that decides for the SAs that match.
type Case struct {
	Match
	Then List
}

// Switch returns a list in which the first case that matches an SA decides.
func (c *Compiler) Switch(cases []Case, otherwise List) List {
	var list List
	multiplied := false
	for _, each := range cases {
		if each.Match == All {
			otherwise = each.Then
			break
		}
		if !c.Spend(len(each.Then) + 1) {
			return nil
		}
		part := each.Then.within(each.Match)
		multiplied = multiplied || len(part) > 1
		list = append(list, part...)
		// A result may be several times too long before it is simplified.
		if len(list) > 4*MaxRules {
			c.err = ErrTooLong
			return nil
		}
	}
	list = append(list, otherwise...)
	if multiplied {
		list = c.Simplify(list)
	}
	if len(list) > MaxRules {
		c.err = ErrTooLong
	}
	if !c.Spend(len(list)) {
		return nil
	}
	return list
}

// within returns rules that decide as l does for every SA in m, and match no other.
func (l List) within(m Match) List {
	var part List
	for _, r := range l {
		if r.overlaps(m) {
			part = append(part, Rule{r.intersect(m), r.Permit})
		}
		if r.covers(m) {
			return part
		}
	}
	return append(part, Rule{m, false})
}

// If returns a list in which then decides for the SAs that condition permits, and otherwise for the rest.
func (c *Compiler) If(condition, then, otherwise List) List {
	cases := make([]Case, len(condition))
	for i, r := range condition {
		cases[i] = Case{r.Match, otherwise}
		if r.Permit {
			cases[i].Then = then
		}
	}
	return c.Switch(cases, otherwise)
}

// And returns a list that permits what both lists permit.
func (c *Compiler) And(a, b List) List { return c.If(a, b, nil) }

// Or returns a list that permits what either list permits.
func (c *Compiler) Or(a, b List) List { return c.If(a, Always(true), b) }

// Simplify returns l without the rules that plainly make no difference.
func (c *Compiler) Simplify(l List) List {
	var reachable List
	for _, r := range l {
		if !c.Spend(len(reachable)) {
			return nil
		}
		if !slices.ContainsFunc(reachable, func(earlier Rule) bool { return earlier.covers(r.Match) }) {
			reachable = append(reachable, r)
		}
	}
	// The rules that are needed gather at the end of the same slice.
	start := len(reachable)
	for _, r := range slices.Backward(reachable) {
		if !c.Spend(len(reachable) - start) {
			return nil
		}
		if !reachable[start:].agreesWith(r) {
			start--
			reachable[start] = r
		}
	}
	return reachable[start:]
}

// agreesWith reports whether l surely gives r's verdict to all that r matches.
func (l List) agreesWith(r Rule) bool {
	for _, later := range l {
		if later.Permit != r.Permit && later.overlaps(r.Match) {
			return false
		}
		if later.covers(r.Match) {
			return true
		}
	}
	return !r.Permit
}
