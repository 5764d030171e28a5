package binding

import (
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/pim"
)

func readPIM(instance string, n *tree.Node) pim.Instance {
	return pim.Instance{
		Name:      instance,
		VRF:       text(n, "vrf"),
		Address:   address(n, "local-address"),
		Registers: readRegisters(n.Get("registers")),
		RPs:       collect(n.Get("rp"), readRP),
	}
}

func readRegisters(n *tree.Node) *pim.Registers {
	if n == nil {
		return nil
	}
	r := &pim.Registers{
		Mode:        pim.Observe,
		Routers:     text(n, "routers"),
		Sources:     text(n, "sources"),
		Interfaces:  texts(n, "interface"),
		Encapsulate: text(n, "encapsulate") == "true",
		Timeout:     duration(n, "source-timeout"),
		EntryLimit:  number[uint32](n, "entry-limit"),
	}
	if text(n, "mode") == "answer" {
		r.Mode = pim.Answer
	}
	return r
}

func readRP(n *tree.Node) pim.RP {
	return pim.RP{
		Address:    address(n, "address"),
		Filter:     text(n, "filter"),
		EntryLimit: number[uint32](n, "entry-limit"),
		Rate:       number[uint32](n, "rate"),
	}
}

func pimFaultAt(root cursor, place pim.Place) cursor {
	c := root.toInstance(place.Instance).to("pim")
	switch place.Field {
	case pim.FieldAddress:
		return c.to("local-address")
	case pim.FieldRegisters:
		return c.to("registers")
	case pim.FieldInterfaces:
		return c.to("registers/interface")
	case pim.FieldRP:
		return c.to("rp", place.RP.String())
	default:
		return c
	}
}
