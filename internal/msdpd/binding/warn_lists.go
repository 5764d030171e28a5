package binding

import (
	"net/netip"
	"slices"
	"strings"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpd/reach"
	"msdpd/internal/proto/msdp/policy"
)

// listUsage is what an access list is asked about. It is zero for a list that nothing names.
type listUsage struct {
	entries, rps, routers bool
	// ssm are the groups that never occur in those entries. Where instances disagree, there are none.
	ssm ssmRanges
}

// ssmRanges are prefixes with spaces between them, a form in which they can be compared.
type ssmRanges string

func (s ssmRanges) prefixes() []netip.Prefix {
	var prefixes []netip.Prefix
	for text := range strings.FieldsSeq(string(s)) {
		prefixes = append(prefixes, bind.ParsePrefix(text))
	}
	return prefixes
}

func (w *warner) noteEntryFilter(list string, ssm ssmRanges) {
	w.noteUsage(list, func(u listUsage) listUsage {
		if !u.entries {
			u.ssm = ssm
		} else if u.ssm != ssm {
			u.ssm = ""
		}
		u.entries = true
		return u
	})
}

func (w *warner) noteRPFilter(list string) {
	w.noteUsage(list, func(u listUsage) listUsage {
		u.rps = true
		return u
	})
}

func (w *warner) noteRouterFilter(list string) {
	w.noteUsage(list, func(u listUsage) listUsage {
		u.routers = true
		return u
	})
}

func (w *warner) noteUsage(list string, change func(listUsage) listUsage) {
	if list != "" {
		w.listUses[list] = change(w.listUses[list])
	}
}

// uses returns the ways in which to judge a list. There is at least one.
func (u listUsage) uses() []listUse {
	var uses []listUse
	if u.entries {
		uses = append(uses, listUse{onEntries, reach.Entries(u.ssm.prefixes())})
	}
	if u.rps {
		uses = append(uses, listUse{onRPs, reach.Addresses()})
	}
	if u.routers {
		uses = append(uses, listUse{onRouters, reach.Addresses()})
	}
	if uses == nil {
		uses = append(uses, listUse{subject: onNothing})
	}
	return uses
}

// listVerdict is what is wrong with an access list under one usage.
type listVerdict struct {
	usage listUsage
	// dead are the entries that are a mistake in every use of the list. One that serves in some use is not.
	dead []deadEntry
	// first is the list in its first use, which explains the dead entries. It is nil if there are none.
	first *judgedList
	// closed says why the list permits nothing in one of its uses. It is empty if it does not.
	closed string
}

type deadEntry struct {
	position int
	kind     warningKind
}

// listVerdicts has the latest verdict on each list.
var listVerdicts nodeMemo[*listVerdict]

func (w *warner) checkLists() {
	lists := w.root.To("acls")
	for acl := range lists.Node.Get("acl").Entries() {
		usage := w.listUses[bind.Text(acl, "name")]
		verdict, ok := listVerdicts.get(acl)
		if !ok || verdict.usage != usage {
			verdict = judgeList(readACL(acl), usage)
			listVerdicts.put(acl, verdict)
		}
		for _, entry := range verdict.dead {
			w.add(entry.kind, func() *tree.Error {
				aces := toEntry(lists, acl).To("aces")
				ace := aces.Node.Get("ace").Entry(verdict.first.rules[entry.position].Name)
				return warning(toEntry(aces, ace), "%s", verdict.first.explain(entry))
			})
		}
		if verdict.closed != "" {
			w.add(closedLists, func() *tree.Error { return warning(toEntry(lists, acl), "%s", verdict.closed) })
		}
	}
}

func judgeList(rules []policy.Rule, usage listUsage) *listVerdict {
	verdict := &listVerdict{usage: usage}
	var judged []*judgedList
	for _, use := range usage.uses() {
		list := use.judge(rules)
		judged = append(judged, list)
		if verdict.closed == "" && list.permitsNothingByMistake() {
			verdict.closed = list.explainClosed()
		}
	}
	for i := range rules {
		isFine := func(list *judgedList) bool { return list.mistakeAt(i) == noMistake }
		if !slices.ContainsFunc(judged, isFine) {
			verdict.dead = append(verdict.dead, deadEntry{i, judged[0].mistakeAt(i)})
			verdict.first = judged[0]
		}
	}
	return verdict
}
