package binding

import (
	"math"
	"slices"
	"strings"

	"msdpd/internal/host/kernel"
	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/build"
	"msdpd/internal/model/tree"
)

// interfaces returns the state of /interfaces: the kernel's interfaces, and as
// not-present each configured one that the kernel lacks.
func (b *Binding) interfaces(config *tree.Node) *tree.Node {
	fetch := func(tree.Keys) []kernel.Link {
		links, err := b.Host.Links()
		if err != nil {
			b.Logger.Error("cannot read the host's interfaces", "error", err)
			return nil
		}
		present := make(map[string]bool, len(links))
		for _, link := range links {
			present[link.Name] = true
		}
		for e := range config.Get("interfaces/interface").Entries() {
			if name := bind.Text(e, "name"); !present[name] {
				links = append(links, kernel.Link{Name: name, Oper: kernel.OperNotPresent})
			}
		}
		return links
	}
	return build.Node(b.schema.Root.MustFind("interfaces"), func(interfaces *build.Builder) {
		build.LazyList(interfaces, "interface", fetch, b.fillInterface)
	}).WithOrigin(tree.System)
}

func (b *Binding) fillInterface(e *build.Builder, link kernel.Link) {
	// Linux allows any bytes in a name, and XML and JSON do not.
	e.Leaf("name", strings.ToValidUTF8(link.Name, "\uFFFD"))
	e.Text("oper-status", link.Oper.String())
	e.Container("statistics", func(s *build.Builder) {
		s.Time("discontinuity-time", b.started)
		if link.Index != 0 {
			fillCounters(s, link.Counters)
		}
	})
	if link.Index == 0 {
		return
	}
	e.Text("type", "iana-if-type:"+interfaceType(link))
	e.Flag("enabled", link.AdminUp)
	if slices.ContainsFunc(link.HardwareAddr, func(octet byte) bool { return octet != 0 }) {
		e.Text("phys-address", link.HardwareAddr.String())
	}
	if len(link.Addresses) > 0 {
		e.Container("ipv4", func(ip *build.Builder) {
			ip.Count("mtu", min(link.MTU, math.MaxUint16))
			build.List(ip, "address", distinct(link.Addresses), fillAddress)
		})
	}
}

// distinct drops an address that Linux holds a second time, with another prefix length.
func distinct(addresses []kernel.Address) []kernel.Address {
	byIP := func(a, b kernel.Address) int { return a.Prefix.Addr().Compare(b.Prefix.Addr()) }
	sorted := slices.SortedStableFunc(slices.Values(addresses), byIP)
	return slices.CompactFunc(sorted, func(a, b kernel.Address) bool { return byIP(a, b) == 0 })
}

func fillAddress(b *build.Builder, a kernel.Address) {
	b.Address("ip", a.Prefix.Addr())
	b.Count("prefix-length", a.Prefix.Bits())
	if a.Permanent {
		b.Text("origin", "static")
	} else {
		b.Text("origin", "other")
	}
}

func fillCounters(b *build.Builder, c kernel.Counters) {
	b.Number("in-octets", c.InOctets)
	b.Counter32("in-discards", c.InDiscards)
	b.Counter32("in-errors", c.InErrors)
	b.Number("out-octets", c.OutOctets)
	b.Counter32("out-discards", c.OutDiscards)
	b.Counter32("out-errors", c.OutErrors)
}

// interfaceType returns the name of an identity of iana-if-type.
func interfaceType(link kernel.Link) string {
	switch link.Kind {
	case "vlan":
		return "l2vlan"
	case "bridge":
		return "bridge"
	case "bond":
		return "ieee8023adLag"
	case "gre", "ipip", "sit", "ip6tnl", "vti", "wireguard":
		return "tunnel"
	}
	switch link.HardwareType {
	case "loopback":
		return "softwareLoopback"
	case "ether":
		return "ethernetCsmacd"
	default:
		return "other"
	}
}
