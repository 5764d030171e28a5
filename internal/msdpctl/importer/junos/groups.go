package junos

import (
	"slices"
	"strings"

	"msdpd/internal/msdpctl/importer/router"
)

// checkGroups refuses each apply-groups that could add to MSDP, or to a policy or list that it uses.
// No peer can run without what it would add.
func (r *reader) checkGroups(statements []statement) {
	contents := map[string][][]string{} // the paths in each group that could add to MSDP
	defined := map[string]bool{}
	for _, s := range statements {
		if len(s.path) > 2 && s.path[0] == "groups" {
			name, inner := s.path[1], s.path[2:]
			defined[name] = true
			if r.bearsOnMSDP(inner) {
				contents[name] = append(contents[name], inner)
			}
		}
	}
	for _, s := range statements {
		at := slices.Index(s.path, "apply-groups")
		if at < 0 || at != len(s.path)-2 || s.path[0] == "groups" {
			continue
		}
		place, name := s.path[:at], s.path[at+1]
		names := []string{name}
		if name == "${node}" {
			names = []string{"node0", "node1"}
		}
		for _, name := range names {
			paths := contents[name]
			switch {
			case !defined[name] && r.leadsToMSDP(place):
				r.refuseGroup(s.line, "the file lacks the group %s, which could add to MSDP", name)
			case !r.compiler.Spend(10*len(paths)) || slices.ContainsFunc(paths, func(path []string) bool { return isBelow(path, place) }):
				r.refuseGroup(s.line, "the group %s adds to MSDP or to its policies", name)
			}
		}
	}
}

func (r *reader) refuseGroup(line int, cause, name string) {
	r.report.Add(router.Untranslatable, line, cause+"; import the output of 'show configuration | display inheritance'", name)
	for _, in := range r.router.Instances {
		in.Incomplete = true
	}
}

func isWildcard(word string) bool { return strings.HasPrefix(word, "<") }

// isBelow reports whether a path in a group could be at or below a place in the configuration.
func isBelow(path, place []string) bool {
	for i := range min(len(path), len(place)) {
		if path[i] != place[i] && !isWildcard(path[i]) {
			return false
		}
	}
	return true
}

// bearsOnMSDP reports whether a path is in MSDP, or in a policy or list that MSDP uses.
func (r *reader) bearsOnMSDP(path []string) bool {
	if _, _, inMSDP := cutMSDP(path); inMSDP {
		return true
	}
	if len(path) < 3 || path[0] != "policy-options" || len(r.used) == 0 {
		return false
	}
	return path[1] == "defaults" || r.used[definition{path[1], path[2]}] || isWildcard(path[2]) && r.usedKinds[path[1]]
}

// leadsToMSDP reports whether a group that is applied at a place could bear on MSDP.
func (r *reader) leadsToMSDP(place []string) bool {
	if len(place) > 0 && place[0] == "routing-instances" {
		place = place[min(2, len(place)):]
	}
	if len(place) == 0 || len(place) == 1 && (place[0] == "protocols" || place[0] == "policy-options" && len(r.used) > 0) {
		return true
	}
	return r.bearsOnMSDP(place)
}
