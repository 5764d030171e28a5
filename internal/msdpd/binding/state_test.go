package binding

import (
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/host/route"
	"msdpd/internal/host/tcp"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/pim"
)

func testBinding(t testing.TB, speaker *fakeSpeaker) *Binding {
	b := New(testSchema(t), Parts{speaker, fakeBGP{}, fakePIM{calls: speaker}, fakeLinks{}, slog.New(slog.DiscardHandler)})
	b.started = moment
	return b
}

func TestState(t *testing.T) {
	state := testBinding(t, &fakeSpeaker{}).State(everything(t))
	want, err := os.ReadFile("testdata/state.json")
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(string(want), toJSON(t, state)); diff != "" {
		t.Error(diff)
	}
}

func TestEveryStateLeafIsServedWithAValidValue(t *testing.T) {
	served := map[*schema.Node]bool{}
	leaves(testBinding(t, &fakeSpeaker{}).State(everything(t)), func(leaf *tree.Node) {
		served[leaf.Schema] = true
		if v, err := leaf.Schema.Type.Parse(leaf.Text(), schema.Syntax{}); err != nil || v != leaf.Value {
			t.Errorf("%s = %q, which reads back as %q, %v", leaf.Schema.Path(), leaf.Text(), v.Text, err)
		}
	})
	for _, s := range schemaLeaves(t, false) {
		if !served[s] {
			t.Errorf("%s is never served", s.Path())
		}
	}
}

func TestEnumerationsMatchTheModule(t *testing.T) {
	output := testSchema(t).Root.Find(msdpPath + "/explain/output")
	checkNames(t, output.Find("cause"), msdp.CauseNone+1, msdp.CauseOutLimit)
	checkNames(t, output.Find("accepted-by"), rpf.None+1, rpf.StaticPeer)
	checkNames(t, output.Parent.Parent.Find("peers/peer/status/peer-as-status"), route.ASUnverified, route.ASMismatched)
	checkNames(t, output.Parent.Parent.Find("peers/peer/state-changed/state"), peer.Disabled, peer.Established)
	checkNames(t, output.Parent.Parent.Find("refused-connections/connection/cause"), msdp.NotAPeer, msdp.WrongDirection)
	checkNames(t, output.Parent.Parent.Find("md5-failures/failure/cause"), tcp.MD5Wrong, tcp.MD5Unexpected)
	checkNames(t, output.Parent.Parent.Find("md5-failures/failure/known-for"), msdp.ScopePeer, msdp.ScopeHost)
	checkNames(t, output.Parent.Parent.Find("pim/statistics/dropped/cause"), pim.CauseNone+1, pim.Cause(len(pim.Drops{})-1))
	checkNames(t, testSchema(t).Root.Find(bgpPath+"/neighbor/status/session-state"), bgp.Idle, bgp.Established)
}

func checkNames[Enum ~uint8](t *testing.T, leaf *schema.Node, first, last Enum) {
	t.Helper()
	inGo, inYANG := map[string]bool{}, map[string]bool{}
	for v := first; v <= last; v++ {
		inGo[fmt.Sprint(v)] = true
	}
	for _, e := range leaf.Type.Enums {
		inYANG[e.Name] = true
	}
	if diff := cmp.Diff(inYANG, inGo); diff != "" {
		t.Errorf("%s: %s", leaf.Name, diff)
	}
}

func TestKeysGoDownToTheSpeaker(t *testing.T) {
	speaker := &fakeSpeaker{}
	config := everything(t)
	operational := tree.Overlay(config, testBinding(t, speaker).State(config))
	instance := operational.Get(protocolsPath).Entry(msdpIdentity, "full").Get("msdp")
	if instance.Get("peers/peer").Entry("127.0.0.4") == nil || instance.Get("sa-cache/entry").Entry("233.252.0.2", "192.0.2.2") == nil {
		t.Error("a peer or an entry is missing")
	}
	if instance.Get("sa-cache/entry").Entry("233.252.0.2", "*") != nil {
		t.Error("there is an entry for the source *")
	}
	if diff := cmp.Diff([]string{"Peer full 127.0.0.4", "Cache full 233.252.0.2 192.0.2.2"}, speaker.calls); diff != "" {
		t.Error(diff)
	}
}

func TestSharedPartsOfEntriesStayTrue(t *testing.T) {
	entries := newEntryBuilder(testSchema(t).Root.Find(msdpPath + "/sa-cache/entry"))
	for i := range 3 * memoSize {
		rp := netip.AddrFrom4([4]byte{10, 0, byte(i >> 9), byte(i >> 1)})
		e := entries.build(msdp.SA{
			Group: ip("224.0.0.0"), Source: rp, UpTime: time.Duration(i/2) * time.Second, Origins: []msdp.Origin{{RP: rp}},
		})
		got := fmt.Sprint(e.Keys(), slices.Collect(e.Get("origin-rp").Entries())[0].Keys(), e.Get("state-attributes/up-time").Text())
		if want := fmt.Sprintf("[224.0.0.0 %s] [%s]%d", rp, rp, i/2); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	if len(entries.origins) > memoSize || len(entries.attributes) > memoSize {
		t.Errorf("remembered %d and %d nodes", len(entries.origins), len(entries.attributes))
	}
}
