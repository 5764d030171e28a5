package kernel

import (
	"net/netip"
	"slices"
	"testing"
)

var ip = netip.MustParseAddr

func TestLoopback(t *testing.T) {
	h, err := Open()
	if err != nil {
		t.Fatal(err)
	}
	defer h.Close()
	links, err := h.Links()
	i := slices.IndexFunc(links, func(l Link) bool { return l.Name == "lo" })
	if err != nil || i < 0 {
		t.Fatalf("the links are %+v: %v", links, err)
	}
	if lo := links[i]; lo.Oper != OperUp || !lo.Owns(ip("127.9.8.7")) || lo.Owns(ip("128.0.0.1")) {
		t.Errorf("lo is %+v", lo)
	}
	if source, err := h.Source(ip("127.9.8.7")); source != ip("127.0.0.1") {
		t.Errorf("the source is %s: %v", source, err)
	}
	if route, ok := h.RouteIn(VRF{}, ip("127.9.8.7")); !ok || route.Prefix.String() != "127.0.0.0/8" || len(route.NextHops) > 0 {
		t.Errorf("the route is %+v", route)
	}
}
