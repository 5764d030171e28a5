package junos

import (
	"cmp"
	"net/netip"
	"slices"

	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
	"msdpd/internal/msdpctl/importer/words"
)

// policy is a policy-statement.
type policy struct {
	terms        []*term
	neighborLine int // of a test for the neighbor, if it has one
	failed       bool
}

// term matches an SA if each kind of test that it has does.
type term struct {
	line            int
	groups, sources routeList
	neighbors       []netip.Addr
	then            action
}

// action is what a term does with an SA that it matches.
type action int

const (
	none action = iota // in a term, this means the next term
	accept
	reject
	nextTerm
	nextPolicy
)

// use returns the statements of a definition, and notes that MSDP depends on it.
func (r *reader) use(kind, name string) (statements []statement, defined bool) {
	r.used[definition{kind, name}], r.usedKinds[kind] = true, true
	statements, defined = r.definitions[definition{kind, name}]
	return statements, defined
}

// policy returns the policy that a link names. It reports the faults inside the policy at their own lines.
func (r *reader) policy(l link) *policy {
	statements, defined := r.use("policy-statement", l.name)
	if !defined {
		r.report.Add(router.Untranslatable, l.line, "the file has no active policy %s", l.name)
		return &policy{failed: true}
	}
	if r.policies[l.name] == nil {
		r.policies[l.name] = r.readPolicy(statements)
	}
	return r.policies[l.name]
}

func (r *reader) readPolicy(statements []statement) *policy {
	p := new(policy)
	walkup := slices.ContainsFunc(r.definitions[definition{"defaults", "route-filter"}], func(s statement) bool { return slices.Contains(s.path, "walkup") })
	named := map[string]*term{}
	unnamed := new(term)
	for _, s := range statements {
		w := words.New(s.path)
		t := unnamed
		if w.Take("term") {
			name := w.Word("the term's name")
			if named[name] == nil {
				named[name] = &term{line: s.line}
				p.terms = append(p.terms, named[name])
			}
			t = named[name]
		}
		switch {
		case w.Take("defaults", "route-filter"):
			walkup = w.Choose("walkup", "no-walkup")
		case w.Take("from"):
			r.readCondition(w, s.line, p, t)
		case w.Take("then"):
			t.readThen(w)
		case w.More():
			w.Fail(unknownInPolicy)
		}
		t.line = cmp.Or(t.line, s.line)
		p.failed = r.report.Refuse(s.line, w.End()) || p.failed
	}
	p.terms = append(p.terms, unnamed) // Junos puts it last, wherever it was entered
	for _, t := range p.terms {
		p.failed = r.report.Refuse(t.line, cmp.Or(r.settle(t, walkup), r.compiler.Err())) || p.failed
	}
	return p
}

const unknownInPolicy = "msdpd's filters can do nothing that is known to be the same as this part of the policy"

func (t *term) readThen(w *words.Reader) {
	if w.Take("trace") {
		return
	}
	then := readAction(w)
	if t.then != none && t.then != then {
		w.Fail("the term has two actions")
	}
	t.then = then
}

func readAction(w *words.Reader) action {
	switch {
	case w.Take("accept"):
		return accept
	case w.Take("reject"):
		return reject
	case w.Take("next", "term"):
		return nextTerm
	case w.Take("next", "policy"):
		return nextPolicy
	}
	w.Fail(unknownInPolicy)
	return none
}

func (r *reader) readCondition(w *words.Reader, line int, p *policy, t *term) {
	switch {
	case w.Take("route-filter"):
		t.groups.add("", r.readRoute(w, line, w.Prefix()))
	case w.Take("source-address-filter"):
		t.sources.add("", r.readRoute(w, line, w.Prefix()))
	case w.Take("route-filter-list"):
		r.addFilterList(w, "route-filter-list", &t.groups)
	case w.Take("source-address-filter-list"):
		r.addFilterList(w, "source-address-filter-list", &t.sources)
	case w.Take("prefix-list"):
		r.addPrefixList(w, line, w.Word("the list's name"), words.New([]string{"exact"}), &t.groups)
	case w.Take("prefix-list-filter"):
		r.addPrefixList(w, line, w.Word("the list's name"), w, &t.groups)
		w.Skip()
	case w.Take("neighbor"):
		t.neighbors = append(t.neighbors, w.Unicast("the neighbor"))
		p.neighborLine = line
	default:
		w.Fail(unknownInPolicy)
	}
}

// namedList returns the entries of a list that a condition names.
func (r *reader) namedList(w *words.Reader, kind, name string) []statement {
	statements, _ := r.use(kind, name)
	statements = slices.DeleteFunc(slices.Clone(statements), func(s statement) bool { return len(s.path) == 0 })
	if len(statements) == 0 {
		w.Fail("the file has no active %s %s, or it is empty", kind, name)
	}
	if !r.compiler.Spend(200 * len(statements)) {
		w.Check(r.compiler.Err())
		return nil
	}
	return statements
}

func (r *reader) addFilterList(w *words.Reader, kind string, to *routeList) {
	name := w.Word("the list's name")
	for _, s := range r.namedList(w, kind, name) {
		entry := words.New(s.path)
		to.add(kind+" "+name, r.readRoute(entry, s.line, entry.Prefix()))
		if r.report.Refuse(s.line, entry.End()) {
			w.Check(router.ErrReported)
		}
	}
}

// addPrefixList adds each prefix of a list, with the match type and action that how is about to read.
func (r *reader) addPrefixList(w *words.Reader, line int, name string, how *words.Reader, to *routeList) {
	for _, s := range r.namedList(w, "prefix-list", name) {
		entry, each := words.New(s.path), *how
		if entry.Take("apply-path") {
			entry.Fail("a prefix list that is made by apply-path cannot be translated")
		}
		to.add("prefix-list "+name, r.readRoute(&each, line, entry.Prefix()))
		w.Check(each.End())
		if r.report.Refuse(s.line, entry.End()) {
			w.Check(router.ErrReported)
		}
	}
}

// readRoute reads the match type and the action that follow a prefix. Junos looks up a source or a
// group as a route of 32 bits, so a match type only matters in whether it takes that length.
func (r *reader) readRoute(w *words.Reader, line int, prefix netip.Prefix) route {
	e := route{prefix: prefix.Masked(), matched: filter.SpanOf(prefix)}
	switch {
	case w.Take("exact"):
		e.matches = prefix.IsSingleIP()
	case w.Take("longer"):
		e.matches = !prefix.IsSingleIP()
	case w.Take("orlonger"):
		e.matches = true
	case w.Take("upto"), w.Take("prefix-length-range"):
		e.matches = readLongestLength(w) == 32
	case w.Take("through"):
		last := w.Prefix()
		e.matches = last.IsSingleIP() && prefix.Contains(last.Addr())
		e.matched = filter.SpanOf(last)
	default:
		w.Fail("the match type is missing, or cannot be translated")
	}
	if w.More() {
		e.action = readAction(w)
	}
	if !e.matches && w.Err() == nil {
		r.report.Add(router.Warning, line, "%s matches no SA with this match type, since an SA's addresses have 32 bits; orlonger would match", prefix)
	}
	return e
}
