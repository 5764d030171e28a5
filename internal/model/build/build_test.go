package build_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"msdpd/internal/model/build"
	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

var top = modeltest.Compile(`module m { yang-version 1.1; namespace "urn:m"; prefix m;
	container top {
		leaf note { type string; }
		leaf since { type string; }
		leaf sent { type uint32; }
		leaf-list tag { type string; }
		list host { key name; leaf name { type string; } leaf address { type string; } }
	} }`).Root.Find("top")

func TestValuesThatAreZeroAreLeftOut(t *testing.T) {
	n := build.Node(top, func(b *build.Builder) {
		b.Text("note", "")
		b.Time("since", time.Time{})
		b.Counter32("sent", 1<<32+7)
		build.LeafList(b, "tag", []int{1, 2})
		build.List(b, "host", []netip.Addr{{}}, func(host *build.Builder, a netip.Addr) {
			host.Text("name", "a")
			host.Address("address", a)
		})
	})
	if got, want := modeltest.Sketch(tree.New(top.Parent, n)), "top{sent=7 tag=1 tag=2 host{name=a}}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestMisspeltNamesAreNeverTakenForAbsent(t *testing.T) {
	for what, use := range map[string]func(){
		"building no value": func() { build.Node(top, func(b *build.Builder) { b.Text("nota", "") }) },
		"reading":           func() { build.Node(top, func(b *build.Builder) { b.Text("note", "x") }).Get("nota") },
		"reading below what is absent": func() {
			tree.New(top.Parent).Get("top/nota")
		},
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, "nota") {
					t.Errorf("%s: the panic is %s", what, got)
				}
			}()
			use()
		}()
	}
}
