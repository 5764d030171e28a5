package datastore_test

import (
	"fmt"
	"strings"
	"testing"

	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

const (
	secret   = "hunter2"
	writeAll = "permit create,update,delete /site"
)

func password(text string) string { return "<login><password>" + text + "</password></login>" }

func rule(id int) string { return fmt.Sprintf("<rule><chain>c</chain><id>%d</id></rule>", id) }

func with(attribute, element string) string {
	return strings.Replace(element, ">", " "+attribute+">", 1)
}

func TestWriteAccess(t *testing.T) {
	const denied = "denied"
	guarded, open := host("a", password(secret)), host("b", "<port>1</port>")
	rules := rule(1) + rule(2)
	start := guarded + open + rules
	for name, c := range map[string]struct {
		rules      []string
		op         tree.Op
		edit, want string
	}{
		"no rule":                 {nil, 0, motto("m"), denied},
		"no rule, no change":      {nil, 0, open, start},
		"create":                  {[]string{"permit create /site/motto"}, 0, motto("m"), motto("m") + start},
		"update is not create":    {[]string{"permit update /site"}, 0, motto("m"), denied},
		"create is not update":    {[]string{"permit create /site"}, 0, host("b", "<port>2</port>"), denied},
		"update is not delete":    {[]string{"permit create,update /site"}, 0, with(`operation="delete"`, open), denied},
		"another's entry":         {[]string{"permit * /site/host[name='a']"}, 0, host("b", "<port>2</port>"), denied},
		"inside a new entry":      {[]string{"deny create /site/host/port", writeAll}, 0, host("c", "<port>2</port>"), denied},
		"inside a deleted entry":  {[]string{"deny delete /site/host/login", writeAll}, 0, with(`operation="delete"`, host("a", "")), denied},
		"moving is updating":      {[]string{"permit create,delete /site"}, 0, with(`insert="first"`, rule(2)), denied},
		"moving":                  {[]string{"permit update /site"}, 0, with(`insert="first"`, rule(2)), guarded + open + rule(2) + rule(1)},
		"displacing a secret":     {[]string{"permit create /site/host/login/agent"}, 0, host("a", "<login><agent>g</agent></login>"), denied},
		"another case":            {[]string{"permit create,delete /site/host/login"}, 0, host("a", "<login><agent>g</agent></login>"), host("a", "<login><agent>g</agent></login>") + open + rules},
		"a hidden anchor":         {[]string{"deny * /site/rule[id='1']", writeAll}, 0, with(`insert="after" key="[chain='c'][id='1']"`, rule(3)), denied},
		"setting a secret":        {[]string{writeAll}, 0, host("a", password("new")), host("a", password("new")) + open + rules},
		"deleting a secret":       {[]string{writeAll}, 0, host("a", `<login operation="delete"/>`), host("a", "") + open + rules},
		"a round trip":            {[]string{writeAll}, tree.Replace, motto("m") + host("a", "") + open + rules, motto("m") + start},
		"a reader's round trip":   {nil, tree.Replace, host("a", "") + open + rules, start},
		"replacing the entry":     {[]string{writeAll}, 0, with(`operation="replace"`, host("a", "<port>9</port>")), host("a", "<port>9</port>"+password(secret)) + open + rules},
		"replacing the container": {[]string{writeAll}, 0, host("a", `<login operation="replace"/>`), start},
		"replacing the case":      {[]string{writeAll}, tree.Replace, host("a", "<login><agent>g</agent></login>"), host("a", "<login><agent>g</agent></login>")},
		"leaving the entry out":   {[]string{writeAll}, tree.Replace, open, open},
		"a hidden entry stays":    {[]string{"deny read /site/host[name='b']", writeAll}, tree.Replace, "", open},
		"a hidden list stays":     {[]string{"deny read /site/rule", writeAll}, tree.Replace, "", rules},
		"a hidden entry's place":  {[]string{"deny read /site/rule[id='1']", writeAll}, tree.Replace, rule(2), denied},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, st.Site(start)+st.NACM("", c.rules...))
			nacm := f.store.Running().Config.Get("nacm")
			err := f.login("joe").Edit(datastore.Edit{Changes: st.Edit(t, st.Site(c.edit)), DefaultOp: c.op})
			if c.want == denied {
				f.want(tree.AccessDenied, err)
				c.want = start
			} else {
				f.ok(err)
			}
			f.wantRunning(c.want)
			if f.store.Running().Config.Get("nacm") != nacm {
				t.Error("the access rules, which joe cannot see, have changed")
			}
		})
	}
}

func TestSideEffectNeedsNoRightUnlessARuleDeniesIt(t *testing.T) {
	start := host("a", "<port>25</port><relay>r</relay><login><agent>g</agent></login>")
	permits := []string{"permit update /site/host/port", "permit create /site/host/login/password"}
	for edit, lost := range map[string]string{"<port>26</port>": "relay", password("p"): "login/agent"} {
		f := newFixture(t, st.Site(start)+st.NACM("", append(permits, "deny delete /site/host/"+lost)...))
		f.want(tree.AccessDenied, f.edit(f.login("joe"), running, host("a", edit)))
		f.wantRunning(start)

		f = newFixture(t, st.Site(start)+st.NACM("", permits...))
		f.ok(f.edit(f.login("joe"), running, host("a", edit)))
		if f.store.Running().Config.Get("site/host").Entry("a").Get(lost) != nil {
			t.Errorf("%s has outlasted %s", lost, edit)
		}
	}
}

