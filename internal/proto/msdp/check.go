package msdp

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/host/route"
	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/configerror"
	"msdpd/internal/proto/msdp/wire"
)

// Check returns every fault of c, as a join of *ConfigError. It needs no host:
// what depends on one makes a peer inactive, not a configuration wrong.
func (c *Config) Check() error {
	k := checker{config: c}
	k.checkACLs()
	k.checkKeys()
	names := map[string]bool{}
	for i := range c.Instances {
		in := &c.Instances[i]
		if names[in.Name] {
			k.fail(Place{Instance: in.Name}, FieldInstance, "another MSDP instance has this name")
		}
		names[in.Name] = true
		k.checkInstance(in)
	}
	k.checkConflicts()
	return k.faults.Err()
}

// checker gathers the faults of one Config.
type checker struct {
	config *Config
	faults configerror.List[Place]
}

func (k *checker) fail(at Place, field Field, format string, args ...any) {
	at.Field = field
	k.faults.Add(at, format, args...)
}

// dangling records a reference to something that does not exist.
func (k *checker) dangling(at Place, field Field, format string, args ...any) {
	at.Field = field
	k.faults.AddDangling(at, format, args...)
}

func isIPv4(prefix netip.Prefix) bool { return prefix.IsValid() && prefix.Addr().Is4() }

func (k *checker) checkACLs() {
	for _, name := range slices.Sorted(maps.Keys(k.config.ACLs)) {
		for _, rule := range k.config.ACLs[name] {
			for _, prefix := range []netip.Prefix{rule.Source, rule.Group} {
				if prefix.IsValid() && !isIPv4(prefix) {
					k.fail(Place{Name: name}, FieldACL, "entry %q matches %s, which is not IPv4", rule.Name, prefix)
				}
			}
		}
	}
}

func (k *checker) checkKeys() {
	for _, name := range slices.Sorted(maps.Keys(k.config.KeyChains)) {
		for _, key := range k.config.KeyChains[name] {
			k.checkSecret(Place{Name: name, KeyID: key.ID}, FieldKey, key.Secret)
		}
	}
}

func (k *checker) checkSecret(at Place, field Field, secret string) {
	if secret == "" {
		k.fail(at, field, "MD5 needs a key of 1 to %d bytes, and there is none", tcp.MaxKeyLen)
	} else if len(secret) > tcp.MaxKeyLen {
		k.fail(at, field, "an MD5 key has 1 to %d bytes, and this one has %d", tcp.MaxKeyLen, len(secret))
	}
}

func (k *checker) checkInstance(in *Instance) {
	at := Place{Instance: in.Name}
	k.checkAddress(at, FieldLocal, in.Local)
	k.checkAddress(at, FieldOriginatingRP, in.OriginatingRP)
	k.checkACLNames(at, FieldInstance, in.In.SA, in.In.RP, in.Out.SA, in.Out.RP)
	if in.HoldDown < 0 {
		k.fail(at, FieldInstance, "the hold-down interval is negative")
	}
	for _, prefix := range in.SSMRanges {
		if !isIPv4(prefix) || prefix.Bits() < 4 || !prefix.Addr().IsMulticast() {
			k.fail(Place{Instance: in.Name, Prefix: prefix}, FieldSSMRange, "the SSM range %s is not within 224.0.0.0/4", prefix)
		}
	}
	k.checkLocalSources(in)

	peers := make(map[netip.Addr]bool, len(in.Peers))
	for i := range in.Peers {
		p := &in.Peers[i]
		if peers[p.Address] {
			k.fail(Place{Instance: in.Name, Peer: p.Address}, FieldPeer, "the peer is configured twice")
		}
		peers[p.Address] = true
		k.checkPeer(in, p)
	}
	for _, d := range in.DefaultPeers {
		at := Place{Instance: in.Name, Peer: d.Peer, Name: d.Policy}
		if !peers[d.Peer] {
			k.dangling(at, FieldDefaultPeer, "the default peer %s is not a configured peer", d.Peer)
		}
		k.checkACLNames(at, FieldDefaultPeer, d.Policy)
	}
	for _, static := range in.StaticRPF {
		at := Place{Instance: in.Name, Peer: static.Peer, Prefix: static.Prefix}
		if !peers[static.Peer] {
			k.dangling(at, FieldStaticRPF, "the static RPF peer %s is not a configured peer", static.Peer)
		}
		if !isIPv4(static.Prefix) {
			k.fail(at, FieldStaticRPF, "%s is not an IPv4 prefix", static.Prefix)
		}
	}
}

