package binding

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"msdpd/internal/msdpd/reach"
	"msdpd/internal/proto/msdp/policy"
)

// listUse is one way in which an access list is used.
type listUse struct {
	subject listSubject
	space   reach.Space
}

// listSubject is what a list is matched against. Its text is the noun for messages.
type listSubject string

const (
	onNothing listSubject = "" // the list is not used, so only what is wrong in every use counts
	onEntries listSubject = "SA"
	onRPs     listSubject = "RP"
	onRouters listSubject = "router"
)

func (s listSubject) isAddress() bool { return s == onRPs || s == onRouters }

// judgedList is an access list in one use, with what is known of each entry.
type judgedList struct {
	listUse
	rules   []policy.Rule
	reached []bool
	// reachedAsWritten also counts the addresses that never occur.
	reachedAsWritten func() []bool
}

func (u listUse) judge(rules []policy.Rule) *judgedList {
	return &judgedList{
		listUse:          u,
		rules:            rules,
		reached:          u.space.Reached(rules),
		reachedAsWritten: sync.OnceValue(func() []bool { return u.space.Unrestricted().Reached(rules) }),
	}
}

const noMistake warningKind = ""

// mistakeAt returns what is wrong with the entry at a position.
func (l *judgedList) mistakeAt(i int) warningKind {
	rule := l.rules[i]
	switch {
	case isMulticast(rule.Source), l.hasWrongDestination(rule):
		return misplacedPrefixes
	case l.reached[i]:
		return noMistake
	case !l.space.Unrestricted().CanMatch(rule), rule.Permit && !l.space.CanMatch(rule):
		return unmatchedEntries
	case l.isPrecaution(rule) && l.reachedAsWritten()[i]:
		return noMistake
	default:
		return hiddenEntries
	}
}

func (l *judgedList) hasWrongDestination(rule policy.Rule) bool {
	if l.subject.isAddress() {
		return isMulticast(rule.Group)
	}
	return l.subject == onEntries && isUnicast(rule.Group)
}

// isPrecaution reports whether a rule only states what holds anyway. Operators often deny
// link-local or SSM groups and reserved sources, and often end a list by denying everything.
func (l *judgedList) isPrecaution(rule policy.Rule) bool {
	return !rule.Permit && (!l.space.CanMatch(rule) || l.space.Covers(rule, policy.Rule{}))
}

// permitsNothingByMistake spares the list whose only entry denies everything, since that
// is how to say so on purpose.
func (l *judgedList) permitsNothingByMistake() bool {
	if l.subject == onNothing || !l.space.CanMatch(policy.Rule{}) {
		return false
	}
	for i, rule := range l.rules {
		if rule.Permit && l.reached[i] {
			return false
		}
	}
	if len(l.rules) != 1 || l.rules[0].Permit {
		return true
	}
	leavesSomething := l.space.Reached([]policy.Rule{l.rules[0], {}})[1]
	return leavesSomething
}

func (l *judgedList) explainClosed() string {
	const onPurpose = ", or make its only entry deny everything if that is meant"
	cause, remedy := "its entries only deny, and what no entry matches is denied too", "end it with an entry that permits the rest"+onPurpose
	if len(l.rules) == 0 {
		cause, remedy = "it has no entries", "add an entry that permits"+onPurpose
	} else if slices.ContainsFunc(l.rules, func(rule policy.Rule) bool { return rule.Permit }) {
		cause, remedy = "each entry that permits is hidden or matches no "+string(l.subject), "correct those entries, or move them up"
	}
	return fmt.Sprintf("the list permits nothing, so it denies every %s: %s; %s", l.subject, cause, remedy)
}

func (l *judgedList) explain(entry deadEntry) string {
	rule := l.rules[entry.position]
	switch entry.kind {
	case misplacedPrefixes:
		return l.explainMisplaced(rule)
	case unmatchedEntries:
		return l.explainUnmatched(rule)
	default:
		return l.explainHidden(entry.position)
	}
}

