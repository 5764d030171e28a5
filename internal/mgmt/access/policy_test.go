package access_test

import (
	"iter"
	"strings"
	"testing"

	"msdpd/internal/mgmt/access"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

var joe = access.User{Name: "joe"}

func policyOf(t testing.TB, user access.User, nacm string) *access.Policy {
	t.Helper()
	rules, err := access.Compile(st.Data(t, nacm), []*schema.Node{st.Schema(t).Root.Find("site/host/ping")})
	st.Must(t, err)
	return rules.For(user)
}

func rules(list ...string) string { return st.NACM("", list...) }

// pathTo returns the path of an rpc or notification, or of "HOST/NAME" in a host.
func pathTo(t *testing.T, name string) tree.Path {
	t.Helper()
	root := st.Schema(t).Root
	host, name, nested := strings.Cut(name, "/")
	if !nested {
		return tree.Path{{Schema: root.Find(host)}}
	}
	site := root.Find("site")
	return tree.Path{{Schema: site}, {Schema: site.Find("host"), Keys: []schema.Value{{Text: host}}}, {Schema: site.Find("host/" + name)}}
}

func TestExecute(t *testing.T) {
	const all = "get edit-config close-session lock commit discard-changes cancel-commit kill-session a/ping a/reboot b/reboot"
	const harmless = "get edit-config close-session"
	const transactions = " lock commit discard-changes cancel-commit"
	for name, c := range map[string]struct {
		user       access.User
		nacm, want string
	}{
		"no rules":               {joe, "", harmless + " a/ping"},
		"recovery":               {access.User{Name: "joe", Recovery: true}, rules("deny *"), all},
		"disabled":               {joe, st.NACM("<enable-nacm>false</enable-nacm>", "deny *"), all},
		"everything":             {joe, rules("permit *"), all},
		"nothing":                {joe, rules("deny *"), "close-session"},
		"exec-default deny":      {joe, st.NACM("<exec-default>deny</exec-default>"), "close-session"},
		"write-default":          {joe, st.NACM("<write-default>permit</write-default>"), harmless + transactions + " a/ping a/reboot b/reboot"},
		"a writer may lock":      {joe, rules("permit update /site/motto"), harmless + transactions + " a/ping"},
		"one rpc":                {joe, rules("permit exec rpc-name=kill-session"), harmless + " kill-session a/ping"},
		"rpcs, not actions":      {joe, rules("permit * rpc-name=*"), harmless + transactions + " kill-session a/ping"},
		"actions, not rpcs":      {joe, rules("permit exec /"), harmless + " a/ping a/reboot b/reboot"},
		"an rpc by its path":     {joe, rules("deny exec /ietf-netconf:get"), "edit-config close-session a/ping"},
		"permitted by path":      {joe, rules("permit * /kill-session"), harmless + " kill-session a/ping"},
		"a path, other rights":   {joe, rules("deny read /get"), harmless + " a/ping"},
		"into an rpc":            {joe, rules("deny * /get/input/filter"), "edit-config close-session a/ping"},
		"a part permits nothing": {joe, rules("permit * /kill-session/input"), harmless + " a/ping"},
		"into an action":         {joe, rules("deny exec /site/host[name='a']/reboot/input/delay", "permit exec /site"), harmless + " a/ping b/reboot"},
		"into its output":        {joe, rules("deny * /site/host/ping/output/reply"), harmless + " a/ping"},
		"one host":               {joe, rules("permit exec /site/host[name='b']/reboot"), harmless + " a/ping b/reboot"},
		"by module":              {joe, rules("permit exec module-name=example-site"), harmless + " a/ping a/reboot b/reboot"},
		"the first rule wins":    {joe, rules("deny exec rpc-name=get", "permit exec rpc-name=get"), "edit-config close-session a/ping"},
		"hidden ancestor":        {joe, rules("deny read /site/host[name='a']", "permit exec /site"), harmless + " b/reboot"},
		"another's rules":        {access.User{Name: "ann"}, rules("permit *"), harmless + " a/ping"},
		"external group":         {access.User{Name: "ann", Groups: []string{"staff"}}, rules("permit *"), all},
		"external groups off": {
			access.User{Name: "ann", Groups: []string{"staff"}},
			st.NACM("<enable-external-groups>false</enable-external-groups>", "permit *"), harmless + " a/ping",
		},
		"any group":           {joe, strings.Replace(rules("permit *"), "<group>staff<", "<group>*<", 1), all},
		"any group, but none": {access.User{Name: "ann"}, strings.Replace(rules("permit *"), "<group>staff<", "<group>*<", 1), harmless + " a/ping"},
	} {
		policy := policyOf(t, c.user, c.nacm)
		var got []string
		for operation := range strings.FieldsSeq(all) {
			if err := policy.CheckExecute(pathTo(t, operation)); err == nil {
				got = append(got, operation)
			} else if st.Tag(err) != tree.AccessDenied {
				t.Errorf("%s: %v", name, err)
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: may run %v, want %s", name, got, c.want)
		}
	}
}

func TestNotifications(t *testing.T) {
	for nacm, want := range map[string][2]bool{
		"": {true, true},
		st.NACM("<read-default>deny</read-default>"): {false, false},
		rules("deny read notification-name=opened"):  {false, true},
		rules("deny read /site/host[name='a']"):      {true, false},
		rules("deny read /site/host/crashed"):        {true, false},
		rules("deny read /opened"):                   {false, true},
		rules("deny * rpc-name=*"):                   {true, true},
	} {
		policy := policyOf(t, joe, nacm)
		if got := [2]bool{policy.MayReceive(pathTo(t, "opened")), policy.MayReceive(pathTo(t, "a/crashed"))}; got != want {
			t.Errorf("got %v, want %v under %s", got, want, nacm)
		}
	}
}

func TestDenyingAPartOfANotificationDeniesIt(t *testing.T) {
	policy := policyOf(t, joe, rules("deny read /netconf-session-start/source-host"))
	if policy.MayReceive(pathTo(t, "netconf-session-start")) || !policy.MayReceive(pathTo(t, "netconf-session-end")) {
		t.Error("the rule does not act on its notification alone")
	}
}

func TestUnmatchableRules(t *testing.T) {
	for rule, isUnmatchable := range map[string]bool{
		"deny *":                                      false,
		"deny exec /get-config":                       false,
		"deny exec /site":                             false,
		"deny read /site/host/ping/output":            false,
		"deny * module-name=ietf-netconf":             false,
		"deny * rpc-name=get-cofig":                   true,
		"deny * rpc-name=reboot":                      true,
		"deny * notification-name=crashed":            true,
		"deny * module-name=example-sight":            true,
		"deny * /site/motto module-name=ietf-netconf": true,
		"deny read /get-config":                       true,
		"deny exec /site/motto":                       true,
		"deny update /site/uptime":                    true,
		"permit exec /site/host/reboot/input":         true,
	} {
		if unmatchable := policyOf(t, joe, rules(rule)).Rules.Unmatchable(); (len(unmatchable) == 1) != isUnmatchable {
			t.Errorf("under %q the unmatchable rules are %v", rule, unmatchable)
		}
	}
}

func TestReadable(t *testing.T) {
	const (
		motto = "<motto>m</motto>"
		a     = "<host><name>a</name><port>1</port></host>"
		aKey  = "<host><name>a</name><port>1</port><login><password>p</password></login></host>"
		own   = "<host><name>joe</name></host>"
		tags  = "<tag>x</tag><tag>y</tag>"
	)
	data := st.Data(t, st.Site(motto+tags+aKey+own)+"<nacm><exec-default>deny</exec-default></nacm>")
	for name, c := range map[string]struct{ nacm, want string }{
		"no rules":           {"", motto + tags + a + own},
		"secret granted":     {rules("permit read /site/host/login/password"), motto + tags + aKey + own},
		"granted from above": {rules("permit read /site"), motto + tags + aKey + own},
		"write is not read":  {rules("permit create,update,delete /site"), motto + tags + a + own},
		"one entry":          {rules("deny read /site/host[name='a']"), motto + tags + own},
		"one value":          {rules("deny read /site/tag[.='x']"), motto + "<tag>y</tag>" + a + own},
		"only one's own":     {rules("permit read /site/host[name=$USER]", "deny read /site/host"), motto + tags + own},
		"key hides entry":    {rules("deny read /site/host/name"), motto + tags},
		"parent hides child": {rules("permit read /site/motto", "deny read /site"), ""},
		"read-default deny":  {st.NACM("<read-default>deny</read-default>"), ""},
		"by module":          {rules("deny read module-name=example-site"), ""},
	} {
		got := st.Text(t, policyOf(t, joe, c.nacm).Readable(data))
		if want := st.Text(t, st.Data(t, st.Site(c.want))); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestReadableLeavesListsLazy(t *testing.T) {
	site := st.Schema(t).Root.Find("site")
	list := tree.NewLazyList(site.Find("host"), func(tree.Keys) iter.Seq[*tree.Node] {
		t.Error("the list was read")
		return func(func(*tree.Node) bool) {}
	})
	if root := tree.New(site.Parent, tree.New(site, list)); !policyOf(t, joe, "").Readable(root).Get("site/host").IsLazy() {
		t.Error("the list is not lazy")
	}
}

func TestPathsThatCannotMatchAreRefused(t *testing.T) {
	for path, want := range map[string]string{
		"/site/hots":            "has no node hots",
		"/site//host":           "must be / or have the form",
		"path=site":             "must be / or have the form",
		"/site/host[1]":         "must be / or have the form",
		"/site/host[port='1']":  "port is not a key of host",
		"/site/rule[id='many']": "the value of id is invalid",
	} {
		_, err := access.Compile(st.Data(t, rules("deny read "+path)), nil)
		st.Mentions(t, err, "rule[name='a']/path", want)
	}
}

func FuzzRulePath(f *testing.F) {
	for _, seed := range []string{"/", "/site/rule[id='01'][chain=$USER]/note", `/site/tag[.="x"]`, "/site[.='x']", "/site/host[", "/site/host/.."} {
		f.Add(seed)
	}
	data := st.Data(f, st.Site("<tag>x</tag><host><name>a</name></host><rule><chain>joe</chain><id>1</id><note>n</note></rule>"))
	f.Fuzz(func(t *testing.T, path string) {
		edit := st.Edit(t, rules("deny read /"))
		list := edit.Children[0].Children[1]
		rule := list.Children[len(list.Children)-1]
		rule.Children[len(rule.Children)-1].Value.Text = path
		config, err := edit.Tree()
		st.Must(t, err)
		compiled, err := access.Compile(config, nil)
		if err != nil {
			return
		}
		for change := range tree.Diff(data, compiled.For(joe).Readable(data)) {
			if change.Kind != tree.Deleted {
				t.Errorf("hiding changed %s", change.Path)
			}
		}
	})
}
