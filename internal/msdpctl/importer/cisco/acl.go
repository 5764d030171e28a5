package cisco

import (
	"slices"
	"strings"

	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
)

// entryForm is the way in which an entry of an access list is written.
type entryForm int

const (
	extended entryForm = iota // a protocol, a source and a destination
	standard                  // an address and a wildcard mask
	byPrefix                  // a prefix, or "any"
)

// accessList translates an access list, either for sources and groups or for RPs.
func (r *reader) accessList(list *block, forRP bool) (filter.List, bool) {
	entries, ok := r.entries(list, func(s statement, e *entry, permit bool) {
		var matches []filter.Match
		if s.Take("ip") || s.Take("ipv4") {
			matches = r.extendedEntry(s, forRP)
		} else {
			matches = r.standardEntry(s, e, forRP)
		}
		if !s.Take("log") {
			s.Take("log-input")
		}
		if s.More() {
			s.Fail("the entry tests more than addresses, and an SA has nothing else")
		}
		for _, m := range matches {
			e.rules = append(e.rules, filter.Rule{Match: m, Permit: permit})
		}
	})
	if ok && r.dialect == FRR && !r.compiler.Same(rulesOf(entries), inFRROrder(entries)) {
		r.report.Add(router.Untranslatable, entries[0].line,
			"FRR does not try the entries of this list in sequence, because they are of different forms; write them all with 'ip SOURCE GROUP'")
		ok = false
	}
	return rulesOf(entries), ok
}

// inFRROrder returns the rules as FRR tries them. It first tries the extended entries, and compares
// the group with the very address of each standard one. Only then does it try the rest.
func inFRROrder(entries []entry) filter.List {
	var first, then filter.List
	for _, e := range entries {
		if e.form == extended {
			first = append(first, e.rules...)
			continue
		}
		then = append(then, e.rules...)
		if e.form == standard {
			exact := e.rules[0]
			exact.Group.Last = exact.Group.First
			first = append(first, exact)
		}
	}
	return slices.Concat(first, then)
}

func (r *reader) extendedEntry(s statement, forRP bool) []filter.Match {
	sources := r.readSpans(s, true)
	destinations := r.readSpans(s, true)
	if s.Err() != nil {
		return nil
	}
	anyDestination := destinations[0] == filter.Any
	switch {
	case forRP && !anyDestination:
		s.Fail("the entry has a destination, and it is not known what the router compares that with in a list of RPs")
	case forRP:
		return matchesIn(filter.RP, sources)
	case (r.dialect == IOSXR || r.dialect == FRR) && anyDestination && filter.Multicast.Covers(sources[0]):
		s.Fail("the entry has a group in the place of the source, which the router may or may not compare with the SA's group")
	case len(sources)*len(destinations) > filter.MaxWildcardSpans:
		s.Fail(tooScattered, filter.MaxWildcardSpans)
		return nil
	}
	var matches []filter.Match
	for _, source := range sources {
		for _, group := range destinations {
			matches = append(matches, filter.Match{Source: source, Group: group, RP: filter.Any})
		}
	}
	return matches
}

func (r *reader) standardEntry(s statement, e *entry, forRP bool) []filter.Match {
	e.form = standard
	switch next := s.Peek(); {
	case next == "any", strings.Contains(next, "/"):
		e.form = byPrefix
	case next != "host" && !strings.Contains(next, "."):
		s.Fail(`the entry is for a protocol other than "ip", or for a group of objects`)
	}
	spans := r.readSpans(s, false)
	switch {
	case s.Err() != nil:
		return nil
	case forRP:
		return matchesIn(filter.RP, spans)
	case r.dialect == FRR && s.Take("exact-match") && spans[0].First != spans[0].Last:
		e.form = byPrefix
		r.report.Add(router.Warning, e.line, "the entry is left out, because with exact-match it matches no group")
		return nil
	case r.dialect != FRR && spans[0] != filter.Any:
		s.Fail("an SA filter needs an extended access list; it is not known whether the router compares this address with the source or the group")
	}
	return matchesIn(filter.Group, spans)
}

func matchesIn(field filter.Field, spans []filter.Span) []filter.Match {
	matches := make([]filter.Match, len(spans))
	for i, span := range spans {
		matches[i] = field.In(span)
	}
	return matches
}

const tooScattered = "the wildcard mask is not contiguous, and would take more than %d prefixes; is it a netmask by mistake?"

// readSpans reads "any", a host, a prefix, or an address and its wildcard mask.
func (r *reader) readSpans(s statement, needsMask bool) []filter.Span {
	switch {
	case s.Take("any"):
		return []filter.Span{filter.Any}
	case s.Take("host"):
		return filter.Wildcard(filter.Number(s.Address("the host")), 0)
	case strings.Contains(s.Peek(), "/"):
		return []filter.Span{filter.SpanOf(s.Prefix())}
	}
	addr := filter.Number(s.Address("the source or destination"))
	var mask uint32
	if needsMask || s.IsAddress() {
		mask = filter.Number(s.Address("the wildcard mask"))
	}
	spans := filter.Wildcard(addr, mask)
	if spans == nil {
		s.Fail(tooScattered, filter.MaxWildcardSpans)
	}
	if len(spans) > 1 {
		r.report.Add(router.Warning, s.line(), "the wildcard mask is not contiguous, so it becomes %d entries", len(spans))
	}
	if r.dialect == FRR && addr&mask != 0 {
		s.Fail("the address has bits that its wildcard mask covers, and FRR may then match nothing")
	}
	return spans
}
