package cisco

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
)

// listKind is a kind of thing that a filter can name. The names of each kind are separate.
type listKind string

const (
	accessList listKind = "access list"
	prefixList listKind = "prefix list"
	routeMap   listKind = "route map"
)

// listKey is one use of a list. The same list means one thing for SAs and another for RPs.
type listKey struct {
	kind  listKind
	name  string
	forRP bool
}

type translation struct {
	rules filter.List
	err   error
}

// list returns the rules of a list that is named on a line. It reports the faults inside the list
// at their own lines.
func (r *reader) list(key listKey, line int) (filter.List, error) {
	var translate func() (filter.List, bool)
	switch {
	case key.kind == accessList && r.accessLists[key.name] != nil:
		translate = func() (filter.List, bool) { return r.accessList(r.accessLists[key.name], key.forRP) }
	case key.kind == prefixList && r.prefixLists[key.name] != nil:
		translate = func() (filter.List, bool) { return r.prefixList(r.prefixLists[key.name]) }
	case key.kind == routeMap && r.routeMaps[key.name] != nil:
		translate = func() (filter.List, bool) { return r.routeMap(r.routeMaps[key.name], key.forRP) }
	case r.dialect == FRR:
		r.report.Add(router.Warning, line, "the file has no %s %s, so the filter permits nothing, as on FRR", key.kind, key.name)
		return nil, nil
	default:
		return nil, fmt.Errorf("the file has no %s %s", key.kind, key.name)
	}
	t, done := r.translated[key]
	if !done {
		rules, ok := translate()
		t = translation{rules, r.compiler.Err()}
		if !ok && t.err == nil {
			t.err = router.ErrReported
		}
		r.translated[key] = t
	}
	return t.rules, t.err
}

// entry is one line of an access list or a prefix list.
type entry struct {
	line     int
	sequence uint32
	rules    filter.List
	form     entryForm
}

// entries reads the lines of a list, and returns them in the order in which a router tries them.
// readMatch reads what follows "permit" or "deny", and adds its rules to the entry.
func (r *reader) entries(list *block, readMatch func(s statement, e *entry, permit bool)) (entries []entry, ok bool) {
	ok = true
	var highest uint32
	length := 0
	for _, member := range list.members {
		s := member.fork()
		e := entry{line: s.line(), sequence: r.nextSequence(highest)}
		if s.Take("seq") || s.Take("sequence") || s.IsNumber() {
			e.sequence = s.number("the sequence number", 0, math.MaxUint32)
		}
		if slices.Contains([]string{"remark", "description", "statistics", "counters"}, s.Peek()) {
			continue
		}
		highest = max(highest, e.sequence)
		if s.Peek() != "permit" && s.Peek() != "deny" {
			s.Fail("this line is inside a list, and is neither a permit nor a deny")
		}
		readMatch(s, &e, s.Choose("permit", "deny"))
		length += len(e.rules)
		if length > filter.MaxRules {
			r.report.Refuse(e.line, filter.ErrTooLong)
			return nil, false
		}
		if r.report.Refuse(e.line, s.End()) {
			ok = false
			continue
		}
		entries = append(entries, e)
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.sequence, b.sequence) })
	for i := 1; i < len(entries); i++ {
		if entries[i].sequence == entries[i-1].sequence {
			r.report.Add(router.Untranslatable, entries[i].line, "line %d has the same sequence number", entries[i-1].line)
			ok = false
		}
	}
	if ok && len(entries) == 0 && r.dialect != FRR {
		r.report.Add(router.Untranslatable, list.header.line(), "the list has no entries, and routers differ in whether that permits everything or nothing")
		ok = false
	}
	return entries, ok && r.compiler.Spend(100*length)
}

// nextSequence returns the number that the router gives to an entry that has none.
func (r *reader) nextSequence(highest uint32) uint32 {
	if r.dialect == FRR {
		return highest - highest%5 + 5
	}
	return highest + 10
}

func rulesOf(entries []entry) filter.List {
	var rules filter.List
	for _, e := range entries {
		rules = append(rules, e.rules...)
	}
	return rules
}

// prefixList translates a prefix list of RPs. An RP is a prefix of 32 bits.
func (r *reader) prefixList(list *block) (filter.List, bool) {
	entries, ok := r.entries(list, func(s statement, e *entry, permit bool) {
		prefix := s.Prefix()
		longest := uint32(prefix.Bits())
		if s.Take("ge") {
			s.number("the length", 0, 32)
			longest = 32
		}
		if s.Take("le") || s.Take("eq") {
			longest = s.number("the length", 0, 32)
		}
		if longest < 32 {
			s.Fail(`the entry matches no single address, and it is not known whether the router applies it to an RP; end it with "le 32" if it should`)
		}
		e.rules = filter.List{{Match: filter.RP.In(filter.SpanOf(prefix)), Permit: permit}}
	})
	return rulesOf(entries), ok
}
