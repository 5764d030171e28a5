package msdpctl

import (
	"cmp"
	"fmt"
	"strings"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

const rpfFailure remote.Cause = "rpf-failure"

func failsRPF(v remote.Verdict) bool { return v.Cause != nil && *v.Cause == rpfFailure }

const changeACL = "See the list with 'msdpctl show acl', and change it with 'msdpctl acl add' or 'acl remove'."

// wording is the text for a cause: why an SA is stopped, and what to do about it.
// describeVerdict fills in {peer}, {rp}, {acl} and {limit}.
type wording struct{ reason, remedy string }

// causes has the text for each value of the msdpd module's typedef cause.
var causes = map[remote.Cause]wording{
	"invalid-rp": {"the RP is not a unicast address", "Correct the RP address on the router that originates the SA."},
	"loop": {"it names this daemon's own RP address, so it is taken for one that has come back",
		"Give each RP an originator address of its own, never the anycast one."},
	"peer-as-mismatch": {"BGP shows that peer in another AS than the configured one", "Correct it with 'msdpctl peer set {peer} --as NUMBER'."},
	"default-peer-policy": {"that peer is a default peer only for some RPs, and {acl}",
		"Permit {rp} in that access list with 'msdpctl acl add'."},
	rpfFailure:              {"that peer is not the RPF peer for {rp}", ""},
	"rp-filter":             {"an RP filter applies, and {acl}", changeACL},
	"invalid-prefix-length": {"the source's prefix length is not 32", "The router that originates the SA is at fault."},
	"invalid-source":        {"the source is not a unicast address", ""},
	"invalid-group":         {"the group is link-local or not multicast", ""},
	"ssm-group": {"the group is source-specific, and those need no MSDP",
		"Use a group outside the SSM range, or change that with 'msdpctl instance set --ssm-range PREFIX'."},
	"sa-filter":  {"an SA filter applies, and {acl}", changeACL},
	"peer-limit": {"that peer has reached its sa-limit of {limit}", "Raise it with 'msdpctl peer set {peer} --sa-limit NUMBER'."},
	"instance-limit": {"the instance has reached its sa-limit of {limit}",
		"See who fills it with 'msdpctl show sa --count', or raise it with 'msdpctl instance set --sa-limit NUMBER'."},
	"cache-ceiling": {"the daemon has reached its sa-cache-ceiling of {limit}",
		"See who fills it with 'msdpctl show sa --count', or raise it with 'msdpctl routing set --sa-cache-ceiling NUMBER'."},
	"source-limit": {"the source has reached the source-sa-limit of {limit}",
		"The source may be scanning groups. If it is not, raise the limit with 'msdpctl instance set --source-sa-limit NUMBER'."},
	"rate-limit": {"that peer sends new entries faster than its sa-rate of {limit} a second",
		"Wait for it to be sent again, or raise the rate with 'msdpctl peer set {peer} --sa-rate NUMBER'."},
	"not-established":   {"it has no session", ""},
	"learned-from-peer": {"the SA comes from it", ""},
	"same-mesh-group":   {"it is in the mesh group that the SA comes from", ""},
	"out-limit":         {"its out-sa-limit of {limit} is reached", ""},
}

// rules says why a peer's SAs are accepted, for each value of the typedef rpf-rule.
var rules = map[remote.Rule]string{
	"mesh-group":   "it is in a mesh group, which skips the RPF check",
	"default-peer": "it is a default peer for this RP",
	"only-peer":    "it is the only peer that is enabled",
	"peer-is-rp":   "it is the RP itself",
	"bgp-next-hop": "it is the BGP next hop toward the RP",
	"advertiser":   "it advertised the BGP route toward the RP",
	"igp-next-hop": "it is the next hop toward the RP",
	"closest-as":   "it is in the closest AS on the path toward the RP that has a peer up",
	"static-peer":  "it is a static RPF peer for this RP",
}

const expired remote.RemovalReason = "expired"

// removals says why an entry left the cache, for each value of the typedef removal-reason.
// describeRemoval fills in {peer}, {user} and {verdict}.
var removals = map[remote.RemovalReason]string{
	expired:            "it expired, as no SA from {peer} refreshed it",
	"cleared":          "{user} cleared it",
	"filtered":         "after a change, {verdict}",
	"peer-removed":     "its peer {peer} was removed from the configuration",
	"peer-disabled":    "its peer {peer} was disabled",
	"password-changed": "the password of its peer {peer} was changed",
	"source-removed":   "it was removed from the local sources",
	"source-stopped":   "it was a source of the PIM domain, and its Registers stopped or are no longer accepted",
	"rp-changed":       "it was a local source, and the originating RP changed",
}

// describeRemoval puts the reason why an entry left the cache into words.
func describeRemoval(r remote.Removal) string {
	user := "a user"
	if r.User != nil {
		user = "user " + *r.User
	}
	fill := strings.NewReplacer("{peer}", render.Or(r.Peer, "PEER"), "{user}", user, "{verdict}", describeVerdict(r.Verdict, r.Addresses()).reason)
	return fill.Replace(cmp.Or(removals[r.Reason], string(r.Reason)))
}

// because returns the end of a sentence that gives a rule as the reason, or "" for no rule.
func because(rule *remote.Rule) string {
	if rule == nil {
		return ""
	}
	return ", because " + cmp.Or(rules[*rule], "of rule "+string(*rule))
}

// describeVerdict puts a verdict on an SA into words.
func describeVerdict(v remote.Verdict, sa remote.Addresses) wording {
	if v.Cause == nil {
		return wording{reason: "the reason is in data that you may not read"}
	}
	cause := string(*v.Cause)
	var acl string
	switch {
	case v.ACL == nil:
		acl = "an access list that you may not read denies it"
	case v.ACE == nil:
		acl = fmt.Sprintf("no entry of access list %q permits it", *v.ACL)
	default:
		acl = fmt.Sprintf("entry %q of access list %q denies it", *v.ACE, *v.ACL)
	}
	peer := render.Or(orNil(sa.Peer), "PEER")
	fill := strings.NewReplacer("{peer}", peer, "{rp}", sa.RP.String(), "{acl}", acl, "{limit}", render.Or(v.Limit, "0")).Replace
	w := causes[remote.Cause(cause)]
	return wording{fill(cmp.Or(w.reason, cause)), fill(w.remedy)}
}

// shortVerdict returns a verdict in a few words, for a table.
func shortVerdict(v remote.Verdict) string {
	switch cause := render.Or(v.Cause, render.None); {
	case v.ACE != nil:
		return fmt.Sprintf("%s (access list %s, entry %s)", cause, render.Or(v.ACL, ""), *v.ACE)
	case v.ACL != nil:
		return fmt.Sprintf("%s (access list %s, no match)", cause, *v.ACL)
	case v.Limit != nil:
		return fmt.Sprintf("%s (%d)", cause, *v.Limit)
	default:
		return cause
	}
}