func TestMovingAnEntryNeedsTheRightToItAlone(t *testing.T) {
	rules := func(ids ...int) (text string) {
		for _, id := range ids {
			text += rule(id)
		}
		return text
	}
	after := func(id, anchor int) string {
		return with(fmt.Sprintf(`insert="after" key="[chain='c'][id='%d']"`, anchor), rule(id))
	}
	for _, c := range []struct {
		op         tree.Op
		edit, want string // nothing is wanted of an edit that is denied
	}{
		{tree.Merge, with(`insert="last"`, rule(2)), rules(1, 3, 4, 2)},
		{tree.Merge, with(`insert="first"`, rule(2)), rules(2, 1, 3, 4)},
		{tree.Merge, after(2, 3), rules(1, 3, 2, 4)},
		{tree.Merge, after(3, 2), rules(1, 2, 3, 4)},
		{tree.Merge, after(3, 1), ""},
		{tree.Merge, after(1, 2), ""},
		{tree.Merge, with(`insert="last"`, rule(1)), ""},
		{tree.Replace, rules(1, 3, 4, 2), rules(1, 3, 4, 2)},
		{tree.Replace, rules(1, 3, 2, 4), rules(1, 3, 2, 4)},
		{tree.Replace, rules(2, 1, 3, 4), rules(2, 1, 3, 4)},
		{tree.Replace, rules(1, 2, 4, 3), ""},
		{tree.Replace, rules(2, 3, 4, 1), ""},
	} {
		for _, target := range []datastore.Name{running, candidate} {
			f := newFixture(t, st.Site(rules(1, 2, 3, 4))+st.NACM("", "permit update /site/rule[id='2']"))
			joe := f.login("joe")
			err := joe.Edit(datastore.Edit{Target: target, Changes: st.Edit(t, st.Site(c.edit)), DefaultOp: c.op})
			if c.want == "" {
				f.want(tree.AccessDenied, err)
				continue
			}
			f.ok(err)
			f.ok(joe.Commit(datastore.Commit{}))
			f.wantRunning(c.want)
		}
	}
}

func TestRulesThatCanMatchNothingAreLogged(t *testing.T) {
	f := newFixture(t, st.NACM("", "deny exec /get-config", "deny read /get-config"))
	if log := f.log.String(); strings.Count(log, "can match nothing") != 1 || !strings.Contains(log, "rule[name='b']") {
		t.Errorf("the log is:\n%s", log)
	}
}

func TestReplaceInTwoPartsStripsNoSecret(t *testing.T) {
	f := newFixture(t, st.Site(host("a", password(secret)))+st.NACM("", writeAll))
	changes := st.Edit(t, st.Site(motto("m"))+st.Site(host("a", "")))
	f.want(tree.BadElement, f.login("joe").Edit(datastore.Edit{Changes: changes, DefaultOp: tree.Replace}))
}

func TestWriteDefaultSparesMarkedNodes(t *testing.T) {
	f := newFixture(t, st.NACM("<write-default>permit</write-default>"))
	joe := f.login("joe")
	f.ok(f.edit(joe, running, motto("m")))
	f.want(tree.AccessDenied, f.edit(joe, running, "<audit><level>0</level></audit>"))
	f.want(tree.AccessDenied, f.edit(joe, running, host("a", password("p"))))
	f.want(tree.AccessDenied, joe.Edit(datastore.Edit{Changes: st.Edit(t, "<nacm><enable-nacm>false</enable-nacm></nacm>")}))
}

// Everything that joe can observe is the same whether his guess is right or wrong.
func TestSecretsCannotBeProbed(t *testing.T) {
	observe := func(actual string, rules ...string) (seen string) {
		f := newFixture(t, st.Site(host("a", password(actual)))+st.NACM("", rules...))
		joe, guess := f.login("joe"), host("a", password(secret))
		byXPath, err := xpath.CompileFilter(f.store.Schema(), "/site/host[login/password='"+secret+"']", nil)
		f.ok(err)
		for _, q := range []datastore.Query{{}, {Subtree: f.subtree(st.Site(guess))}, {XPath: byXPath, Datastore: datastore.Operational}} {
			seen += st.Text(t, f.read(joe, q))
		}
		for _, edit := range []datastore.Edit{
			{TestOnly: true}, {Target: candidate}, {Target: candidate, DefaultOp: tree.Replace}, {DefaultOp: tree.None}, {},
		} {
			edit.Changes = st.Edit(t, st.Site(guess))
			seen += fmt.Sprintln(joe.Edit(edit), joe.Lock(candidate), joe.Unlock(candidate), joe.DiscardChanges(), f.store.Running().Generation)
		}
		if strings.Contains(seen+f.log.String(), secret) {
			t.Errorf("the secret is in:\n%s\n%s", seen, &f.log)
		}
		return seen
	}
	for _, rules := range [][]string{nil, {"permit update /site/host/port"}, {"permit create /site"}, {writeAll}} {
		if right, wrong := observe(secret, rules...), observe("other", rules...); right != wrong {
			t.Errorf("under %q a right guess gives\n%s\nand a wrong one\n%s", rules, right, wrong)
		}
	}
}

