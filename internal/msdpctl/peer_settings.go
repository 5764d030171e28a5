package msdpctl

import (
	"slices"

	"github.com/spf13/cobra"
)

// The flags of a peer that add entries to the instance's global lists.
const (
	staticRPFFlag   = "static-rpf"
	defaultPeerFlag = "default-peer"
)

const descriptionUsage = "a `TEXT` for operators"

func (a *app) peerSettings() []setting {
	session := []setting{
		{flag: "description", leaf: "description", usage: descriptionUsage},
		{flag: "local-address", leaf: "msdpd:local-address", conflictsWith: "tcp-connection-source",
			usage: "the `ADDRESS` of this end (default: the global one, else the kernel's choice)"},
		{flag: "interface", leaf: "tcp-connection-source", conflictsWith: "msdpd:local-address", usage: "take the local address from the interface `NAME`"},
		{flag: "as", alias: remoteASFlag, leaf: "peer-as", convert: plainAS,
			usage: "the `NUMBER` of the peer's AS, such as 65546 or 1.10 (also --" + remoteASFlag + ")"},
		{flag: "mesh-group", leaf: "mesh-group", usage: "put the peer in the mesh group `NAME`"},
		{flag: "key-chain", leaf: "authentication/key-chain", complete: a.completeKeyChains, usage: "use TCP-MD5 with the key chain `NAME`"},
		{flag: passwordFlag, kind: secret, leaf: "authentication/key", unsets: []string{"authentication/key", "authentication/crypto-algorithm"},
			usage: "use TCP-MD5 with"},
		{flag: "min-ttl", leaf: "msdpd:min-ttl", usage: "drop the peer's packets whose TTL is below `N` (GTSM)"},
	}
	rest := []setting{
		{flag: "sa-limit", leaf: "sa-limit", usage: "learn at most `N` entries from the peer"},
		{flag: "sa-rate", leaf: "msdpd:sa-rate/msdpd:per-second", unsets: []string{"msdpd:sa-rate"}, usage: "learn at most `N` new entries a second"},
		{flag: "sa-burst", leaf: "msdpd:sa-rate/msdpd:burst", usage: "with --sa-rate, learn up to `N` new entries at once (default: one second's worth)"},
		{flag: "out-sa-limit", leaf: "msdpd:out-sa-limit", usage: "advertise at most `N` entries to the peer"},
		{flag: "out-sa-rate", leaf: "msdpd:out-sa-rate/msdpd:per-second", unsets: []string{"msdpd:out-sa-rate"},
			usage: "send at most `N` new entries a second"},
		{flag: "out-sa-burst", leaf: "msdpd:out-sa-rate/msdpd:burst",
			usage: "with --out-sa-rate, send up to `N` new entries at once (default: one second's worth)"},
		{flag: "ttl-threshold", leaf: "ttl-threshold", usage: "send no encapsulated data whose TTL is below `N`"},
		{flag: "keepalive", leaf: "timer/keepalive-interval", usage: "send a KeepAlive after `SECONDS` of silence (default 60)"},
		{flag: "hold-time", leaf: "timer/holdtime-interval", usage: "reset the session after `SECONDS` of the peer's silence (default 75)"},
		{flag: "connect-retry", leaf: "timer/connect-retry-interval", usage: "wait `SECONDS` between attempts to connect (default 30)"},
		{flag: staticRPFFlag, kind: valueList, usage: "make it the RPF peer for the RPs in `PREFIX` that no route gives one (may be repeated)"},
		{flag: defaultPeerFlag, kind: nameList, leaf: "prefix-policy", complete: a.completeACLs,
			usage: "make it a default peer: accept from it just the RPs that `ACL` permits, with no RPF check (may be repeated)"},
	}
	return slices.Concat(session, a.filterSettings(""), rest)
}

// filterSettings returns the four filters, which a peer and an instance both have. Each leaf starts with parent.
func (a *app) filterSettings(parent string) []setting {
	filter := func(flag, leaf, usage string) setting {
		return setting{flag: flag, leaf: parent + leaf, usage: usage, complete: a.completeACLs}
	}
	return []setting{
		filter("sa-filter-in", "sa-filter/in", "accept only the sources and groups that `ACL` permits"),
		filter("sa-filter-out", "sa-filter/out", "send only the sources and groups that `ACL` permits"),
		filter("rp-filter-in", "msdpd:rp-filter/msdpd:in", "accept only the RPs that `ACL` permits"),
		filter("rp-filter-out", "msdpd:rp-filter/msdpd:out", "send only the RPs that `ACL` permits"),
	}
}

// addPeerFlags adds the flags of peer add and peer set.
func (a *app) addPeerFlags(cmd *cobra.Command) *settingFlags {
	return addSettingFlags(cmd, a.peerSettings(), [2]string{"local-address", "interface"}, [2]string{passwordFlag, "key-chain"})
}
