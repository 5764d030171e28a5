package junos

import (
	"net/netip"
	"slices"
	"strings"

	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
	"msdpd/internal/msdpctl/importer/words"
)

// chain is the policies of an import or export statement, in order.
type chain []link

// link names a policy.
type link struct {
	name string
	line int
}

func (c *chain) read(w *words.Reader, line int) {
	name := w.Word("the policy's name")
	if strings.ContainsAny(name, "()!&|") {
		w.Fail("an expression of policies cannot be translated")
	}
	if w.Err() == nil {
		*c = append(*c, link{name, line})
	}
}

// lowest returns the first chain that is configured. Junos does not also apply those of the levels above.
func lowest(chains ...chain) chain {
	for _, c := range chains {
		if len(c) > 0 {
			return c
		}
	}
	return nil
}

// translateChain returns the list for a chain, or nil if it is empty. The neighbor is the peer that
// SAs come from. For an export it is not known.
func (r *reader) translateChain(c chain, neighbor netip.Addr) *router.List {
	if len(c) == 0 {
		return nil
	}
	if list := r.chains[&c[0]]; list != nil {
		return list
	}
	if !r.compiler.Spend(100 * len(c)) {
		r.report.Refuse(c[0].line, r.compiler.Err())
		return router.Skipped
	}
	names := make([]string, len(c))
	policies := make([]*policy, len(c))
	ok := true
	testsNeighbor := false
	for i, each := range c {
		names[i] = each.name
		policies[i] = r.policy(each)
		ok = ok && !policies[i].failed
		if policies[i].neighborLine == 0 {
			continue
		}
		testsNeighbor = true
		if !neighbor.IsValid() {
			r.report.Add(router.Untranslatable, policies[i].neighborLine, "an outbound filter of msdpd cannot test a neighbor")
			ok = false
		}
	}
	list := router.Skipped
	if ok {
		list = &router.List{Name: strings.Join(names, "+"), Rules: r.compile(policies, neighbor)}
	}
	if r.report.Refuse(c[0].line, r.compiler.Err()) {
		list = router.Skipped
	}
	if !testsNeighbor {
		r.chains[&c[0]] = list
	}
	return list
}

// compile works from the end of a chain to its start, so that what follows each term is known.
func (r *reader) compile(policies []*policy, neighbor netip.Addr) filter.List {
	rest := filter.Always(true) // MSDP accepts an SA that no policy decides
	for _, p := range slices.Backward(policies) {
		afterPolicy := rest
		for _, t := range slices.Backward(p.terms) {
			if !r.compiler.Spend(10 + len(t.neighbors) + len(t.groups.routes) + len(t.sources.routes)) {
				return nil
			}
			if len(t.neighbors) > 0 && !slices.Contains(t.neighbors, neighbor) {
				continue
			}
			rest = r.compileTerm(t, map[action]filter.List{
				accept: filter.Always(true), reject: filter.Always(false), nextTerm: rest, nextPolicy: afterPolicy,
			})
		}
	}
	return r.compiler.Simplify(rest)
}

// compileTerm returns the list for a term and all after it, given the list that each action leads to.
func (r *reader) compileTerm(t *term, after map[action]filter.List) filter.List {
	matched := after[nextTerm]
	if t.then != none {
		matched = after[t.then]
	}
	matched = r.lookUp(filter.Source, t.sources, matched, after)
	return r.lookUp(filter.Group, t.groups, matched, after)
}

// lookUp returns a list that goes on with matched if a field of the SA is in a route list, or if that is empty.
func (r *reader) lookUp(field filter.Field, routes routeList, matched filter.List, after map[action]filter.List) filter.List {
	if len(routes.routes) == 0 {
		return matched
	}
	cases := make([]filter.Case, len(routes.outcomes))
	for i, o := range routes.outcomes {
		cases[i] = filter.Case{Match: field.In(o.span), Then: matched}
		if o.action != none {
			cases[i].Then = after[o.action]
		}
	}
	return r.compiler.Switch(cases, after[nextTerm])
}
