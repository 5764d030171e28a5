//go:build interop

package kernel

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"msdpd/internal/test/lab"
)

// inNamespace opens a namespace with the interfaces eth0 (192.0.2.9) and eth1 (198.51.100.9).
func inNamespace(t *testing.T) (ns *lab.Host, h *Host) {
	t.Parallel()
	ns, far := lab.Namespace(t), lab.Namespace(t)
	for name, network := range map[string]string{"eth0": "192.0.2.", "eth1": "198.51.100."} {
		lab.Link(lab.End{Host: ns, Interface: name, Prefix: network + "9/24"}, lab.End{Host: far, Interface: name, Prefix: network + "1/24"})
	}
	lab.Must(t, ns.Do(func() (err error) {
		h, err = Open()
		return err
	}))
	t.Cleanup(func() { h.Close() })
	return ns, h
}

func describeRoute(h *Host) string {
	route, ok := h.RouteIn(VRF{}, ip("203.0.113.1"))
	if !ok {
		return "none"
	}
	return fmt.Sprint(route.Prefix, " ", route.Protocol, " ", route.NextHops)
}

// watch returns the route as it was when Watch last reported a change.
func watch(t *testing.T, h *Host) func() string {
	var seen atomic.Value
	seen.Store("")
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- h.Watch(ctx, func() { seen.Store(describeRoute(h)) }) }()
	t.Cleanup(func() {
		cancel()
		lab.Must(t, <-done)
	})
	return func() string { return seen.Load().(string) }
}

func TestRoutesAreFollowed(t *testing.T) {
	ns, h := inNamespace(t)
	seen := watch(t, h)
	lab.Must(t, ns.Do(func() error { return os.WriteFile("/proc/sys/net/ipv4/nexthop_compat_mode", []byte("0"), 0) }))
	for _, step := range [][2]string{
		{"route add default via 192.0.2.1", "0.0.0.0/0 static [192.0.2.1]"},
		{"route add 203.0.0.0/8 dev eth1 proto 12", "203.0.0.0/8 protocol-12 []"},
		{"route add 203.0.0.0/16 proto bgp nexthop via 192.0.2.1 nexthop via 198.51.100.1", "203.0.0.0/16 bgp [192.0.2.1 198.51.100.1]"},
		{"route add unreachable 203.0.113.0/24", "none"},
		{"nexthop add id 1 via 192.0.2.2 dev eth0", "none"},
		{"nexthop add id 2 via 198.51.100.2 dev eth1", "none"},
		{"nexthop add id 3 group 1/2", "none"},
		{"route replace 203.0.113.0/24 nhid 3 proto ospf", "203.0.113.0/24 ospf [192.0.2.2 198.51.100.2]"},
		{"nexthop add id 4 via fe80::1 dev eth0", "203.0.113.0/24 ospf [192.0.2.2 198.51.100.2]"},
		{"nexthop replace id 3 group 1/4", "203.0.113.0/24 ospf [192.0.2.2]"},
		{"nexthop replace id 3 group 2", "203.0.113.0/24 ospf [198.51.100.2]"},
		{"link set eth1 down", "203.0.0.0/16 bgp [192.0.2.1]"},
		{"address flush dev eth0", "none"},
	} {
		ns.IP("%s", step[0])
		lab.WaitFor(t, "the route after "+step[0], step[1], seen)
	}
}

func TestLostNotificationsLoseNoChange(t *testing.T) {
	ns, h := inNamespace(t)
	var batch strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&batch, "route add 10.%d.%d.0/24 via 192.0.2.1\n", i>>8, i&0xff)
	}
	ns.IP("-batch %s", lab.File(t, "routes", batch.String()+"route add default via 192.0.2.1\n"))
	seen := watch(t, h)
	lab.WaitFor(t, "the route after the overflow", "0.0.0.0/0 static [192.0.2.1]", seen)
	ns.IP("route delete default")
	lab.WaitFor(t, "the route after one more change", "none", seen)
}

func describeAddresses(l Link) (all []string) {
	for _, a := range l.Addresses {
		text := a.Prefix.String()
		add := func(has bool, word string) {
			if has {
				text += "+" + word
			}
		}
		add(a.Global, "global")
		add(a.Permanent, "permanent")
		add(a.Secondary, "secondary")
		add(a.Peer.IsValid(), a.Peer.String())
		all = append(all, text)
	}
	return all
}

func TestLinksAndSources(t *testing.T) {
	ns, h := inNamespace(t)
	ns.IP("address add 169.254.0.9/16 dev eth0 scope link valid_lft 600 preferred_lft 600")
	ns.IP("address add 192.0.2.8/24 dev eth0")
	ns.IP("address add 203.0.113.9 peer 203.0.113.1 dev eth1")
	ns.IP("link set eth1 down mtu 1400")
	links, err := h.Links()
	lab.Must(t, err)
	var got []string
	for _, l := range links {
		got = append(got, fmt.Sprint(l.Name, " ", l.Kind, " ", l.AdminUp, l.Oper, l.MTU, describeAddresses(l), l.Owns(ip("192.0.2.9")), l.Owns(ip("192.0.2.1"))))
	}
	slices.Sort(got)
	lab.Equal(t, "links", got, []string{
		"eth0 veth true up 1500 [169.254.0.9/16 192.0.2.9/24+global+permanent 192.0.2.8/24+global+permanent+secondary] true false",
		"eth1 veth false down 1400 [198.51.100.9/24+global+permanent 203.0.113.9/32+global+permanent+203.0.113.1/32] false false",
		"lo device true up 65536 [127.0.0.1/8+permanent] false false",
	})
	source, err := h.Source(ip("192.0.2.1"))
	lab.Must(t, err)
	lab.Equal(t, "source", source.String(), "192.0.2.9")
	_, err = h.Source(ip("198.51.100.1"))
	lab.Mentions(t, fmt.Sprint(err), "no route to 198.51.100.1")
}

func TestLinkVersionChangesAtOnceAndOnlyWithALink(t *testing.T) {
	ns, h := inNamespace(t)
	ns.IP("link add spare type veth peer name other") // down, so that it changes only when told to
	for _, command := range []string{"link set spare name renamed", "address add 203.0.113.9/24 dev renamed", "link delete renamed"} {
		before := h.LinkVersion()
		ns.IP("%s", command)
		lab.Equal(t, "the version changed with "+command, h.LinkVersion() != before, true)
	}
	// Linux may announce the carrier of a new link up to a second late.
	lab.WaitFor(t, "a route leaves the version alone", true, func() bool {
		before := h.LinkVersion()
		ns.IP("route add 203.0.113.0/24 via 192.0.2.1")
		ns.IP("route delete 203.0.113.0/24")
		return h.LinkVersion() == before
	})
}
