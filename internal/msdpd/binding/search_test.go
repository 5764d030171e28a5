package binding

import (
	"iter"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

func (f *fakeSpeaker) Search(instance string, _ msdp.Selector) iter.Seq[msdp.SA] {
	return f.Cache(instance, netip.Addr{}, netip.Addr{})
}

func (f *fakeSpeaker) Count(string, msdp.Selector) (int, error) { return 3, nil }

func (f *fakeSpeaker) RefusedEntries(instance string, _ msdp.Selector) (msdp.Found[msdp.Refusal], error) {
	return msdp.Found[msdp.Refusal]{Entries: slices.Values(f.Refusals(instance)), ForgottenUntil: moment}, nil
}

func (f *fakeSpeaker) Removals(string, msdp.Selector) (msdp.Found[msdp.Removal], error) {
	cleared := msdp.Removal{Time: moment, Source: ip("10.0.0.1"), Group: ip("239.0.0.1"), RP: ip("192.0.2.9"), Peer: ip("127.0.0.4")}
	filtered := cleared
	cleared.WhyRemoved = msdp.WhyRemoved{Reason: msdp.Cleared, User: "noc"}
	filtered.WhyRemoved = msdp.WhyRemoved{Reason: msdp.Filtered, Verdict: msdp.Verdict{Cause: msdp.CauseSAFilter, ACL: "border", Rule: "private"}}
	return msdp.Found[msdp.Removal]{Entries: slices.Values([]msdp.Removal{cleared, filtered})}, nil
}

// hiding returns a caller who may read all but the nodes, or the list entries, that have a name or first key.
func hiding(name string) datastore.Caller {
	isHidden := func(step tree.Step) bool {
		return step.Schema.Name == name || len(step.Keys) > 0 && step.Keys[0].Text == name
	}
	return datastore.Caller{
		MayRead:   func(path tree.Path) bool { return !slices.ContainsFunc(path, isHidden) },
		ReadsAll:  func(*schema.Node) bool { return false },
		SeesUsers: name != "sessions",
	}
}

func TestSearchesShowOnlyWhatTheUserMayRead(t *testing.T) {
	const (
		most        = "<max-entries>2</max-entries>"
		cache       = "<search-cache>" + most + "</search-cache>"
		cacheByPeer = "<search-cache><peer-prefix>127.0.0.4/32</peer-prefix>" + most + "</search-cache>"
		refused     = "<search-refused>" + most + "</search-refused>"
		gone        = "<search-gone>" + most + "</search-gone>"

		local    = "233.252.0.1 192.0.2.1 127.0.0.101"
		learned  = "233.252.0.1 192.0.2.1 192.0.2.9"
		recorded = "239.0.0.1 10.0.0.1 192.0.2.9 127.0.0.4"
	)
	for _, c := range []struct {
		action string
		caller datastore.Caller
		want   string // the values of the output, with T for a time
	}{
		{cache, admin, "3 " + local + " true 61 " + learned + " 127.0.0.4 false 61"},
		{cache, hiding("nothing"), "3 " + local + " true 61 " + learned + " 127.0.0.4 false 61"},
		{cache, hiding("233.252.0.1"), "1 233.252.0.2 192.0.2.2 192.0.2.9 127.0.0.4 false 62 63"},
		{cache, hiding("state-attributes"), "3 " + local + " " + learned},
		{cache, hiding("sa-cache"), "0"},
		{cacheByPeer, hiding("peer-learned-from"), "0"},

		{refused, admin, "2 T " + recorded + " 41 T sa-filter border private " + recorded + " 43 T peer-limit 44"},
		{refused, hiding("acls"), "2 T " + recorded + " 41 T sa-filter " + recorded + " 43 T peer-limit 44"},
		{refused, hiding("41"), "1 T " + recorded + " 43 T peer-limit 44"},
		{refused, hiding("127.0.0.4"), "0 T"},
		{refused, hiding("refusals"), "0 T"},

		{gone, admin, "2 " + recorded + " T cleared noc " + recorded + " T filtered sa-filter border private"},
		{gone, hiding("sessions"), "2 " + recorded + " T cleared " + recorded + " T filtered sa-filter border private"},
		{gone, hiding("sa-filter"), "2 " + recorded + " T cleared noc " + recorded + " T filtered"},
		{gone, hiding("127.0.0.4"), "0"},
		{gone, hiding("239.0.0.1"), "0"},

		{clearCache(""), admin, ""},
		{clearCache("<count-removed/>"), admin, "3"},
		{clearCache("<count-removed/>"), hiding("233.252.0.1"), ""},
	} {
		output, err := invokeAs(t, c.caller, &fakeSpeaker{}, c.action)
		var values []string
		for _, child := range output.Children() {
			leaves(child, func(leaf *tree.Node) {
				values = append(values, strings.Replace(leaf.Text(), "2026-01-02T03:04:05.6Z", "T", 1))
			})
		}
		if got := strings.Join(values, " "); err != nil || got != c.want {
			t.Errorf("%s:\n got %s, %v\nwant %s", c.action, got, err, c.want)
		}
	}
}
