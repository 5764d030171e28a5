package binding

import (
	"slices"
	"strings"
	"time"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/tree"
)

// checkSecret warns of a line break in a key or password. One gets there from an editor or
// a template, and no router's command line can put it in the key at the other end.
func (w *warner) checkSecret(secret *tree.Node, at func() bind.Cursor) {
	if !strings.ContainsAny(secret.Text(), "\r\n") {
		return
	}
	w.add(brokenSecrets, func() *tree.Error {
		return warning(at(), "the value has a line break, which counts as part of it, "+
			"so no session comes up unless the other end has it too; write the value on one line")
	})
}

func (w *warner) checkBGP() {
	bgp := w.root.To(bgpPath)
	for neighbor := range bgp.Node.Get("neighbor").Entries() {
		w.checkSecret(neighbor.Get("password"), func() bind.Cursor { return toEntry(bgp, neighbor).To("password") })
	}
}

func (w *warner) checkChains(now time.Time) {
	chains := w.root.To("key-chains")
	for chain := range chains.Node.Get("key-chain").Entries() {
		at := toEntry(chains, chain)
		w.checkLifetimes(at, w.checkKeys(at), now)
	}
}

// lifetime is when a key is valid. A zero start or end leaves that side open.
type lifetime struct {
	key        *tree.Node
	start, end time.Time
}

// checkKeys warns of the single keys of a chain, and returns the lifetimes of those that msdpd can use.
func (w *warner) checkKeys(chain bind.Cursor) []lifetime {
	var usable []lifetime
	for key := range chain.Node.Get("key").Entries() {
		if !bind.IsA(key.Get("crypto-algorithm"), md5) {
			w.add(unusableKeys, func() *tree.Error {
				return warning(toEntry(chain, key).To("crypto-algorithm"),
					"MSDP is signed only with MD5, so this key is never used; set crypto-algorithm to %s, or remove the key", md5)
			})
			continue
		}
		const secret = "key-string/keystring"
		w.checkSecret(key.Get(secret), func() bind.Cursor { return toEntry(chain, key).To(secret) })
		start, end, _ := readLifetime(key) // its faults make a configuration invalid
		usable = append(usable, lifetime{key, start, end})
	}
	return usable
}

// bridgedGap is the longest time between two keys for which the speaker keeps the earlier one in use.
const bridgedGap = time.Second

// checkLifetimes warns of each time from now on at which a chain has no key. A chain that
// no peer uses may still be in preparation, so it may be empty or start later.
func (w *warner) checkLifetimes(chain bind.Cursor, keys []lifetime, now time.Time) {
	isUsed := w.usedChains[bind.Text(chain.Node, "name")]
	if len(keys) == 0 {
		if isUsed {
			w.add(keylessChains, func() *tree.Error {
				return warning(chain, "the chain has no MD5 key, so its peers have no session; add a key whose crypto-algorithm is %s", md5)
			})
		}
		return
	}
	slices.SortStableFunc(keys, func(a, b lifetime) int { return a.start.Compare(b.start) })
	if first := keys[0]; isUsed && now.Before(first.start) {
		w.add(keylessChains, func() *tree.Error {
			return warning(chain, "no key is valid before %s, so the chain's peers have no session until then; "+
				"start key %s earlier, or add a key for that time", inUTC(first.start), first.id())
		})
	}
	last := keys[0] // of the keys so far, the one that ends last
	for _, next := range keys[1:] {
		if last.end.IsZero() {
			break
		}
		if next.start.Sub(last.end) > bridgedGap && now.Before(next.start) {
			w.addGap(chain, last, next)
		}
		if next.end.IsZero() || next.end.After(last.end) {
			last = next
		}
	}
	w.checkLastKey(chain, last, now)
}

func (w *warner) addGap(chain bind.Cursor, before, after lifetime) {
	w.add(chainGaps, func() *tree.Error {
		return warning(toEntry(chain, after.key), "the chain has a gap from %s, when key %s ends, to %s, when this key starts, "+
			"so its peers have no session in that time; make the two lifetimes meet", inUTC(before.end), before.id(), inUTC(after.start))
	})
}

func (w *warner) checkLastKey(chain bind.Cursor, last lifetime, now time.Time) {
	const remedy = "add a key with no end, or remove the end of this one"
	switch {
	case last.end.IsZero():
	case now.Before(last.end):
		w.add(endingChains, func() *tree.Error {
			return warning(toEntry(chain, last.key),
				"the chain will run out at %s, when this key ends, so its peers will lose their sessions; %s", inUTC(last.end), remedy)
		})
	default:
		w.add(keylessChains, func() *tree.Error {
			return warning(toEntry(chain, last.key),
				"the chain ran out at %s, when this key ended, so its peers have no session; %s", inUTC(last.end), remedy)
		})
	}
}

func (l lifetime) id() string { return bind.Text(l.key, "key-id") }

func inUTC(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }
