package binding

import (
	"time"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/tree"
)

// Warnings returns what a valid configuration says that is surely not meant. Each warning has
// the path of its node, and a message with the mistake, its effect and the remedy.
//
// A message holds no secret, and names nothing outside the access list, key chain or list entry
// that its path is in. It depends on now only in whether a key's start or end has passed. Only
// the first [maxOfAKind] warnings of a kind are returned, and then one that counts the rest.
//
// Warnings is safe for concurrent use, and the caller owns the result.
func Warnings(config *tree.Node, now time.Time) tree.Errors {
	w := &warner{root: bind.Cursor{Node: config}, listUses: map[string]listUsage{}, usedChains: map[string]bool{}}
	w.checkInstances() // first, since it notes how the lists and chains are used
	w.checkBGP()
	w.checkLists()
	w.checkChains(now)
	return w.result()
}

// maxOfAKind keeps one mistake that is repeated for each of 10,000 peers from burying the others.
const maxOfAKind = 20

// warningKind is a kind of mistake. Its text names it in the plural.
type warningKind string

const (
	unusedKeys        warningKind = "keys without a crypto-algorithm"
	brokenSecrets     warningKind = "keys and passwords with a line break"
	unusableKeys      warningKind = "keys that are not MD5 keys"
	keylessChains     warningKind = "key chains that have no valid key"
	chainGaps         warningKind = "gaps in key chains"
	endingChains      warningKind = "key chains that will run out"
	misplacedPrefixes warningKind = "entries with a prefix of the wrong kind"
	unmatchedEntries  warningKind = "entries that match nothing"
	hiddenEntries     warningKind = "entries that earlier ones hide"
	closedLists       warningKind = "lists that permit nothing"
	withheldSources   warningKind = "local sources that no peer is sent"
	meshDefaultPeers  warningKind = "default peers in a mesh group"
	unreachedLimits   warningKind = "limits that are never reached"
	uselessStaticRPF  warningKind = "static RPF peers for no RP"
	idleInstances     warningKind = "instances that can carry no SA"
)

// warner gathers the warnings about one configuration.
type warner struct {
	root       bind.Cursor
	listUses   map[string]listUsage // by the name of the access list
	usedChains map[string]bool

	kinds []*warningsOfAKind // in the order in which they were first found
}

type warningsOfAKind struct {
	kind  warningKind
	count int
	first tree.Errors // at most one more than maxOfAKind
}

// add counts a warning. It calls describe only for the first few of a kind, so describe may be slow.
func (w *warner) add(kind warningKind, describe func() *tree.Error) {
	found := w.ofKind(kind)
	found.count++
	if len(found.first) <= maxOfAKind {
		found.first = append(found.first, describe())
	}
}

func (w *warner) ofKind(kind warningKind) *warningsOfAKind {
	for _, found := range w.kinds {
		if found.kind == kind {
			return found
		}
	}
	found := &warningsOfAKind{kind: kind}
	w.kinds = append(w.kinds, found)
	return found
}

func (w *warner) result() tree.Errors {
	var all tree.Errors
	for _, found := range w.kinds {
		if more := found.count - maxOfAKind; more > 1 { // a single one takes no more room than its count
			found.first[maxOfAKind] = tree.Errorf(tree.InvalidValue, found.first[maxOfAKind].Path,
				"%d more %s are not listed, and this is the first of them; mend the others to see them", more, found.kind)
		}
		all = append(all, found.first...)
	}
	return all
}

func warning(at bind.Cursor, format string, args ...any) *tree.Error {
	return tree.Errorf(tree.InvalidValue, at.Path, format, args...)
}

// toEntry moves a cursor to an entry of a list that is a child of its node.
func toEntry(parent bind.Cursor, entry *tree.Node) bind.Cursor {
	return bind.Cursor{Node: entry, Path: parent.Path.Append(entry.Step())}
}
