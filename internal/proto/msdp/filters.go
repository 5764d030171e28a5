package msdp

import (
	"net/netip"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// filters are the ACLs of one peer in one direction.
type filters struct{ sa, rp aclPair }

// aclPair is the instance's ACL and the peer's. Both must permit.
type aclPair struct{ global, own *policy.ACL }

func (s *Speaker) filters(global, own Filter) filters {
	return filters{sa: s.aclPair(global.SA, own.SA), rp: s.aclPair(global.RP, own.RP)}
}

func (s *Speaker) aclPair(global, own string) (pair aclPair) {
	if global != "" {
		pair.global = s.acls[global]
	}
	if own != "" && own != global {
		pair.own = s.acls[own]
	}
	return pair
}

// denier returns the ACL that denies sg, or nil.
func (a aclPair) denier(sg wire.SG, count bool) *policy.ACL {
	if a.global != nil && !a.global.Permits(sg, count) {
		return a.global
	}
	if a.own != nil && !a.own.Permits(sg, count) {
		return a.own
	}
	return nil
}

// verdict names the ACL and rule behind a cause, if one of f is.
func (f filters) verdict(cause Cause, rp wire.Addr, sg wire.SG) Verdict {
	switch cause {
	case CauseRPFilter:
		return aclVerdict(cause, f.rp.denier(policy.RP(rp), false), policy.RP(rp))
	case CauseSAFilter:
		return aclVerdict(cause, f.sa.denier(sg, false), sg)
	default:
		return Verdict{Cause: cause}
	}
}

func aclVerdict(cause Cause, acl *policy.ACL, sg wire.SG) Verdict {
	return Verdict{Cause: cause, ACL: acl.Name(), Rule: acl.Decider(sg)}
}

// ranges is a short list of IPv4 prefixes, in the form that is quickest to test.
type ranges []struct{ first, size wire.Addr }

func newRanges(prefixes []netip.Prefix) ranges {
	r := make(ranges, len(prefixes))
	for i, prefix := range prefixes {
		r[i].first, r[i].size = wire.AddrFrom(prefix.Masked().Addr()), 1<<(32-prefix.Bits())
	}
	return r
}

func (r ranges) contain(addr wire.Addr) bool {
	for _, span := range r {
		if addr-span.first < span.size {
			return true
		}
	}
	return false
}