func (k *checker) checkAddress(at Place, field Field, from AddressSource) {
	if addr, ok := k.config.configuredAddress(from); ok && !route.IsUnicast(addr) {
		k.fail(at, field, "%s is not a unicast IPv4 address", addr)
	}
}

func (k *checker) checkACLNames(at Place, field Field, names ...string) {
	for _, name := range names {
		if _, ok := k.config.ACLs[name]; name != "" && !ok {
			k.dangling(at, field, "there is no ACL %q", name)
		}
	}
}

func (k *checker) checkLocalSources(in *Instance) {
	if (len(in.LocalSources) > 0 || in.DynamicSources) && in.OriginatingRP == (AddressSource{}) {
		if !k.config.RouterID.IsValid() {
			k.fail(Place{Instance: in.Name}, FieldOriginatingRP, "local sources need an RP: set originating-rp or the router ID")
		} else if !route.IsUnicast(k.config.RouterID) {
			k.fail(Place{Instance: in.Name}, FieldRouterID,
				"the router ID %s is not a unicast address, so it cannot be the RP of local sources: set originating-rp", k.config.RouterID)
		}
	}
	for _, local := range in.LocalSources {
		at := Place{Instance: in.Name, Source: local}
		switch {
		case !route.IsUnicast(local.Source):
			k.fail(at, FieldLocalSource, "the source %s is not a unicast IPv4 address", local.Source)
		case !local.Group.Is4() || !wire.AddrFrom(local.Group).IsRoutedGroup():
			k.fail(at, FieldLocalSource, "the group %s is not an IPv4 multicast address outside 224.0.0.0/24", local.Group)
		case slices.ContainsFunc(in.SSMRanges, func(ssm netip.Prefix) bool { return ssm.Contains(local.Group) }):
			k.fail(at, FieldLocalSource, "the group %s is in the SSM range, which MSDP does not carry", local.Group)
		}
	}
}

func (k *checker) checkPeer(in *Instance, p *Peer) {
	at := Place{Instance: in.Name, Peer: p.Address}
	if !route.IsUnicast(p.Address) {
		k.fail(at, FieldPeer, "%s is not a unicast IPv4 address", p.Address)
	}
	k.checkAddress(at, FieldPeerLocal, p.Local)
	if local, ok := k.config.configuredAddress(cmp.Or(p.Local, in.Local)); ok && local == p.Address {
		k.fail(at, FieldPeer, "%s is both the peer's address and the local one", local)
	}
	k.checkACLNames(at, FieldPeer, p.In.SA, p.In.RP, p.Out.SA, p.Out.RP)
	if p.Auth.KeyChain != "" {
		if _, ok := k.config.KeyChains[p.Auth.KeyChain]; !ok {
			k.dangling(at, FieldPeerAuth, "there is no key chain %q", p.Auth.KeyChain)
		}
	} else if p.Auth.MD5 || p.Auth.Password != "" {
		k.checkSecret(at, FieldPeerAuth, p.Auth.Password)
	}
	// RFC 3618 sections 5.4 and 5.5.
	if t := p.Timers; t.Hold < 3*time.Second {
		k.fail(at, FieldPeerTimers, "the hold time %s is less than 3s", t.Hold)
	} else if t.KeepAlive < time.Second || t.KeepAlive >= t.Hold {
		k.fail(at, FieldPeerTimers, "the keepalive interval %s must be at least 1s and less than the hold time %s", t.KeepAlive, t.Hold)
	}
}

// checkConflicts refuses two instances that would run the same connection.
func (k *checker) checkConflicts() {
	if len(k.config.Instances) < 2 {
		return
	}
	type user struct {
		instance string
		local    AddressSource
	}
	users := map[netip.Addr][]user{}
	for _, in := range k.config.Instances {
		for _, p := range in.Peers {
			if p.Disabled {
				continue
			}
			local := cmp.Or(p.Local, in.Local)
			local.Address, _ = k.config.configuredAddress(local)
			for _, other := range users[p.Address] {
				if other.instance != in.Name && sameLocal(local, other.local) {
					k.fail(Place{Instance: in.Name, Peer: p.Address, Name: other.instance}, FieldPeer,
						"instance %q peers with %s from the same local address", other.instance, p.Address)
				}
			}
			users[p.Address] = append(users[p.Address], user{in.Name, local})
		}
	}
}

// sameLocal reports whether two settings surely give the same local address.
// One address on two interfaces does not count, since they may be in different VRFs.
func sameLocal(a, b AddressSource) bool {
	return a == b || a.Address.IsValid() && a.Address == b.Address && (a.Interface == "" || b.Interface == "")
}
