package pim

import (
	"fmt"
	"net/netip"
	"time"

	"msdpd/internal/host/route"
	"msdpd/internal/proto/configerror"
)

// ConfigError is one fault of a [Config].
type ConfigError = configerror.Error[Place]

// Place is where in a [Config] a fault is.
type Place struct {
	Field    Field
	Instance string
	RP       netip.Addr // with FieldRP
}

// Field is a part of an Instance.
type Field uint8

// The fields.
const (
	FieldInstance Field = iota
	FieldAddress
	FieldRegisters
	FieldInterfaces
	FieldRP
)

func (p Place) String() string {
	if p.RP.IsValid() {
		return fmt.Sprintf("instance %q, RP %s", p.Instance, p.RP)
	}
	return fmt.Sprintf("instance %q, PIM", p.Instance)
}

// Check returns every fault of c, as a join of *ConfigError. It does not look at the host.
func (c *Config) Check() error {
	k := checker{config: c}
	names := map[string]bool{}
	for _, in := range c.Instances {
		k.at = Place{Instance: in.Name}
		if names[in.Name] {
			k.fail(FieldInstance, "another MSDP instance has this name")
		}
		names[in.Name] = true
		if in.Address.IsValid() && !route.IsUnicast(in.Address) {
			k.fail(FieldAddress, "%s is not a unicast IPv4 address", in.Address)
		}
		if in.Registers != nil {
			k.checkRegisters(in)
		}
		k.checkRPs(in)
	}
	return k.faults.Err()
}

// checker collects the faults of one Config.
type checker struct {
	config *Config
	at     Place
	faults configerror.List[Place]
}

func (k *checker) fail(field Field, format string, args ...any) {
	k.at.Field = field
	k.faults.Add(k.at, format, args...)
}

func (k *checker) checkRegisters(in Instance) {
	r := in.Registers
	if r.Routers == "" {
		k.fail(FieldRegisters, "routers must name the ACL of who may register, because a Register is easy to forge")
	}
	if r.Sources == "" && len(in.RPs) > 0 {
		k.fail(FieldRegisters, "with RPs to tell, sources must name the ACL of the domain's own sources, so that no other is originated")
	}
	k.checkACL(FieldRegisters, r.Routers)
	k.checkACL(FieldRegisters, r.Sources)
	if r.Timeout < minTimeout {
		k.fail(FieldRegisters, "the source timeout %s is less than %s", r.Timeout, minTimeout)
	}
	if r.Mode == Answer && !in.Address.IsValid() {
		k.fail(FieldRegisters, "the mode answer needs the local address that the anycast-RP set knows this member by")
	}
	if r.Mode == Answer && len(r.Interfaces) > 0 {
		k.fail(FieldInterfaces, "interfaces need the mode observe: only beside a PIM daemon is the host a DR")
	}
}

func (k *checker) checkRPs(in Instance) {
	seen := map[netip.Addr]bool{}
	for _, rp := range in.RPs {
		k.at.RP = rp.Address
		switch {
		case !route.IsUnicast(rp.Address):
			k.fail(FieldRP, "%s is not a unicast IPv4 address", rp.Address)
		case seen[rp.Address]:
			k.fail(FieldRP, "the RP is configured twice")
		case rp.Address == in.Address && in.Registers != nil && in.Registers.Mode == Answer:
			k.fail(FieldRP, "%s is this member's own address: list the other members", rp.Address)
		}
		seen[rp.Address] = true
		k.checkACL(FieldRP, rp.Filter)
		const seconds = uint64(refreshInterval / time.Second)
		if need := (uint64(rp.EntryLimit) + seconds - 1) / seconds; rp.Rate != 0 && uint64(rp.Rate) < need {
			k.fail(FieldRP, "refreshing %d entries every %d seconds needs a rate of at least %d, not %d", rp.EntryLimit, seconds, need, rp.Rate)
		}
	}
}

func (k *checker) checkACL(field Field, name string) {
	if name == "" {
		return
	}
	rules, ok := k.config.ACLs[name]
	if !ok {
		k.at.Field = field
		k.faults.AddDangling(k.at, "there is no ACL %q", name)
	}
	for _, rule := range rules {
		if rule.Source.Addr().Is6() || rule.Group.Addr().Is6() {
			k.fail(field, "entry %q of the ACL %q is not for IPv4", rule.Name, name)
		}
	}
}
