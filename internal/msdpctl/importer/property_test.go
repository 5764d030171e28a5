package importer

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// These tests write random filters as text, each together with a function that decides as the router
// would. msdpd's own matcher must then decide the same with the imported lists, for every SA of a small world.

type sa struct{ source, group, rp netip.Addr }

type verdict func(sa) bool

// field is one address of an SA. Its world is the eight addresses from base.
type field struct {
	base netip.Addr
	of   func(sa) netip.Addr
}

const worldSize = 8

var (
	sourceField = field{netip.MustParseAddr("198.51.100.0"), func(s sa) netip.Addr { return s.source }}
	groupField  = field{netip.MustParseAddr("233.252.0.0"), func(s sa) netip.Addr { return s.group }}
	rpField     = field{netip.MustParseAddr("203.0.113.0"), func(s sa) netip.Addr { return s.rp }}
)

func (f field) addr(n int) netip.Addr {
	bytes := f.base.As4()
	bytes[3] = byte(n)
	return netip.AddrFrom4(bytes)
}

// script is a configuration that is being made up.
type script struct {
	*rand.Rand
	strings.Builder
	lists int
}

func (s *script) linef(format string, args ...any) { fmt.Fprintf(s, format+"\n", args...) }

func (s *script) chance(oneIn int) bool { return s.IntN(oneIn) == 0 }

func (s *script) newName() string {
	s.lists++
	return fmt.Sprint("L", s.lists)
}

func (s *script) prefix(f field) netip.Prefix {
	return netip.PrefixFrom(f.addr(s.IntN(worldSize)), []int{0, 29, 30, 30, 31, 31, 32, 32}[s.IntN(8)]).Masked()
}

// checkTranslation compares the inbound filters that are imported with the router's, for many seeds.
// A file may be refused only for the cause that is excused.
func checkTranslation(t *testing.T, d *Dialect, excused string, makeUp func(*script) verdict) {
	t.Parallel()
	const seeds = 120
	mixed := 0
	for seed := range uint64(seeds) {
		s := &script{Rand: rand.New(rand.NewPCG(seed, 14))}
		want := makeUp(s)
		result, err := importText(s.String(), Options{From: d})
		if err != nil && excused != "" && strings.Contains(err.Error(), excused) {
			continue
		}
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, s)
		}
		p := result.Config.Routing.Protocols.List[0].MSDP.Peers.List[0]
		entries, rps := compileACL(result, p.SAFilter.In), compileACL(result, p.RPFilter.In)
		seen := map[bool]bool{}
		for n := range worldSize * worldSize * worldSize {
			each := sa{sourceField.addr(n % worldSize), groupField.addr(n / worldSize % worldSize), rpField.addr(n / worldSize / worldSize)}
			got := entries.Permits(wire.NewSG(wire.AddrFrom(each.source), wire.AddrFrom(each.group)), false) && rps.Permits(policy.RP(wire.AddrFrom(each.rp)), false)
			if got != want(each) {
				t.Fatalf("seed %d: msdpd permits %v: %t, and the router the opposite\n%s\n%s", seed, each, got, s, sketch(result))
			}
			seen[got] = true
		}
		mixed += len(seen) - 1
	}
	if mixed < seeds/4 {
		t.Errorf("only %d of %d filters both permit and deny, so the test shows little", mixed, seeds)
	}
}

func compileACL(result *Result, name string) *policy.ACL {
	if name == "" {
		return nil
	}
	lists := result.Config.ACLs.List
	var rules []policy.Rule
	for _, e := range lists[slices.IndexFunc(lists, func(a acl) bool { return a.Name == name })].ACEs.List {
		rules = append(rules, policy.Rule{Name: e.Name, Source: e.Matches.IPv4.Source, Group: e.Matches.IPv4.Destination, Permit: e.Actions.Forwarding == "accept"})
	}
	return policy.Compile(name, rules)
}

// sequence writes numbered entries out of order, and returns the verdict of the first that matches.
func (s *script) sequence(entry func(number int, action string) (matches verdict)) verdict {
	count := 1 + s.IntN(4)
	matches, permits := make([]verdict, count), make([]bool, count)
	for _, i := range s.Perm(count) {
		permits[i] = !s.chance(3)
		matches[i] = entry((i+1)*7, map[bool]string{true: "permit", false: "deny"}[permits[i]])
	}
	return func(each sa) bool {
		first := slices.IndexFunc(matches, func(m verdict) bool { return m(each) })
		return first >= 0 && permits[first]
	}
}

func all(verdicts []verdict) verdict {
	return func(each sa) bool { return !slices.ContainsFunc(verdicts, func(v verdict) bool { return !v(each) }) }
}

