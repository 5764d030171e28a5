package e2e

import (
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"msdpd/internal/test/lab"
)

// This file is a simple model of what edits do to access lists and peers, and of
// who may make them. It shares no code with the daemon.

// fact is a leaf or a list entry, with a path such as "acl=f/aces/ace=one/actions/forwarding".
type fact struct{ path, value string }

// facts are a configuration, in the order of its document.
type facts []fact

// factsOf returns the access lists and the peers among top-level elements.
func factsOf(data lab.Node) facts {
	var all facts
	for _, entry := range slices.Concat(data.All("acls/acl"), data.All(lab.MSDPPath+"/peers/peer")) {
		all = all.add("", entry)
	}
	return all
}

var listKeys = map[string]string{"acl": "name", "ace": "name", "peer": "address"}

func (f facts) add(parent string, n lab.Node) facts {
	name := n.XMLName.Local
	key, isEntry := listKeys[name]
	at := path.Join(parent, name)
	switch {
	case isEntry:
		at += "=" + n.Text(key)
		f = append(f, fact{path: at})
	case n.Value != "":
		withoutPrefix := n.Value[strings.Index(n.Value, ":")+1:]
		f = append(f, fact{at, withoutPrefix})
	}
	for _, child := range n.Children {
		if child.XMLName.Local != key {
			f = f.add(at, child)
		}
	}
	return f
}

// within reports whether a path is root or is below it. The empty root has all paths.
func within(at, root string) bool {
	return root == "" || at == root || strings.HasPrefix(at, root+"/")
}

func (f facts) index(at string) int {
	return slices.IndexFunc(f, func(one fact) bool { return one.path == at })
}

func (f facts) has(at string) bool { return f.index(at) >= 0 }

func (f facts) without(root string) facts {
	return slices.DeleteFunc(slices.Clone(f), func(one fact) bool { return within(one.path, root) })
}

// rivals are the leaves in the other case of the choice of authentication.
var rivals = map[string][]string{"key": {"key-chain"}, "crypto-algorithm": {"key-chain"}, "key-chain": {"key", "crypto-algorithm"}}

func (f facts) merge(sent facts) facts {
	f = slices.Clone(f)
	for _, one := range sent {
		parent, name := path.Split(one.path)
		for _, rival := range rivals[name] {
			f = f.without(parent + rival)
		}
		if i := f.index(one.path); i >= 0 {
			f[i] = one
		} else {
			f = append(f, one)
		}
	}
	return f
}

// replace puts sent in the place of root. What the user cannot read stays, unless
// its entry is one that the user can read and leaves out. So does the algorithm of
// a key that stays.
func (f facts) replace(root string, sent facts, user role) facts {
	kept := f.without(root)
	for _, one := range f {
		entry, _, _ := strings.Cut(one.path, "/")
		key := path.Dir(one.path) + "/key"
		enablesKeptKey := path.Base(one.path) == "crypto-algorithm" && !user.reads(key) && !sent.has(key)
		entryStays := sent.has(entry) || !user.reads(entry)
		if within(one.path, root) && entryStays && (!user.reads(one.path) || enablesKeptKey) {
			kept = append(kept, one)
		}
	}
	return kept.merge(sent)
}

// byPath returns the values, with its position as that of an access list's entry.
func (f facts) byPath() map[string]string {
	values, entries := map[string]string{}, map[string]int{}
	for _, one := range f {
		values[one.path] = one.value
		if parent, name := path.Split(one.path); strings.HasPrefix(name, "ace=") {
			entries[parent]++
			values[one.path] = strconv.Itoa(entries[parent])
		}
	}
	return values
}

// differences returns the paths that are not the same in both.
func differences(a, b facts) []string {
	before, after := a.byPath(), b.byPath()
	all := maps.Clone(before)
	maps.Copy(all, after)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(all)), func(at string) bool {
		return a.has(at) == b.has(at) && before[at] == after[at]
	})
}

// role is a user with access rules, and what those are meant to allow.
type role struct {
	name          string
	rules         []string
	reads, writes func(path string) bool
}

func anything(string) bool      { return true }
func nothing(string) bool       { return false }
func allButKeys(at string) bool { return path.Base(at) != "key" }

// roles hold under write-default permit.
var roles = []role{
	{name: lab.Admin, reads: anything, writes: anything},
	{name: "writer", reads: allButKeys, writes: allButKeys},
	{
		name:   "peering",
		rules:  []string{"permit create,update,delete " + peersRule, "deny create,update,delete /"},
		reads:  allButKeys,
		writes: func(at string) bool { return strings.HasPrefix(at, "peer=") },
	},
	{
		name:   "tenant",
		rules:  []string{"deny * " + aclsRule + "/acl[name='g']", "permit * " + aclsRule + "/acl[name='f']", "deny create,update,delete /"},
		reads:  func(at string) bool { return allButKeys(at) && !within(at, "acl=g") },
		writes: func(at string) bool { return within(at, "acl=f") },
	},
	{name: "reader", rules: []string{"deny create,update,delete /"}, reads: allButKeys, writes: nothing},
}

// mayChange reports whether the user has the right to one difference. Turning
// signing off takes the right to the key.
func (user role) mayChange(at string, after facts) bool {
	if path.Base(at) == "crypto-algorithm" && !after.has(at) {
		return user.writes(at) && user.writes(path.Dir(at)+"/key")
	}
	return user.writes(at)
}
