package binding

import (
	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/pim"
)

func readPIM(instance string, n *tree.Node) pim.Instance {
	return pim.Instance{
		Name:      instance,
		VRF:       bind.Text(n, "vrf"),
		Address:   bind.Address(n, "local-address"),
		Registers: readRegisters(n.Get("registers")),
		RPs:       bind.Collect(n.Get("rp"), readRP),
	}
}

func readRegisters(n *tree.Node) *pim.Registers {
	if n == nil {
		return nil
	}
	r := &pim.Registers{
		Mode:        pim.Observe,
		Routers:     bind.Text(n, "routers"),
		Sources:     bind.Text(n, "sources"),
		Interfaces:  bind.Texts(n, "interface"),
		Encapsulate: bind.Text(n, "encapsulate") == "true",
		Timeout:     bind.Seconds(n, "source-timeout"),
		EntryLimit:  bind.Number[uint32](n, "entry-limit"),
	}
	if bind.Text(n, "mode") == "answer" {
		r.Mode = pim.Answer
	}
	return r
}

func readRP(n *tree.Node) pim.RP {
	return pim.RP{
		Address:    bind.Address(n, "address"),
		Filter:     bind.Text(n, "filter"),
		EntryLimit: bind.Number[uint32](n, "entry-limit"),
		Rate:       bind.Number[uint32](n, "rate"),
	}
}

func pimFaultAt(root bind.Cursor, place pim.Place) bind.Cursor {
	c := toInstance(root, place.Instance).To("pim")
	switch place.Field {
	case pim.FieldAddress:
		return c.To("local-address")
	case pim.FieldRegisters:
		return c.To("registers")
	case pim.FieldInterfaces:
		return c.To("registers/interface")
	case pim.FieldRP:
		return c.To("rp", place.RP.String())
	default:
		return c
	}
}
