package binding

import (
	"net/netip"
	"slices"
	"testing"

	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/rpf"
)

var somePeer = netip.MustParseAddr("127.0.0.3")

// denying returns a user who may read all but the nodes that have one of the names.
func denying(t *testing.T, names ...string) viewer {
	s := testSchema(t)
	return viewer{schema: s, instance: instancePath(s, "full"), mayRead: func(path tree.Path) bool {
		return !slices.ContainsFunc(path, func(step tree.Step) bool { return slices.Contains(names, step.Schema.Name) })
	}}
}

func TestACauseIsHiddenWithTheNodeThatItTellsOf(t *testing.T) {
	for cause, node := range map[msdp.Cause]string{
		msdp.CauseASMismatch:        "peer-as",
		msdp.CauseDefaultPeerPolicy: "default-peer",
		msdp.CauseRPFilter:          "rp-filter",
		msdp.CauseSAFilter:          "sa-filter",
		msdp.CauseSSMGroup:          "ssm-range",
		msdp.CausePeerLimit:         "sa-limit",
		msdp.CauseInstanceLimit:     "sa-limit",
		msdp.CauseSourceLimit:       "source-sa-limit",
		msdp.CauseCeiling:           "sa-cache-ceiling",
		msdp.CauseRateLimit:         "sa-rate",
		msdp.CauseNotEstablished:    "session-state",
		msdp.CauseSameMeshGroup:     "mesh-group",
		msdp.CauseOutLimit:          "out-sa-limit",
	} {
		verdict := msdp.Verdict{Cause: cause, Limit: 7}
		if got := denying(t).verdict(verdict, somePeer); got != verdict {
			t.Errorf("%v: a user who may read all gets %+v", cause, got)
		}
		if got := denying(t, node).verdict(verdict, somePeer); got != (msdp.Verdict{}) {
			t.Errorf("%v: a user who may not read %s gets %+v", cause, node, got)
		}
	}
}

func TestADecisionIsHiddenWithItsAccessList(t *testing.T) {
	for _, entry := range []string{"", "private"} {
		verdict := msdp.Verdict{Cause: msdp.CauseSAFilter, ACL: "border", Rule: entry}
		if got := denying(t).verdict(verdict, somePeer); got != verdict {
			t.Errorf("a user who may read all gets %+v", got)
		}
		if got := denying(t, "ace").verdict(verdict, somePeer); got != (msdp.Verdict{Cause: verdict.Cause}) {
			t.Errorf("a user who may not read entries gets %+v", got)
		}
	}
}

func TestARuleIsHiddenWithTheNodeThatItTellsOf(t *testing.T) {
	for rule, node := range map[rpf.Rule]string{
		rpf.MeshGroup:   "mesh-group",
		rpf.DefaultPeer: "is-default-peer",
		rpf.ClosestAS:   "peer-as",
		rpf.StaticPeer:  "static-rpf-peer",
	} {
		shown, hidden := denying(t).rule(rule, somePeer), denying(t, node).rule(rule, somePeer)
		if shown != rule || hidden != rpf.None {
			t.Errorf("%v is %v for a user who may read all, and %v without %s", rule, shown, hidden, node)
		}
	}
}
