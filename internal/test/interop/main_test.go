//go:build interop

// Package interop tests the built daemon against other people's software and
// against the kernel, in network namespaces. It needs root.
package interop

import (
	"net/netip"
	"testing"

	"msdpd/internal/test/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }

var (
	x  = lab.X
	ip = netip.MustParseAddr
)

// link joins two namespaces by an interface that has the same name in both.
func link(name string, a *lab.Host, aPrefix string, b *lab.Host, bPrefix string) {
	lab.Link(lab.End{Host: a, Interface: name, Prefix: aPrefix}, lab.End{Host: b, Interface: name, Prefix: bPrefix})
}
