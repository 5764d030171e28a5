package binding

import (
	"net/netip"
	"slices"
	"strconv"
	"time"

	"msdpd/internal/model/tree"
)

// The functions here read data that the schema has already validated, so they
// need not fail. An absent leaf reads as its default, else as the zero value.

func text(n *tree.Node, path string) string {
	if leaf := n.Get(path); leaf != nil || n == nil {
		return leaf.Text()
	}
	if defaults := n.Schema.Find(path).Defaults; len(defaults) > 0 {
		return defaults[0].Text
	}
	return ""
}

// texts reads a leaf-list.
func texts(n *tree.Node, path string) []string {
	var all []string
	for e := range n.Get(path).Entries() {
		all = append(all, e.Text())
	}
	if all == nil {
		for _, v := range n.Schema.Find(path).Defaults {
			all = append(all, v.Text)
		}
	}
	return all
}

type unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

func number[T unsigned](n *tree.Node, path string) T {
	digits := text(n, path)
	if digits == "" {
		return 0
	}
	v, _ := strconv.ParseUint(digits, 10, 64)
	return T(v)
}

func duration(n *tree.Node, path string) time.Duration {
	return time.Duration(number[uint32](n, path)) * time.Second
}

// address reads an IPv4 address. One with a zone reads as none.
func address(n *tree.Node, path string) netip.Addr { return parseAddress(text(n, path)) }

func parseAddress(text string) netip.Addr {
	if text == "" {
		return netip.Addr{}
	}
	a, _ := netip.ParseAddr(text)
	return a
}

func parsePrefix(text string) netip.Prefix {
	p, _ := netip.ParsePrefix(text)
	return p.Masked()
}

// isA reports whether an identityref leaf is the identity base or derived from it.
func isA(leaf *tree.Node, base string) bool {
	if leaf == nil {
		return false
	}
	s := leaf.Schema.Module.Schema
	return leaf.Text() == base || s.Identity(leaf.Text()).DerivedFrom(s.Identity(base))
}

// collect reads each entry of a list.
func collect[T any](list *tree.Node, read func(entry *tree.Node) T) []T {
	all := slices.Grow([]T(nil), list.Len())
	for e := range list.Entries() {
		all = append(all, read(e))
	}
	return all
}

// byName reads each entry of a list that is keyed by name.
func byName[T any](list *tree.Node, read func(entry *tree.Node) T) map[string]T {
	all := make(map[string]T, list.Len())
	for e := range list.Entries() {
		all[text(e, "name")] = read(e)
	}
	return all
}
