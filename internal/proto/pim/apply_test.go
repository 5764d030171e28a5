package pim

import (
	"errors"
	"strings"
	"testing"

	"msdpd/internal/proto/msdp/policy"
)

func TestCheck(t *testing.T) {
	for want, change := range map[string]func(*Instance){
		"":                                 func(*Instance) {},
		"PIM: 225.0.0.1 is not a unicast":  func(in *Instance) { in.Address = ip("225.0.0.1") },
		"routers must name the ACL":        func(in *Instance) { in.Registers.Routers = "" },
		"sources must name the ACL":        func(in *Instance) { in.Registers.Sources = "" },
		`PIM: there is no ACL "x"`:         func(in *Instance) { in.Registers.Sources = "x" },
		`"six" is not for IPv4`:            func(in *Instance) { in.Registers.Routers = "six" },
		"9s is less than 10s":              func(in *Instance) { in.Registers.Timeout = 9 * second },
		"answer needs the local address":   func(in *Instance) { *in = Instance{Registers: in.Registers} },
		"interfaces need the mode observe": func(in *Instance) { in.Registers.Interfaces = []string{"lan"} },
		"RP ::1: ::1 is not a unicast":     registeringWith(RP{Address: ip("::1")}),
		"configured twice":                 registeringWith(RP{Address: rp1}, RP{Address: rp1}),
		"this member's own address":        registeringWith(RP{Address: own}),
		`10.0.0.2: there is no ACL "x"`:    registeringWith(RP{Address: rp1, Filter: "x"}),
		"a rate of at least 11, not 10":    registeringWith(RP{Address: rp1, EntryLimit: 601, Rate: 10}),
	} {
		in := Instance{Name: name, RPs: []RP{{Address: rp1, EntryLimit: 600, Rate: 10}}}
		answering(&in)
		change(&in)
		c := Config{Instances: []Instance{in}, ACLs: map[string][]policy.Rule{"domain": nil, "six": {{Source: prefix("::/0")}}}}
		if err := c.Check(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	twice := Config{Instances: []Instance{{Name: name}, {Name: name}}}
	fault, _ := errors.AsType[*ConfigError](twice.Check())
	equal(t, "the fault", fault, &ConfigError{Place: Place{Instance: name}, Reason: "another MSDP instance has this name"})
}

func TestSocketsAreHeldOnlyWhileNeeded(t *testing.T) {
	scenario(t, registeringWith(), func(t *testing.T, r *rig) {
		equal(t, "unconfigured", r.host.open, 0)
		r.edit(observing)
		r.register(inside)
		plan, err := r.service.Prepare(r.edited(registeringWith(RP{Address: rp1})))
		must(t, err)
		r.service.Abort(plan)
		equal(t, "after an abort", r.host.open, 2)
		r.edit(registeringWith(RP{Address: rp1}))
		equal(t, "with an RP", r.host.open, 3)
		r.wantLocal(inside)
		r.edit(answering)
		equal(t, "without the forwarding cache", r.host.open, 2)
		r.apply(&Config{})
		equal(t, "unconfigured again", r.host.open, 0)
		_, ok := r.service.State(name)
		equal(t, "there is state", ok, false)
	})
}

func TestWhatTheHostLacksRefusesAPlan(t *testing.T) {
	scenario(t, registeringWith(), func(t *testing.T, r *rig) {
		r.host.socketErr = errors.New("needs CAP_NET_RAW")
		_, err := r.service.Prepare(r.edited(observing))
		equal[error](t, "without a socket", err, &ConfigError{Place: Place{Instance: name}, Reason: "needs CAP_NET_RAW"})

		r.host.socketErr, r.host.cacheErr = nil, errNoMulticastRouting
		r.edit(observing)
		_, err = r.service.Prepare(r.edited(func(in *Instance) { in.Registers.Interfaces = []string{"lan"} }))
		equal[error](t, "without multicast routing", err, &ConfigError{Place: Place{Field: FieldRegisters, Instance: name}, Reason: errNoMulticastRouting.Error()})
		r.register(inside)
		r.wantLocal(inside)
	})
}