// wildcard makes up an address with a mask, which may not be contiguous.
func (s *script) wildcard(f field) (string, verdict) {
	if s.chance(3) {
		return "any", func(sa) bool { return true }
	}
	addr, mask := s.IntN(worldSize), s.IntN(worldSize)
	return fmt.Sprintf("%v 0.0.0.%d", f.addr(addr), mask), func(each sa) bool { return (int(f.of(each).As4()[3])^addr)&^mask == 0 }
}

// accessList writes a standard list for one field, or an extended one for two.
func (s *script) accessList(fields ...field) (string, verdict) {
	name, protocol := s.newName(), ""
	if len(fields) == 1 {
		s.linef("ip access-list standard %s", name)
	} else {
		s.linef("ip access-list extended %s", name)
		protocol = " ip"
	}
	return name, s.sequence(func(number int, action string) verdict {
		line := fmt.Sprint(" ", number, " ", action, protocol)
		var tests []verdict
		for _, f := range fields {
			text, test := s.wildcard(f)
			line, tests = line+" "+text, append(tests, test)
		}
		s.linef("%s", line)
		return all(tests)
	})
}

func (s *script) prefixList() (string, verdict) {
	name := s.newName()
	return name, s.sequence(func(number int, action string) verdict {
		prefix := s.prefix(rpField)
		s.linef("ip prefix-list %s seq %d %s %v le 32", name, number, action, prefix)
		return func(each sa) bool { return prefix.Contains(each.rp) }
	})
}

func (s *script) routeMap(fields ...field) (string, verdict) {
	name := s.newName()
	return name, s.sequence(func(number int, action string) verdict {
		var lines []string
		var tests []verdict
		if !s.chance(4) {
			a, inA := s.accessList(fields...)
			b, inB := a, inA
			if s.chance(2) {
				b, inB = s.accessList(fields...)
			}
			lines, tests = append(lines, " match ip address "+a+" "+b), append(tests, func(each sa) bool { return inA(each) || inB(each) })
		}
		if len(fields) == 1 && s.chance(2) {
			list, test := s.prefixList()
			lines, tests = append(lines, " match ip address prefix-list "+list), append(tests, test)
		}
		s.linef("route-map %s %s %d\n%s", name, action, number, strings.Join(lines, "\n"))
		return all(tests)
	})
}

func TestIOSFiltersDecideAsTheRouterDoes(t *testing.T) {
	checkTranslation(t, ios, "", func(s *script) verdict {
		command := "ip msdp sa-filter in 192.0.2.1"
		var tests []verdict
		for _, part := range s.Perm(4)[:1+s.IntN(3)] {
			write := []func(...field) (string, verdict){s.accessList, s.routeMap}[part%2]
			name, test := write([][]field{{sourceField, groupField}, {rpField}}[part/2]...)
			command += " " + []string{"list", "route-map", "rp-list", "rp-route-map"}[part] + " " + name
			tests = append(tests, test)
		}
		s.linef("ip msdp peer 192.0.2.1\n%s", command)
		return all(tests)
	})
}

func TestNXOSFiltersDecideAsTheRouterDoes(t *testing.T) {
	checkTranslation(t, nxOS, "filters RPs separately", func(s *script) verdict {
		s.linef("ip msdp peer 192.0.2.1\nip msdp sa-policy 192.0.2.1 M in")
		return s.sequence(func(number int, action string) verdict {
			s.linef("route-map M %s %d", action, number)
			var tests []verdict
			for i, f := range []field{sourceField, groupField, rpField} {
				prefix, first := s.prefix(f), s.IntN(worldSize)
				low, high := f.addr(first), f.addr(first+s.IntN(worldSize))
				switch {
				case s.chance(2):
				case i == 1 && s.chance(2):
					s.linef("  match ip multicast group-range %v to %v", low, high)
					tests = append(tests, func(each sa) bool { return !each.group.Less(low) && !high.Less(each.group) })
				default:
					s.linef("  match ip multicast %s %v", []string{"source", "group", "rp"}[i], prefix)
					tests = append(tests, func(each sa) bool { return prefix.Contains(f.of(each)) })
				}
			}
			return all(tests)
		})
	})
}

