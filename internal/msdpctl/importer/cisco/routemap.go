package cisco

import (
	"cmp"
	"math"
	"slices"

	"msdpd/internal/msdpctl/importer/filter"
)

// clause is one numbered part of a route map.
type clause struct {
	sequence uint32
	permit   bool
	members  []statement
}

// routeMap translates a route map. The first clause whose conditions all hold decides, and if there
// is none, the map denies.
func (r *reader) routeMap(blocks []*block, forRP bool) (filter.List, bool) {
	clauses, ok := r.clauses(blocks)
	conditions := make([]filter.List, len(clauses))
	for i, c := range clauses {
		condition, read := r.condition(c, forRP)
		conditions[i] = condition
		ok = ok && read
	}
	var rules filter.List
	for i, c := range slices.Backward(clauses) {
		rules = r.compiler.If(conditions[i], filter.Always(c.permit), rules)
	}
	return r.compiler.Simplify(rules), ok
}

// clauses returns the clauses in the order of their numbers. Blocks with the same number are one clause.
func (r *reader) clauses(blocks []*block) (clauses []*clause, ok bool) {
	const firstSequence = 10
	ok = true
	bySequence := map[uint32]*clause{}
	for _, b := range blocks {
		s := b.header.fork()
		permit := !s.Take("deny")
		s.Take("permit")
		sequence := uint32(firstSequence)
		if s.More() {
			sequence = s.number("the sequence number", 0, math.MaxUint32)
		}
		if r.report.Refuse(s.line(), s.End()) {
			ok = false
		}
		c := bySequence[sequence]
		if c == nil {
			c = &clause{sequence: sequence}
			bySequence[sequence] = c
			clauses = append(clauses, c)
		}
		c.permit = permit
		c.members = append(c.members, b.members...)
	}
	slices.SortFunc(clauses, func(a, b *clause) int { return cmp.Compare(a.sequence, b.sequence) })
	return clauses, ok
}

// condition returns a list that permits what a clause matches.
func (r *reader) condition(c *clause, forRP bool) (condition filter.List, ok bool) {
	ok = true
	// A clause matches if each kind of condition does, and that is if any of its alternatives does.
	alternatives := map[matchKind]filter.List{}
	for _, member := range c.members {
		s := member.fork()
		switch {
		case s.Take("description"), s.Take("set"): // neither has a part in the verdict
			s.Skip()
		case r.dialect == NXOS && s.Take("match", "ip", "multicast"):
			matchMulticast(s, alternatives)
		case r.dialect == IOS && forRP && s.Take("match", "ip", "address", "prefix-list"):
			r.matchLists(s, listKey{kind: prefixList, forRP: true}, alternatives)
		case s.Take("match", "ip", "address", "prefix-list"):
			s.Fail("it is not known whether the router compares a prefix list with the source or the group")
		case r.dialect == IOS && s.Take("match", "ip", "address"):
			r.matchLists(s, listKey{kind: accessList, forRP: forRP}, alternatives)
		default:
			s.Fail("msdpd's filters can do nothing that is known to be the same as this line of the route map")
		}
		if r.report.Refuse(s.line(), s.End()) {
			ok = false
		}
	}
	condition = filter.Always(true)
	for _, kind := range []matchKind{byAccessList, byPrefixList, bySource, byGroup, byRP} {
		if list, present := alternatives[kind]; present {
			condition = r.compiler.And(condition, list)
		}
	}
	return condition, ok
}

// matchKind is a kind of condition in a clause.
type matchKind int

const (
	byAccessList matchKind = iota
	byPrefixList
	bySource
	byGroup
	byRP
)

// matchLists reads the names of lists, of which one must permit an SA.
func (r *reader) matchLists(s statement, key listKey, alternatives map[matchKind]filter.List) {
	kind := byAccessList
	if key.kind == prefixList {
		kind = byPrefixList
	}
	for first := true; first || s.More(); first = false {
		key.name = s.Word("the list's name")
		s.Check(r.compiler.Err())
		if s.Err() != nil {
			return
		}
		rules, err := r.list(key, s.line())
		s.Check(err)
		alternatives[kind] = r.compiler.Or(alternatives[kind], rules)
	}
}

// matchMulticast reads the addresses that follow "match ip multicast" on NX-OS.
func matchMulticast(s statement, alternatives map[matchKind]filter.List) {
	for first := true; first || s.More(); first = false {
		var kind matchKind
		var match filter.Match
		switch {
		case s.Take("source"):
			kind, match = bySource, filter.Source.In(filter.SpanOf(s.Prefix()))
		case s.Take("group"):
			kind, match = byGroup, filter.Group.In(filter.SpanOf(s.Prefix()))
		case s.Take("group-range"):
			kind, match = byGroup, filter.Group.In(readRange(s))
		case s.Take("rp"):
			kind, match = byRP, filter.RP.In(filter.SpanOf(s.Prefix()))
		default:
			s.Fail("only source, group, group-range and rp can be translated")
		}
		if alternatives[kind] != nil {
			s.Fail("the clause tests this address twice, and it is not known which test the router keeps")
		}
		alternatives[kind] = filter.List{{Match: match, Permit: true}}
	}
}

func readRange(s statement) filter.Span {
	first := filter.Number(s.Address("the first group"))
	s.Expect("to")
	last := filter.Number(s.Address("the last group"))
	if last < first {
		s.Fail("the range of groups ends before it starts")
	}
	return filter.Span{First: first, Last: max(first, last)}
}
