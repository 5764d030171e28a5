package msdp

import (
	"net/netip"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// The values for the count parameter of the checks. Only decisions on real
// traffic belong in the match counters of the ACLs.
const (
	countMatches = true
	dontCount    = false
)

// filters are the ACLs of one peer in one direction.
type filters struct{ sa, rp aclPair }

// aclPair is the instance's ACL and the peer's own. Either may be nil, and both must permit.
type aclPair struct{ global, own *policy.ACL }

func newFilters(acls map[string]*policy.ACL, global, own Filter) filters {
	return filters{
		sa: newACLPair(acls, global.SA, own.SA),
		rp: newACLPair(acls, global.RP, own.RP),
	}
}

func newACLPair(acls map[string]*policy.ACL, global, own string) (pair aclPair) {
	if global != "" {
		pair.global = acls[global]
	}
	if own != "" && own != global { // or each match would count twice
		pair.own = acls[own]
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

// verdict adds to a cause the ACL and the rule that denied, if the cause is a filter.
func (f filters) verdict(cause Cause, rp wire.Addr, sg wire.SG) Verdict {
	switch cause {
	case CauseRPFilter:
		return aclVerdict(cause, f.rp.denier(policy.RP(rp), dontCount), policy.RP(rp))
	case CauseSAFilter:
		return aclVerdict(cause, f.sa.denier(sg, dontCount), sg)
	default:
		return Verdict{Cause: cause}
	}
}

func aclVerdict(cause Cause, acl *policy.ACL, sg wire.SG) Verdict {
	return Verdict{Cause: cause, ACL: acl.Name(), Rule: acl.MatchingRule(sg)}
}

// ranges is a short list of IPv4 prefixes, in the form that is quickest to test.
type ranges []struct{ first, size wire.Addr }

func newRanges(prefixes []netip.Prefix) ranges {
	r := make(ranges, len(prefixes))
	for i, prefix := range prefixes {
		r[i].first = wire.AddrFrom(prefix.Masked().Addr())
		r[i].size = 1 << (32 - prefix.Bits())
	}
	return r
}

func (r ranges) contain(addr wire.Addr) bool {
	for _, span := range r {
		if addr-span.first < span.size { // an address below first wraps around to a large number
			return true
		}
	}
	return false
}