// FRR tries all the extended entries before any that has only a prefix.
func TestFRRFiltersDecideAsTheRouterDoes(t *testing.T) {
	checkTranslation(t, frr, "does not try the entries", func(s *script) verdict {
		s.linef("router pim\n msdp peer 192.0.2.1 source 192.0.2.100\n msdp peer 192.0.2.1 sa-filter L in\nexit")
		type entry struct {
			source, group netip.Prefix
			permit        bool
		}
		var extended, byPrefix []entry
		masked := func(p netip.Prefix) string {
			mask := uint32(1<<(32-p.Bits()) - 1)
			return fmt.Sprintf("%v %d.%d.%d.%d", p.Addr(), byte(mask>>24), byte(mask>>16), byte(mask>>8), byte(mask))
		}
		for range 1 + s.IntN(5) {
			e := entry{s.prefix(sourceField), s.prefix(groupField), !s.chance(3)}
			action := map[bool]string{true: "permit", false: "deny"}[e.permit]
			if s.chance(2) {
				s.linef("access-list L %s ip %s %s", action, masked(e.source), masked(e.group))
				extended = append(extended, e)
				continue
			}
			e.source = netip.MustParsePrefix("0.0.0.0/0")
			s.linef("access-list L %s %v", action, e.group)
			byPrefix = append(byPrefix, e)
		}
		entries := slices.Concat(extended, byPrefix)
		return func(each sa) bool {
			first := slices.IndexFunc(entries, func(e entry) bool { return e.source.Contains(each.source) && e.group.Contains(each.group) })
			return first >= 0 && entries[first].permit
		}
	})
}

var junosActions = []string{"accept", "reject", "reject", "next term", "next policy"}

// routeFilters writes route filters, and returns how Junos looks an SA up in them.
func (s *script) routeFilters(start string, f field, withActions, walkup bool) func(sa) (matches bool, action string) {
	type route struct {
		prefix netip.Prefix
		takes  func(netip.Addr) bool
		action string
	}
	var routes []route
	for range 1 + s.IntN(3) {
		r := route{prefix: s.prefix(f)}
		shortest, longest, host := r.prefix.Bits(), 32, f.addr(s.IntN(worldSize))
		matchType := []string{"exact", "longer", "orlonger", "orlonger", "upto /31", "prefix-length-range /32-/32", "through " + host.String()}[s.IntN(7)]
		switch matchType {
		case "exact":
			longest = shortest
		case "longer":
			shortest++
		case "upto /31":
			longest = 31
		}
		r.takes = func(addr netip.Addr) bool {
			return shortest <= 32 && longest == 32 && (!strings.HasPrefix(matchType, "through") || addr == host)
		}
		if withActions && s.chance(2) {
			r.action = junosActions[s.IntN(len(junosActions))]
		}
		s.linef("%s %v %s %s", start, r.prefix, matchType, r.action)
		routes = append(routes, r)
	}
	return func(each sa) (bool, string) {
		for bits, found := 32, false; bits >= 0 && (walkup || !found); bits-- {
			for _, r := range routes {
				here := r.prefix.Bits() == bits && r.prefix.Contains(f.of(each))
				if here && r.takes(f.of(each)) {
					return true, r.action
				}
				found = found || here
			}
		}
		return false, ""
	}
}

// term writes a term, and returns the action that it takes for an SA.
func (s *script) term(start string, walkup bool) func(sa) string {
	var tests []func(sa) (bool, string)
	bySource, byGroup := s.chance(2), !s.chance(3)
	if bySource {
		tests = append(tests, s.routeFilters(start+" from source-address-filter", sourceField, !byGroup, false))
	}
	if byGroup {
		tests = append(tests, s.routeFilters(start+" from route-filter", groupField, !bySource, walkup))
	}
	then := junosActions[s.IntN(len(junosActions))]
	s.linef("%s then %s", start, then)
	return func(each sa) string {
		action := then
		for _, test := range tests {
			matches, own := test(each)
			if !matches {
				return "next term"
			}
			if own != "" {
				action = own
			}
		}
		return action
	}
}

func TestJunosFiltersDecideAsTheRouterDoes(t *testing.T) {
	checkTranslation(t, junosOS, "", func(s *script) verdict {
		walkup := s.chance(4)
		if walkup {
			s.linef("set policy-options defaults route-filter walkup")
		}
		policies := make([][]func(sa) string, 1+s.IntN(3))
		for i := range policies {
			name := s.newName()
			s.linef("set protocols msdp peer 192.0.2.1 import %s", name)
			for range 1 + s.IntN(3) {
				policies[i] = append(policies[i], s.term("set policy-options policy-statement "+name+" term "+s.newName(), walkup))
			}
		}
		return func(each sa) bool {
			for _, terms := range policies {
				action := "next term"
				for i := 0; i < len(terms) && action == "next term"; i++ {
					action = terms[i](each)
				}
				if action == "accept" || action == "reject" {
					return action == "accept"
				}
			}
			return true
		}
	})
}
