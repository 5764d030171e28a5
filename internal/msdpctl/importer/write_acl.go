package importer

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
)

const (
	sequenceStep = 10
	// maxNameLength leaves room for a number within the 64 characters that RFC 8519 allows.
	maxNameLength = 56
	maxEntries    = 200_000
)

// aclWriter writes each access list once, however many peers use it.
type aclWriter struct {
	report  *router.Report
	written []acl
	entries int
	byName  map[string]filter.List
	names   map[*router.List]string
	// variants is the last number that was added to each name.
	variants map[string]int
}

// name returns the name under which a list is written, or "" for no list. Different lists that
// ask for one name get numbers, as when a router's list is used both for SAs and for RPs.
func (w *aclWriter) name(list *router.List) string {
	if list == nil {
		return ""
	}
	if w.names == nil {
		w.byName, w.names, w.variants = map[string]filter.List{}, map[*router.List]string{}, map[string]int{}
	}
	if w.names[list] == "" {
		w.names[list] = w.add(list)
	}
	return w.names[list]
}

func (w *aclWriter) add(list *router.List) string {
	// Comparing with every earlier variant would take quadratic time.
	const variantsCompared = 16
	letters := []rune(list.Name)
	wanted := string(letters[:min(len(letters), maxNameLength)])
	name := wanted
	for n := 2; ; n++ {
		rules, taken := w.byName[name]
		if !taken {
			w.variants[wanted] = n - 1
			break
		}
		if slices.Equal(rules, list.Rules) {
			return name
		}
		if n > variantsCompared {
			n = max(n, w.variants[wanted])
		}
		name = fmt.Sprintf("%s-%d", wanted, n)
	}
	w.byName[name] = list.Rules
	out := acl{Name: name, Type: "ipv4-acl-type"}
	out.ACEs.List = w.aces(list.Rules)
	w.written = append(w.written, out)
	return name
}

func (w *aclWriter) aces(rules filter.List) []ace {
	if len(rules) == 0 {
		rules = filter.Always(false) // to say plainly what an empty list does
	}
	var aces []ace
	for _, r := range rules {
		if w.entries > maxEntries {
			w.report.Add(router.Fatal, 0, "the filters need more than %d access list entries in all", maxEntries)
			return nil
		}
		// A list tests either RPs, or sources and groups. msdpd compares an RP with an entry's source.
		sources := r.Source
		if r.RP != filter.Any {
			sources = r.RP
		}
		for _, source := range sources.Prefixes() {
			for _, group := range r.Group.Prefixes() {
				aces = append(aces, newACE((len(aces)+1)*sequenceStep, source, group, r.Permit))
				w.entries++
			}
		}
	}
	return aces
}

func newACE(sequence int, source, group netip.Prefix, permit bool) ace {
	out := ace{Name: strconv.Itoa(sequence)}
	if source.Bits() > 0 {
		out.Matches.IPv4.Source = source
	}
	if group.Bits() > 0 {
		out.Matches.IPv4.Destination = group
	}
	out.Actions.Forwarding = "drop"
	if permit {
		out.Actions.Forwarding = "accept"
	}
	return out
}
