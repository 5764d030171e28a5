// Package junos reads a Junos configuration, in the form with braces or as "set" lines.
package junos

import (
	"cmp"
	"net/netip"
	"slices"

	"msdpd/internal/msdpctl/importer/capture"
	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
	"msdpd/internal/msdpctl/importer/secret"
	"msdpd/internal/msdpctl/importer/words"
)

// Read returns the MSDP of a configuration.
func Read(lines []capture.Line, report *router.Report) *router.Router {
	r := &reader{
		report:      report,
		definitions: map[definition][]statement{},
		used:        map[definition]bool{},
		usedKinds:   map[string]bool{},
		policies:    map[string]*policy{},
		chains:      map[*link]*router.List{},
		instances:   map[*router.Instance]*instance{},
	}
	statements := parse(lines, report)
	for _, s := range statements {
		vrf, rest, inMSDP := cutMSDP(s.path)
		switch {
		case slices.Contains(s.path, "apply-groups"), slices.Contains(s.path, "apply-groups-except"): // see checkGroups
		case inMSDP:
			r.readMSDP(words.New(rest), s.line, r.router.Instance(vrf))
		case s.path[0] == "policy-options" && len(s.path) > 2:
			name := definition{s.path[1], s.path[2]}
			r.definitions[name] = append(r.definitions[name], statement{s.line, s.path[3:]})
		case inOtherSystem(s.path):
			report.Add(router.Untranslatable, s.line, "a logical system is a router of its own; import its part of the configuration separately")
		}
	}
	for _, vrf := range r.router.VRFs() {
		in := r.router.Instance(vrf)
		levels := r.instances[in]
		in.SALimit = levels.global.SALimit
		r.checkThreshold(in.SALimit, &levels.global)
		r.checkThreshold(in.SourceLimit, &levels.source)
		for _, p := range in.SortedPeers() {
			r.inherit(levels, p)
		}
	}
	r.checkGroups(statements)
	return &r.router
}

// reader translates one file.
type reader struct {
	report    *router.Report
	router    router.Router
	compiler  filter.Compiler
	instances map[*router.Instance]*instance

	definitions map[definition][]statement // with the words that follow the name
	used        map[definition]bool
	usedKinds   map[string]bool
	policies    map[string]*policy
	chains      map[*link]*router.List // by the first link, for the peers that inherit one chain
}

// definition is something under policy-options, such as the policy-statement of a name.
type definition struct{ kind, name string }

// cutMSDP returns the VRF of a path below "protocols msdp", and its words from there.
func cutMSDP(path []string) (vrf string, rest []string, found bool) {
	vrf = router.DefaultVRF
	if len(path) > 2 && path[0] == "routing-instances" && path[1] != "" {
		vrf, path = path[1], path[2:]
	}
	if len(path) < 2 || path[0] != "protocols" || path[1] != "msdp" {
		return "", nil, false
	}
	return vrf, path[2:], true
}

func inOtherSystem(path []string) bool {
	_, _, inMSDP := cutMSDP(path[min(2, len(path)):])
	return inMSDP && (path[0] == "logical-systems" || path[0] == "tenants")
}

// instance is the three levels of one "protocols msdp".
type instance struct {
	global level
	source level // only the limit of each source
	groups map[string]*level
	peers  map[netip.Addr]*level
}

// level is the settings of all peers, of a group or of one peer. Those of the lowest level that has them apply.
type level struct {
	router.Peer
	group            string // a peer's
	isMesh           bool   // a group's
	imports, exports chain
	threshold        uint32
	thresholdLine    int
}

func levelOf[K comparable](levels map[K]*level, key K) *level {
	levels[key] = cmp.Or(levels[key], new(level))
	return levels[key]
}

// readMSDP reads a statement below "protocols msdp". A "set" line may have several settings.
func (r *reader) readMSDP(w *words.Reader, line int, in *router.Instance) {
	if r.instances[in] == nil {
		r.instances[in] = &instance{groups: map[string]*level{}, peers: map[netip.Addr]*level{}}
	}
	levels := r.instances[in]
	at, group := &levels.global, ""
	for w.More() {
		isGlobal, isPeer := at == &levels.global, at.Address.IsValid()
		switch {
		case isGlobal && w.Take("group"):
			group = w.Word("the group's name")
			at = levelOf(levels.groups, group)
		case !isPeer && w.Take("peer"):
			at = r.peerLevel(w, line, in, group)
		case (isGlobal || isPeer) && w.Take("active-source-limit"):
			readLimit(w, line, at)
		case isGlobal && r.instanceSetting(w, line, in):
			r.report.Refuse(line, w.End())
			return
		case !isGlobal && !isPeer && w.Take("mode"):
			at.isMesh = w.Choose("mesh-group", "standard")
		case readSetting(w, line, at):
		case isGlobal && w.Peek() != hidden: // every setting that peers inherit is known, so they can run without this one
			r.report.Refuse(line, words.ErrUnknown)
			return
		default:
			w.Check(words.ErrUnknown)
		}
	}
	if r.report.Refuse(line, w.End()) {
		at.Incomplete = true
	}
}