func (l *judgedList) explainMisplaced(rule policy.Rule) string {
	const effect = "so the entry never matches"
	switch {
	case l.subject.isAddress():
		multicast := rule.Group
		if isMulticast(rule.Source) {
			multicast = rule.Source
		}
		return fmt.Sprintf("%s is a multicast prefix, but the list is matched against the %s's address alone, %s; "+
			"give a unicast prefix, and filter groups in a list of their own", multicast, l.subject, effect)
	case isMulticast(rule.Source) && isUnicast(rule.Group):
		return fmt.Sprintf("the source %s is a multicast prefix and the group %s is a unicast one, %s; swap them", rule.Source, rule.Group, effect)
	case isMulticast(rule.Source):
		return fmt.Sprintf("the source %s is a multicast prefix, %s; give it as the group, which is destination-ipv4-network", rule.Source, effect)
	default:
		return fmt.Sprintf("the group %s is a unicast prefix, %s; give it as the source, which is source-ipv4-network", rule.Group, effect)
	}
}

func (l *judgedList) explainUnmatched(rule policy.Rule) string {
	const effect = "so the entry never matches"
	switch {
	case !l.space.Unrestricted().CanMatch(rule):
		return fmt.Sprintf("both %s and %s are matched against the %s's address, and no address is in both, %s; keep only one of them",
			rule.Source, rule.Group, l.subject, effect)
	case l.subject.isAddress():
		return fmt.Sprintf("no %s can have an address that is not unicast, %s; correct its prefix, or remove it", l.subject, effect)
	case !hasUnicast(rule.Source):
		return fmt.Sprintf("the source %s holds no unicast address, %s; correct it, or remove the entry", rule.Source, effect)
	default:
		return fmt.Sprintf("its groups are link-local, in the SSM range or not multicast, and no SA carries those, %s; "+
			"correct the group, or remove the entry", effect)
	}
}

// maxNamedEntries is how many of the entries that hide another its warning names.
const maxNamedEntries = 3

func (l *judgedList) explainHidden(position int) string {
	names := l.hiders(position)
	if len(names) == 1 {
		return fmt.Sprintf("the earlier entry %s hides this one, so it never decides anything; move it before that entry, or remove it", names[0])
	}
	if len(names) > maxNamedEntries {
		names[maxNamedEntries] = "others"
	}
	last := len(names) - 1
	return fmt.Sprintf("the earlier entries %s and %s together hide this one, so it never decides anything; move it before them, or remove it",
		strings.Join(names[:last], ", "), names[last])
}

// hiders returns the quoted name of the first entry that covers a hidden one. If none does, it
// returns those of the first few that overlap it, which are at least one.
func (l *judgedList) hiders(position int) []string {
	hidden := l.rules[position]
	reached := l.reached
	if l.isPrecaution(hidden) {
		reached = l.reachedAsWritten()
	}
	var names []string
	for i, earlier := range l.rules[:position] {
		if l.space.Covers(earlier, hidden) {
			return []string{quoteName(earlier)}
		}
		if reached[i] && len(names) <= maxNamedEntries && l.space.Overlap(earlier, hidden) {
			names = append(names, quoteName(earlier))
		}
	}
	return names
}

func quoteName(rule policy.Rule) string { return fmt.Sprintf("%.64q", rule.Name) }

var allMulticast = netip.MustParsePrefix("224.0.0.0/4")

// hasUnicast reports whether a prefix, which may be the zero one for any address, holds a unicast address.
func hasUnicast(p netip.Prefix) bool { return reach.Addresses().CanMatch(policy.Rule{Source: p}) }

// isMulticast and isUnicast are both false for a prefix that holds both kinds of address, such as 0.0.0.0/0.
func isMulticast(p netip.Prefix) bool { return p.Overlaps(allMulticast) && !hasUnicast(p) }

func isUnicast(p netip.Prefix) bool { return p.IsValid() && !p.Overlaps(allMulticast) && hasUnicast(p) }
