package junos

import (
	"cmp"
	"errors"
	"net/netip"
	"regexp"
	"slices"
	"strconv"

	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/words"
)

// route is one prefix of a route filter or a source address filter.
type route struct {
	prefix  netip.Prefix
	matches bool        // whether its match type takes any address
	matched filter.Span // the addresses that it takes
	action  action      // replaces the term's
}

// routeList is all that a term tests about the group, or about the source.
type routeList struct {
	routes   []route
	origins  map[string]bool // the named lists that the routes are from, and "" for the term itself
	outcomes []outcome       // the first that has an address decides
}

// outcome is the action for some addresses, or none for the action of the term.
type outcome struct {
	span   filter.Span
	action action
	bits   int // the length of the prefix that it comes from
}

func (l *routeList) add(origin string, e route) {
	if l.origins == nil {
		l.origins = map[string]bool{}
	}
	l.origins[origin] = true
	if len(l.routes) <= filter.MaxRules {
		l.routes = append(l.routes, e)
	}
}

// hasAction reports whether a prefix has an action of its own.
func (l *routeList) hasAction() bool {
	return slices.ContainsFunc(l.routes, func(e route) bool { return e.action != none })
}

var lengths = regexp.MustCompile(`^(?:/\d\d?-)?/(\d\d?)$`)

// readLongestLength reads "/24" or "/16-/24".
func readLongestLength(w *words.Reader) int {
	match := lengths.FindStringSubmatch(w.Word("the prefix length"))
	if match == nil {
		w.Fail("the prefix length is not valid")
		return 0
	}
	longest, _ := strconv.Atoi(match[1]) // it is digits
	if longest > 32 {
		w.Fail("the prefix length is not valid")
	}
	return longest
}

// settle works out the outcomes of a term's lists.
func (r *reader) settle(t *term, walkup bool) error {
	if len(t.groups.routes) > 0 && len(t.sources.routes) > 0 && (t.groups.hasAction() || t.sources.hasAction()) {
		return errors.New("the term tests both source and group, and it is not known when the action of one of its prefixes applies")
	}
	return cmp.Or(r.settleList(&t.groups, walkup), r.settleList(&t.sources, false))
}

// settleList orders the routes as Junos tries them. It takes the longest prefix that has the address,
// and tries only that prefix's match types. With walkup, it goes on to shorter prefixes if they fail.
func (r *reader) settleList(l *routeList, walkup bool) error {
	if len(l.routes) > filter.MaxRules {
		return filter.ErrTooLong
	}
	if !r.compiler.Spend(len(l.routes) * len(l.routes)) {
		return nil
	}
	var hiding []outcome
	for _, e := range l.routes {
		hides := !walkup && (!e.matches || e.matched != filter.SpanOf(e.prefix)) &&
			slices.ContainsFunc(l.routes, func(other route) bool { return other.matches && other.isAbove(e) })
		if hides {
			hiding = append(hiding, outcome{filter.SpanOf(e.prefix), nextTerm, e.prefix.Bits()})
		}
		if e.matches {
			l.outcomes = append(l.outcomes, outcome{e.matched, e.action, e.prefix.Bits()})
		}
	}
	if len(l.origins) > 1 && (len(hiding) > 0 || l.hasAction()) {
		return errors.New("the term has several lists of prefixes, and it matters whether Junos looks them up as one; give each its own term")
	}
	// Without these, the order makes no difference, and the user's is the easiest to follow.
	if len(hiding) > 0 || l.hasAction() {
		l.outcomes = append(l.outcomes, hiding...)
		slices.SortStableFunc(l.outcomes, func(a, b outcome) int { return cmp.Compare(b.bits, a.bits) })
	}
	return nil
}

// isAbove reports whether e has a shorter prefix than other, and one that holds it.
func (e route) isAbove(other route) bool {
	return e.prefix.Bits() < other.prefix.Bits() && e.prefix.Contains(other.prefix.Addr())
}
