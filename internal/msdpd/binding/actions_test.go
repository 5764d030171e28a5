package binding

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
	"msdpd/internal/proto/msdp"
)

func invoke(t *testing.T, speaker *fakeSpeaker, action string) (*tree.Node, error) {
	t.Helper()
	return invokeAs(t, admin, speaker, action)
}

func invokeAs(t *testing.T, caller datastore.Caller, speaker *fakeSpeaker, action string) (*tree.Node, error) {
	t.Helper()
	el, err := xmldoc.Parse([]byte(`<action><routing><control-plane-protocols><control-plane-protocol>
		<type>msdp:msdp</type><name>full</name><msdp>` + action + `</msdp>
		</control-plane-protocol></control-plane-protocols></routing></action>`))
	if err != nil {
		t.Fatal(err)
	}
	path, input, err := codec.DecodeAction(testSchema(t), el)
	if err != nil {
		t.Fatal(err)
	}
	return testBinding(t, speaker).Invoke(t.Context(), path, input, caller)
}

func readsAll(tree.Path) bool { return true }

var admin = datastore.Caller{Name: "admin", MayRead: readsAll, ReadsAll: func(*schema.Node) bool { return true }, SeesUsers: true}

func clearCache(input string) string { return "<sa-cache><clear>" + input + "</clear></sa-cache>" }

func TestActionsBecomeCalls(t *testing.T) {
	const group, peer = "<group>233.252.0.1</group>", "<peer-address>127.0.0.4</peer-address>"
	for _, c := range []struct{ action, call string }{
		{"<peers><peer><address>127.0.0.4</address><clear-peer/></peer></peers>", "ClearPeer full 127.0.0.4"},
		{"<clear-all-peers/>", "ClearAllPeers full"},
		{"<clear-statistics/>", "ClearStatistics full -; PIM.ClearStatistics full"},
		{"<clear-statistics>" + peer + "</clear-statistics>", "ClearStatistics full 127.0.0.4"},
		{clearCache(""), "ClearCache full - - - - any"},
		{clearCache("<peer-as>0</peer-as>"), "ClearCache full - - - - 0"},
		{clearCache("<entry>" + group + "<source-addr>*</source-addr></entry>"), "ClearCache full 233.252.0.1/32 - - - any"},
		{
			clearCache("<group-prefix>233.252.0.0/24</group-prefix><source-prefix>192.0.2.0/25</source-prefix>" +
				"<peer-prefix>127.0.0.0/8</peer-prefix><rp-prefix>10.0.0.0/8</rp-prefix>"),
			"ClearCache full 233.252.0.0/24 192.0.2.0/25 127.0.0.0/8 10.0.0.0/8 any",
		},
		{clearCache("<entry>" + group + "</entry><group-prefix>233.252.0.0/24</group-prefix>"), "ClearCache full 233.252.0.1/32 - - - any"},
		{clearCache("<entry>" + group + "</entry><group-prefix>233.252.1.0/24</group-prefix>"), ""},
		{
			clearCache("<entry>" + group + "<source-addr>192.0.2.1</source-addr></entry>" + peer + "<peer-as>7</peer-as>"),
			"ClearCache full 233.252.0.1/32 192.0.2.1/32 127.0.0.4/32 - 7",
		},
		{
			"<explain><rp-address>192.0.2.9</rp-address><source-addr>192.0.2.1</source-addr>" + group + peer + "</explain>",
			"Explain full 192.0.2.9 192.0.2.1 233.252.0.1 127.0.0.4",
		},
	} {
		speaker := &fakeSpeaker{}
		_, err := invoke(t, speaker, c.action)
		if got := strings.NewReplacer("invalid IP", "-", "invalid Prefix", "-").Replace(strings.Join(speaker.calls, "; ")); err != nil || got != c.call {
			t.Errorf("%s: got %q, %v; want %q", c.action, got, err, c.call)
		}
	}
}

func TestAddressWithZoneClearsNothing(t *testing.T) {
	for input, path := range map[string]string{
		"<peer-address>127.0.0.4%eth0</peer-address>":    "/peer-address",
		"<entry><group>233.252.0.1%eth0</group></entry>": "/entry/group",
	} {
		speaker := &fakeSpeaker{}
		_, err := invoke(t, speaker, clearCache(input))
		if e, ok := errors.AsType[*tree.Error](err); !ok || e.Tag != tree.InvalidValue || !strings.HasSuffix(e.Path.String(), path) || speaker.calls != nil {
			t.Errorf("%s: got %v and the calls %q", input, err, speaker.calls)
		}
	}
}

func TestUnknownPeerIsDataMissing(t *testing.T) {
	_, err := invoke(t, &fakeSpeaker{err: msdp.ErrNoPeer}, "<clear-statistics><peer-address>127.0.0.9</peer-address></clear-statistics>")
	if faults := tree.ErrorsOf(err); len(faults) != 1 || faults[0].Tag != tree.DataMissing {
		t.Errorf("got %v, want data-missing", err)
	}
}

func TestOtherOperationsAreLeftAlone(t *testing.T) {
	operation := tree.Path{{Schema: testSchema(t).Root.Find("ietf-netconf:get")}}
	if _, err := testBinding(t, &fakeSpeaker{}).Invoke(t.Context(), operation, nil, admin); !errors.Is(err, datastore.ErrNotHandled) {
		t.Errorf("got %v", err)
	}
}

func TestExplainOutput(t *testing.T) {
	output, err := invoke(t, &fakeSpeaker{}, "<explain><rp-address>192.0.2.9</rp-address></explain>")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	leaves(output, func(leaf *tree.Node) { got = append(got, leaf.Schema.Name+"="+leaf.Text()) })
	want := strings.Fields(`peer-address=127.0.0.3 rule=closest-as
		prefix=192.0.2.0/24 protocol=bgp multicast=true next-hop=127.0.0.8 advertiser=127.0.0.9 as-path=64501 as-path=64500 as-path=64500
		reflector=127.0.0.10 rp-prefix=192.0.0.0/8 peer-address=127.0.0.4
		is-local-rp=false peer-address=127.0.0.4 accepted-by=mesh-group accepted=true cached=true
		peer-address=127.0.0.3 sent=true
		peer-address=127.0.0.4 sent=false cause=learned-from-peer`)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
