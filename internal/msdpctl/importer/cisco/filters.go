package cisco

import (
	"cmp"

	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
)

// namedList is a reference from an MSDP command.
type namedList struct {
	listKey
	line int
}

// resolve returns one list that permits what both of the named ones do, or nil if neither is named.
// If that is not possible, it reports why and returns a list that permits nothing.
func (r *reader) resolve(first, second namedList) *router.List {
	key := [2]listKey{first.listKey, second.listKey}
	list := r.resolved[key]
	if list != nil {
		return list
	}
	failed := false
	for _, n := range []namedList{first, second} {
		if n.kind == "" {
			continue
		}
		rules, err := r.list(n.listKey, n.line)
		if list == nil {
			list = &router.List{Name: n.name, Rules: rules}
		} else {
			list = &router.List{Name: list.Name + "+" + n.name, Rules: r.compiler.Simplify(r.compiler.And(list.Rules, rules))}
		}
		failed = r.report.Refuse(n.line, cmp.Or(err, r.compiler.Err())) || failed
	}
	if failed {
		return router.Skipped
	}
	r.resolved[key] = list
	return list
}

// readList reads the name of a list.
func (s statement) readList(kind listKind, forRP bool) namedList {
	return namedList{listKey{kind, s.Word("the name of the " + string(kind)), forRP}, s.line()}
}

// saFilter is what the sa-filter commands say for one direction. An SA must pass all of it.
type saFilter struct {
	list, routeMap, rpList, rpRouteMap namedList
	// instead is set by a command that has no list, or that could not be read.
	instead *router.List
	line    int
}

// directions holds the filters of a peer, or those that peers inherit.
type directions struct{ in, out saFilter }

// choose reads "in" or "out". If there is neither, the statement has failed and both are closed.
func (d *directions) choose(s statement) *saFilter {
	in := s.Choose("in", "out")
	if s.Err() != nil {
		d.in.instead, d.out.instead = router.Skipped, router.Skipped
	}
	if in {
		return &d.in
	}
	return &d.out
}

// readSAFilter reads the lists at the end of an sa-filter command.
func (r *reader) readSAFilter(s statement, f *saFilter) {
	bare := !s.More()
	if f.line > 0 && bare != (f.instead == router.Nothing) && f.instead != router.Skipped {
		s.Fail("line %d has another form of this filter, and it is not known which the router keeps", f.line)
	}
	f.line = s.line()
	if bare && r.dialect == EOS {
		s.Fail("the name of the access list is missing")
	}
	if bare {
		f.instead = cmp.Or(f.instead, router.Nothing)
	}
	for s.More() {
		switch {
		case s.Take("list"), r.dialect == EOS && f.list.line != f.line && s.Left() == 1:
			f.list = s.readList(accessList, false)
		case r.dialect != EOS && s.Take("rp-list"):
			f.rpList = s.readList(accessList, true)
		case r.dialect == IOS && s.Take("route-map"):
			f.routeMap = s.readList(routeMap, false)
		case r.dialect == IOS && s.Take("rp-route-map"):
			f.rpRouteMap = s.readList(routeMap, true)
		default:
			s.unknown()
		}
	}
	r.finishFilter(s, f)
}

// finishFilter reports the error of a statement about a filter, which then permits nothing.
func (r *reader) finishFilter(s statement, f *saFilter) {
	if r.report.Refuse(s.line(), s.End()) {
		f.instead = router.Skipped
	}
}

func (r *reader) translateFilter(f saFilter) router.Filter {
	if f.instead != nil {
		return router.Filter{SA: f.instead}
	}
	translated := router.Filter{SA: r.resolve(f.list, f.routeMap), RP: r.resolve(f.rpList, f.rpRouteMap)}
	if r.dialect != NXOS || translated.SA == nil || translated.SA == router.Skipped {
		return translated
	}
	return r.separate(translated.SA, f.routeMap.line)
}

// separate divides a route map of NX-OS, which tests all three addresses, between msdpd's two filters.
func (r *reader) separate(list *router.List, line int) router.Filter {
	if f, done := r.separated[list]; done {
		return f
	}
	entries, rps := r.compiler.Separate(list.Rules)
	f := router.Filter{SA: &router.List{Name: list.Name, Rules: entries}}
	if !r.compiler.Same(rps, filter.Always(true)) {
		f.RP = &router.List{Name: list.Name + "-rp", Rules: rps}
	}
	if r.report.Refuse(line, r.compiler.Err()) {
		return router.Filter{SA: router.Skipped}
	}
	r.separated[list] = f
	return f
}

// defaultPeer reads what follows "default-peer" and its address.
func (r *reader) defaultPeer(s statement, in *router.Instance, p *router.Peer) {
	list := router.AnyRP
	switch {
	case s.Take("prefix-list"):
		list = r.resolveIfRead(s, s.readList(prefixList, true))
	case r.dialect == IOS && s.Take("list"): // the form of early releases
		list = r.resolveIfRead(s, s.readList(accessList, true))
	}
	if p.DefaultFor != nil {
		s.Fail("the peer is a default peer already, and it is not known which of the lines the router keeps")
	}
	if r.report.Refuse(s.line(), s.End()) {
		list = router.Skipped
	}
	if list == router.AnyRP && r.hasDefaultPeer[in] {
		r.report.Add(router.Warning, s.line(), "the router accepts SAs only from the first default peer that is up, and msdpd from all of them")
	}
	r.hasDefaultPeer[in] = r.hasDefaultPeer[in] || list == router.AnyRP
	p.DefaultFor = list
}

func (r *reader) resolveIfRead(s statement, name namedList) *router.List {
	if s.Err() != nil {
		return router.Skipped
	}
	return r.resolve(name, namedList{})
}