func (r *reader) peerLevel(w *words.Reader, line int, in *router.Instance, group string) *level {
	addr := w.Unicast("the peer")
	if w.Err() != nil {
		return new(level)
	}
	at := levelOf(r.instances[in].peers, addr)
	if at.Address.IsValid() && at.group != group {
		w.Fail("the peer is also in another group, or outside this one")
		return at
	}
	at.Address, at.group = addr, group
	in.Peer(addr, line)
	return at
}

// readSetting reads a setting that peers inherit, and reports whether it was one.
func readSetting(w *words.Reader, line int, at *level) bool {
	switch {
	case w.Take("local-address"):
		at.Local = w.Unicast("the local address")
	case w.Take("import"):
		at.imports.read(w, line)
	case w.Take("export"):
		at.exports.read(w, line)
	case w.Take("authentication-key"):
		password, err := secret.Junos(w.Word("the password"))
		w.Check(err)
		at.Password = password
	case w.Take("default-peer"):
		at.DefaultFor = router.AnyRP
	case w.Take("disable"):
		at.Shutdown = true
	case w.Take("keep-alive"):
		at.KeepAlive = w.Seconds("the keepalive interval")
	case w.Take("hold-time"):
		at.Hold = w.Seconds("the hold time")
	case w.Take("description"):
		at.Description = w.Word("the description")
	case w.Take("traceoptions"):
		w.Skip()
	default:
		return false
	}
	return true
}

func readLimit(w *words.Reader, line int, at *level) {
	for first := true; first || w.More(); first = false {
		switch {
		case w.Take("maximum"):
			at.SALimit = w.Limit()
		case w.Take("threshold"):
			at.threshold, at.thresholdLine = w.Limit(), line
		case w.Take("log-warning"), w.Take("log-interval"):
			w.Word("its value")
		default:
			w.Check(words.ErrUnknown)
		}
	}
}

// instanceSetting reads a setting that peers do not inherit, and reports whether it was one.
func (r *reader) instanceSetting(w *words.Reader, line int, in *router.Instance) bool {
	switch {
	case w.Take("sa-hold-time"):
		in.Lifetime = w.Number("the hold time", router.ShortestLifetime, router.LongestLifetime)
	case w.Take("source"):
		if w.Prefix().Bits() != 0 {
			w.Fail("msdpd has one limit for every source, so only that of 0.0.0.0/0 can be translated")
		}
		w.Expect("active-source-limit")
		readLimit(w, line, &r.instances[in].source)
		in.SourceLimit = r.instances[in].source.SALimit
	case w.Take("data-encapsulation"):
		if w.Choose("enable", "disable") {
			r.report.Add(router.Warning, line, "when you connect msdpd to PIM, set pim/registers/encapsulate to do the same as this line")
		}
	case w.Take("rib-group"):
		w.Skip()
		r.report.Add(router.Warning, line, "msdpd has no RIB groups; its peer-RPF check uses the kernel's routes and its own BGP sessions")
	default:
		return false
	}
	return true
}

// checkThreshold tells of the number of entries above which Junos drops new ones at random.
func (r *reader) checkThreshold(maximum uint32, at *level) {
	switch {
	case at.threshold > 0 && maximum == 0:
		r.report.Add(router.Untranslatable, at.thresholdLine, "msdpd has no threshold for dropping entries at random, and there is no maximum to use instead")
	case at.threshold > 0 && at.threshold < maximum:
		r.report.Add(router.Warning, at.thresholdLine, "msdpd has no threshold for dropping entries at random, so it accepts all up to the maximum")
	}
}

// inherit fills in a peer from its own level, its group's and the global one.
func (r *reader) inherit(levels *instance, p *router.Peer) {
	own, global := levels.peers[p.Address], &levels.global
	group := cmp.Or(levels.groups[own.group], new(level))
	p.Description = own.Description
	p.Local = cmp.Or(own.Local, group.Local, global.Local)
	p.Password = cmp.Or(own.Password, group.Password, global.Password)
	p.DefaultFor = cmp.Or(own.DefaultFor, group.DefaultFor, global.DefaultFor)
	p.KeepAlive = cmp.Or(own.KeepAlive, group.KeepAlive, global.KeepAlive)
	p.Hold = cmp.Or(own.Hold, group.Hold, global.Hold)
	p.Shutdown = own.Shutdown || group.Shutdown || global.Shutdown
	p.Incomplete = own.Incomplete || group.Incomplete || global.Incomplete
	p.SALimit = own.SALimit
	r.checkThreshold(own.SALimit, own)
	if group.isMesh {
		p.MeshGroup = own.group
	}
	p.In.SA = r.translateChain(lowest(own.imports, group.imports, global.imports), p.Address)
	p.Out.SA = r.translateChain(lowest(own.exports, group.exports, global.exports), netip.Addr{})
}
