package datastore_test

import (
	"fmt"
	"iter"
	"strings"
	"testing"

	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

func TestRead(t *testing.T) {
	const size, uptime, port, load = "<size>3</size>", "<uptime>9</uptime>", "<port>1</port>", "<load>2</load>"
	const operational = datastore.Operational
	f := newFixture(t, st.Site(host("a", port)))
	f.state = st.Data(t, st.Site(uptime+host("a", load)))
	f.ok(f.edit(f.admin, candidate, size))
	byPort := f.subtree(st.Site("<host>" + port + "</host>"))
	for name, c := range map[string]struct {
		query datastore.Query
		want  string
	}{
		"running":          {datastore.Query{}, host("a", port)},
		"intended":         {datastore.Query{Datastore: datastore.Intended}, host("a", port)},
		"report-all":       {datastore.Query{Defaults: datastore.ReportAll}, size + host("a", port)},
		"explicit default": {datastore.Query{Datastore: candidate}, size + host("a", port)},
		"trim":             {datastore.Query{Datastore: candidate, Defaults: datastore.Trim}, host("a", port)},
		"get":              {datastore.Query{Datastore: datastore.RunningAndState}, uptime + host("a", port+load)},
		"operational":      {datastore.Query{Datastore: operational}, size + uptime + host("a", port+load)},
		"config only":      {datastore.Query{Datastore: operational, Content: datastore.ConfigOnly}, size + host("a", port)},
		"state only":       {datastore.Query{Datastore: operational, Content: datastore.StateOnly}, uptime + host("a", load)},
		"state by config":  {datastore.Query{Datastore: operational, Content: datastore.StateOnly, Subtree: byPort}, host("a", load)},
		"depth":            {datastore.Query{Datastore: operational, Depth: 2}, size + uptime + host("a", "")},
		"state and depth":  {datastore.Query{Datastore: operational, Content: datastore.StateOnly, Depth: 2}, uptime + host("a", "")},
		"state by config, with depth": {datastore.Query{
			Datastore: operational, Content: datastore.StateOnly, Subtree: byPort, Depth: 2,
		}, host("a", load)},
		"config by state, with depth": {datastore.Query{
			Datastore: operational, Content: datastore.ConfigOnly, Subtree: f.subtree(st.Site("<host>" + load + "</host>")), Depth: 2,
		}, host("a", port)},
		"origin": {datastore.Query{
			Datastore: operational, Content: datastore.ConfigOnly, Origins: func(o tree.Origin) bool { return o == tree.Default },
		}, size},
	} {
		f.wantSite(name, f.read(f.admin, c.query), c.want)
	}
	_, err := f.admin.Read(datastore.Query{Origins: func(tree.Origin) bool { return true }})
	f.want(tree.InvalidValue, err)
}

func TestKeysReachTheBackendThroughAccessControl(t *testing.T) {
	f := newFixture(t, "")
	site := f.store.Schema().Root.Find("site")
	entries := st.Data(t, st.Site(host("a", "")+host("b", "<load>2</load>"))).Get("site/host")
	f.state = tree.New(site.Parent, tree.New(site, tree.NewLazyList(entries.Schema, func(query tree.Keys) iter.Seq[*tree.Node] {
		if query.At(0) != "b" {
			t.Errorf("asked for %q", query)
		}
		return entries.Select(query)
	})))
	q := datastore.Query{Datastore: datastore.Operational, Subtree: f.subtree(st.Site(host("b", "")))}
	f.wantSite("the answer", f.read(f.login("joe"), q), host("b", "<load>2</load>"))
}

func TestOwnState(t *testing.T) {
	f := newFixture(t, "")
	f.store.SetCapabilities([]string{"urn:example:one"})
	f.login("ann").Close(datastore.BadHello)
	f.login("ann").Close(datastore.TimedOut)
	f.store.NewSession(datastore.Client{Transport: datastore.TransportLocal}).Count(datastore.InRPCs)
	f.admin.Count(datastore.InRPCs)
	f.ok(f.admin.Lock(candidate))
	root := f.read(f.admin, datastore.Query{Datastore: datastore.Operational})
	state, modules := root.Get("netconf-state"), root.Get("yang-library/module-set").Entry("complete")
	for want, leaf := range map[string]*tree.Node{
		"capability urn:example:one":           state.Get("capabilities/capability").Entry("urn:example:one"),
		"in-sessions 4":                        state.Get("statistics/in-sessions"),
		"in-bad-hellos 1":                      state.Get("statistics/in-bad-hellos"),
		"dropped-sessions 1":                   state.Get("statistics/dropped-sessions"),
		"in-rpcs 2":                            state.Get("statistics/in-rpcs"),
		"in-rpcs 1":                            state.Get("sessions/session").Entry("1").Get("in-rpcs"),
		"source-host 192.0.2.1":                state.Get("sessions/session").Entry("1").Get("source-host"),
		"locked-by-session 1":                  state.Get("datastores/datastore").Entry("candidate").Get("locks/global-lock/locked-by-session"),
		"revision 2018-02-14":                  modules.Get("module").Entry("ietf-origin").Get("revision"),
		"deviation daemon-management":          modules.Get("module").Entry("ietf-netconf-monitoring").Get("deviation").Entry("daemon-management"),
		"conformance-type import":              root.Get("modules-state/module").Entry("ietf-inet-types", "2013-07-15").Get("conformance-type"),
		"content-id " + f.store.ContentID():    root.Get("yang-library/content-id"),
		"module-set-id " + f.store.ContentID(): root.Get("modules-state/module-set-id"),
		"name ietf-datastores:operational":     root.Get("yang-library/datastore").Entry("ietf-datastores:operational").Get("name"),
	} {
		if leaf == nil || fmt.Sprint(leaf.Schema.Name, " ", leaf.Text()) != want {
			t.Errorf("got %q, want %s", leaf.Text(), want)
		}
	}
	var text strings.Builder
	f.ok(codec.EncodeJSON(&text, root, codec.Options{}))
	if _, err := codec.DecodeJSON([]byte(text.String()), root.Schema, nil, codec.Data); err != nil {
		t.Errorf("the state has invalid values: %v", err)
	}
}

func TestFindSchema(t *testing.T) {
	f := newFixture(t, "")
	for _, version := range []string{"", "2018-02-14"} {
		if text, err := f.store.FindSchema("ietf-origin", version); err != nil || !strings.Contains(text, "module ietf-origin") {
			t.Errorf("version %q: %v", version, err)
		}
	}
	for _, wrong := range [][2]string{{"ietf-origin", "2019-01-01"}, {"nothing", ""}} {
		_, err := f.store.FindSchema(wrong[0], wrong[1])
		f.want(tree.InvalidValue, err)
	}
}

func TestOnlyOperationalTagsADefaultThatWasSet(t *testing.T) {
	f := newFixture(t, st.Site("<size>3</size>"))
	for name, want := range map[datastore.Name]bool{running: false, datastore.Operational: true} {
		size := f.read(f.admin, datastore.Query{Datastore: name, Defaults: datastore.ReportAllTagged}).Get("site/size")
		if size.IsDefault() != want || size.Origin(tree.Intended) != tree.Intended {
			t.Errorf("in %s: tagged %v, origin %v", name, size.IsDefault(), size.Origin(tree.Intended))
		}
	}
}
