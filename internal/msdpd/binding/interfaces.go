package binding

import (
	"math"
	"slices"
	"strings"

	"msdpd/internal/host/kernel"
	"msdpd/internal/model/tree"
)

// interfaces is the kernel's view, with those configured interfaces that the
// kernel lacks shown as not present.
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
			if name := text(e, "name"); !present[name] {
				links = append(links, kernel.Link{Name: name, Oper: kernel.OperNotPresent})
			}
		}
		return links
	}
	return build(b.schema.Root.Find("interfaces"), func(interfaces *builder) {
		addLazyList(interfaces, "interface", fetch, b.fillInterface)
	}).WithOrigin(tree.System)
}

func (b *Binding) fillInterface(e *builder, link kernel.Link) {
	// Linux allows any bytes in a name, and a key cannot be left out for being empty.
	e.add(tree.Leaf(e.schema.Keys[0], strings.ToValidUTF8(link.Name, "\uFFFD")))
	e.text("oper-status", link.Oper.String())
	e.container("statistics", func(s *builder) {
		s.time("discontinuity-time", b.started)
		if link.Index != 0 {
			fillCounters(s, link.Counters)
		}
	})
	if link.Index == 0 {
		return
	}
	e.text("type", "iana-if-type:"+interfaceType(link))
	e.flag("enabled", link.AdminUp)
	if slices.ContainsFunc(link.HardwareAddr, func(octet byte) bool { return octet != 0 }) {
		e.text("phys-address", link.HardwareAddr.String())
	}
	if len(link.Addresses) > 0 {
		e.container("ipv4", func(ip *builder) {
			ip.count("mtu", min(link.MTU, math.MaxUint16))
			addList(ip, "address", distinct(link.Addresses), fillAddress)
		})
	}
}

// distinct drops an address that Linux holds a second time, with another prefix length.
func distinct(addresses []kernel.Address) []kernel.Address {
	byIP := func(a, b kernel.Address) int { return a.Prefix.Addr().Compare(b.Prefix.Addr()) }
	sorted := slices.SortedStableFunc(slices.Values(addresses), byIP)
	return slices.CompactFunc(sorted, func(a, b kernel.Address) bool { return byIP(a, b) == 0 })
}

func fillAddress(b *builder, a kernel.Address) {
	b.address("ip", a.Prefix.Addr())
	b.count("prefix-length", a.Prefix.Bits())
	if a.Permanent {
		b.text("origin", "static")
	} else {
		b.text("origin", "other")
	}
}

func fillCounters(b *builder, c kernel.Counters) {
	b.number("in-octets", c.InOctets)
	b.counter32("in-discards", c.InDiscards)
	b.counter32("in-errors", c.InErrors)
	b.number("out-octets", c.OutOctets)
	b.counter32("out-discards", c.OutDiscards)
	b.counter32("out-errors", c.OutErrors)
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