func TestHiddenEntriesCannotBeProbed(t *testing.T) {
	f := newFixture(t, st.Site(host("present", "<port>1</port>"))+st.NACM("", "deny read /site/host"))
	joe := f.login("joe")
	for _, content := range []string{"", "<port>1</port>", "<login/>", `<login operation="replace"/>`, `<login operation="remove"/>`} {
		for _, op := range []tree.Op{tree.Merge, tree.Replace, tree.None} {
			try := func(name string) error {
				return joe.Edit(datastore.Edit{Changes: st.Edit(t, st.Site(host(name, content))), DefaultOp: op})
			}
			if present, absent := try("present"), try("absent"); st.Tag(present) != tree.AccessDenied || fmt.Sprint(present) != fmt.Sprint(absent) {
				t.Errorf("%s of %q: an entry that exists gives %v, and another %v", op, content, present, absent)
			}
		}
	}
}

func TestErrorsDoNotNameHiddenData(t *testing.T) {
	f := newFixture(t, st.NACM("", "deny * /site/host[name='covert']", writeAll))
	joe := f.login("joe")
	f.ok(f.edit(f.admin, candidate, host("covert", "<port>13</port>")))
	errs := []error{joe.Validate(candidate), joe.Commit(datastore.Commit{}), joe.Copy(running, candidate)}
	f.ok(f.edit(f.admin, running, host("covert", "")))
	for _, err := range append(errs, joe.Commit(datastore.Commit{})) {
		if err == nil || strings.Contains(err.Error(), "covert") {
			t.Errorf("got %v", err)
		}
	}
}

func TestCommitNeedsTheRightsForEveryChange(t *testing.T) {
	f := newFixture(t, st.NACM("", "permit * /site/motto"))
	joe := f.login("joe")
	f.ok(f.edit(joe, candidate, motto("m")))
	f.ok(joe.Commit(datastore.Commit{}))
	f.ok(f.edit(f.admin, candidate, "<size>1</size>"))
	f.want(tree.AccessDenied, joe.Commit(datastore.Commit{}))
	f.wantRunning(motto("m"))
}

func TestRulesCountFromTheNextRequest(t *testing.T) {
	f := newFixture(t, "")
	joe, lock := f.login("joe"), f.store.Schema().Root.Find("lock")
	f.want(tree.AccessDenied, joe.Authorize(lock))
	f.want(tree.AccessDenied, f.edit(joe, candidate, motto("m")))
	f.want(tree.InvalidValue, f.admin.Edit(datastore.Edit{Changes: st.Edit(t, st.NACM("", "permit * /nowhere"))}))
	f.ok(f.admin.Edit(datastore.Edit{Changes: st.Edit(t, st.NACM("", writeAll, "deny read notification-name=*"))}))
	f.ok(joe.Authorize(lock))
	f.ok(f.edit(joe, running, motto("m")))
	if joe.MayReceive(tree.Path{{Schema: f.store.Schema().Root.Find("opened")}}) {
		t.Error("joe gets a notification")
	}
	nacm := f.read(f.admin, datastore.Query{Datastore: datastore.RunningAndState}).Get("nacm")
	for _, counter := range []string{"denied-operations", "denied-data-writes", "denied-notifications"} {
		if got := nacm.Get(counter).Text(); got != "1" {
			t.Errorf("%s is %s", counter, got)
		}
	}
}

func TestActionsAndTheLog(t *testing.T) {
	f := newFixture(t, st.Site(host("a", "")))
	invoke := func(s *datastore.Session, action string) error {
		path, input, err := codec.DecodeAction(f.store.Schema(), st.XML(t, st.Site(host("a", action))))
		f.ok(err)
		_, err = s.Invoke(t.Context(), path, input)
		return err
	}
	f.want(tree.AccessDenied, invoke(f.login("joe"), "<reboot/>"))
	f.want(tree.OperationNotSupported, invoke(f.login("joe"), "<ping/>"))
	f.ok(invoke(f.admin, "<reboot><token>"+secret+"</token></reboot>"))
	if delay := f.input.Get("delay").Text(); delay != "5" {
		t.Errorf("the default delay is %q", delay)
	}
	f.ok(f.edit(f.admin, running, host("a", password(secret))))
	for _, want := range []string{
		`msg="access denied" user=joe`,
		`msg=action user=admin session=1 source=192.0.2.1 path="/example-site:site/host[name='a']/reboot"`,
		`msg=commit user=admin session=1 source=192.0.2.1 changes=1 first="create /example-site:site/host[name='a']/login/password"`,
	} {
		if log := f.log.String(); !strings.Contains(log, want) || strings.Contains(log, secret) {
			t.Errorf("want %s and no secret in:\n%s", want, log)
		}
	}
}
