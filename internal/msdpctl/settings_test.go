package msdpctl

import (
	"slices"
	"testing"
	"time"

	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/model/schema"
	msdpdyang "msdpd/yang/msdpd"
)

func TestDottedASNumbers(t *testing.T) {
	for text, want := range map[string]uint32{"64500": 64500, "0.64500": 64500, "1.10": 65546, "1.010": 65546, "65535.65535": 4294967295} {
		var got asNumber
		if err := got.Set(text); err != nil || uint32(got) != want {
			t.Errorf("%s: got %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "1.", ".1", "1.65536", "65536.0", "1.2.3", "-1.1", "1.+1", "4294967296", "AS1"} {
		var got asNumber
		if err := got.Set(text); err == nil {
			t.Errorf("%q is taken for %d", text, got)
		}
	}
}

func TestTimesOfKeys(t *testing.T) {
	for text, want := range map[string]time.Time{
		"2030-01-02T03:04:05Z":      time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC),
		"2030-01-02 03:04:05+01:00": time.Date(2030, 1, 2, 2, 4, 5, 0, time.UTC),
		"2030-01-02T03:04Z":         time.Date(2030, 1, 2, 3, 4, 0, 0, time.UTC),
		"2030-01-02 03:04:05":       time.Date(2030, 1, 2, 3, 4, 5, 0, time.Local),
		"2030-01-02 03:04":          time.Date(2030, 1, 2, 3, 4, 0, 0, time.Local),
		"2030-01-02":                time.Date(2030, 1, 2, 0, 0, 0, 0, time.Local),
	} {
		written, err := dateAndTime(text)
		got, _ := time.Parse(time.RFC3339, written)
		if err != nil || !got.Equal(want) {
			t.Errorf("%s: got %s, %v; want %s", text, written, err, want)
		}
	}
	for _, text := range []string{"", "tomorrow", "2030-02-30", "01/02/2030", "2030-01-02 03:04 CET"} {
		if got, err := dateAndTime(text); err == nil {
			t.Errorf("%q is taken for %s", text, got)
		}
	}
}

// A new leaf of these containers needs a flag, and a flag needs its leaf.
func TestEveryLeafHasAFlag(t *testing.T) {
	model, err := msdpdyang.Modules.Load("")
	if err != nil {
		t.Fatal(err)
	}
	const msdp = "routing/control-plane-protocols/control-plane-protocol/msdp"
	a := newApp()
	for _, c := range []struct {
		node      string
		settings  []setting
		otherwise []string // the leaves that are set by arguments or by commands of their own
	}{
		{"routing", routingSettings, nil},
		{"routing/bgp", bgpSettings, nil},
		{"routing/bgp/neighbor", neighborSettings, []string{"enabled"}},
		{msdp, slices.Concat(a.globalSettings(), a.pimSettings()), nil},
		{msdp + "/pim/rp", a.rpSettings(), nil},
		{msdp + "/peers/peer", a.peerSettings(), []string{"enabled", "authentication/crypto-algorithm"}},
	} {
		got := c.otherwise
		for _, s := range c.settings {
			if s.flag != staticRPFFlag && s.flag != defaultPeerFlag { // they add to lists elsewhere
				got = append(got, session.ShortPath("/"+s.leaf))
			}
		}
		want := configLeaves(model.Root.Find(c.node), "")
		slices.Sort(got)
		slices.Sort(want)
		if !slices.Equal(got, want) {
			t.Errorf("%s has the leaves\n%v, and flags for\n%v", c.node, want, got)
		}
	}
}

// configLeaves returns the paths of the configuration leaves in a node, other than keys and those of its lists and of BGP.
func configLeaves(parent *schema.Node, prefix string) (paths []string) {
	for _, n := range parent.Children {
		switch {
		case !n.Config || n.IsKey() || n.Name == "bgp":
		case n.Kind == schema.Leaf || n.Kind == schema.LeafList:
			paths = append(paths, prefix+n.Name)
		case n.Kind == schema.Container:
			paths = append(paths, configLeaves(n, prefix+n.Name+"/")...)
		}
	}
	return paths
}
