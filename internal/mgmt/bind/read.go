// Package bind helps to write a binding: the code that turns a daemon's configuration
// tree into the typed configuration of its protocols, and their faults into errors
// with paths. Package build makes the trees that go the other way.
//
// The functions that read a leaf take data that the schema has validated, so they
// return no error. An absent leaf reads as its default, or else as the zero value.
// A path that the schema lacks fails every test that reaches it.
package bind

import (
	"net/netip"
	"slices"
	"strconv"
	"time"

	"msdpd/internal/model/tree"
)

// Text reads the leaf at a path below n, which may be nil.
func Text(n *tree.Node, path string) string {
	if n == nil {
		return ""
	}
	if leaf := n.Get(path); leaf != nil {
		return leaf.Text()
	}
	if defaults := n.Schema.MustFind(path).Defaults; len(defaults) > 0 {
		return defaults[0].Text
	}
	return ""
}

// Texts reads a leaf-list below n, which must not be nil.
func Texts(n *tree.Node, path string) []string {
	var all []string
	for e := range n.Get(path).Entries() {
		all = append(all, e.Text())
	}
	if all == nil {
		for _, v := range n.Schema.MustFind(path).Defaults {
			all = append(all, v.Text)
		}
	}
	return all
}

type unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Number reads an unsigned integer. T must be as wide as the leaf's type.
func Number[T unsigned](n *tree.Node, path string) T {
	digits := Text(n, path)
	if digits == "" {
		return 0
	}
	v, _ := strconv.ParseUint(digits, 10, 64)
	return T(v)
}

// Seconds reads a number of seconds.
func Seconds(n *tree.Node, path string) time.Duration {
	return time.Duration(Number[uint32](n, path)) * time.Second
}

// Address reads an address. An IPv4 address with a zone reads as none.
func Address(n *tree.Node, path string) netip.Addr { return ParseAddress(Text(n, path)) }

// ParseAddress returns the zero address for text that is not one.
func ParseAddress(text string) netip.Addr {
	if text == "" { // the common case, for which netip would allocate an error
		return netip.Addr{}
	}
	a, _ := netip.ParseAddr(text)
	return a
}

// ParsePrefix returns a prefix without host bits, or the zero prefix for text that is not one.
func ParsePrefix(text string) netip.Prefix {
	p, _ := netip.ParsePrefix(text)
	return p.Masked()
}

// IsA reports whether an identityref leaf is the identity base or is derived from it.
func IsA(leaf *tree.Node, base string) bool {
	if leaf == nil {
		return false
	}
	s := leaf.Schema.Module.Schema
	return leaf.Text() == base || s.Identity(leaf.Text()).DerivedFrom(s.Identity(base))
}

// Collect reads each entry of a list.
func Collect[T any](list *tree.Node, read func(entry *tree.Node) T) []T {
	all := slices.Grow([]T(nil), list.Len())
	for e := range list.Entries() {
		all = append(all, read(e))
	}
	return all
}

// ByName reads each entry of a list whose key is called name.
func ByName[T any](list *tree.Node, read func(entry *tree.Node) T) map[string]T {
	all := make(map[string]T, list.Len())
	for e := range list.Entries() {
		all[Text(e, "name")] = read(e)
	}
	return all
}
