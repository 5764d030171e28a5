package validate

import (
	"cmp"
	_ "embed"
	"fmt"
	"strings"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

//go:embed testdata/rules.yang
var rulesModule string

var rulesSchema = modeltest.Compile(rulesModule)

func data(sketch string) *tree.Node { return modeltest.Tree(rulesSchema.Root, sketch) }

func newValidator(t testing.TB, s *schema.Schema) *Validator {
	t.Helper()
	v, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

const (
	violated = "operation-failed/must-violation /rules:"
	dangles  = "data-missing/instance-required /rules:uses/"
	unknown  = "unknown-element /rules:"
	missing  = "missing-element /rules:"
	member   = "member{name=a} office{room=1}"
)

func TestConfig(t *testing.T) {
	v := newValidator(t, rulesSchema)
	for sketch, want := range map[string]string{
		"": "",

		// must, which sees defaults and is checked on them
		"host{name=a weight=3}":                                          "",
		"mode{limit=2} host{name=a weight=3}":                            violated + "host[name='a']/weight",
		"host{name=a timers{hold=2}}":                                    "operation-failed/keep-too-long /rules:host[name='a']/timers/keep",
		"host{name=a timers{hold=2 keep=1}}":                             "",
		"host{name=a rank=2}":                                            "",
		"mode{fancy=true} host{name=a rank=2}":                           violated + "host[name='a']/rank",
		"host{name=a} uses{host=a fast=}":                                violated + "uses/fast",
		"mode{limit=1} team{member{name=b} " + member + "}":              violated + "team",
		"mode{fancy=true} host{name=a} uses{host=a fast=}":               "",
		"team{member{name=b age=2} member{name=a age=1} office{room=1}}": violated + "team/member[name='a']/age",

		// when, of a node, a uses, a case and an augment
		"mode{level=1}":                             unknown + "mode/level",
		"mode{detail=1}":                            unknown + "mode/detail",
		"mode{fancy=true detail=1}":                 "",
		"mode{gift=1}":                              "",
		"mode{limit=1 gift=1}":                      unknown + "mode/gift",
		"mode{limit=1} host{name=a channel=1 low=}": unknown + "host[name='a']/channel; " + unknown + "host[name='a']/low",
		"team{" + member + " captain=1}":            unknown + "team/captain",

		// mandatory
		"mode{fancy=true level=3}":                missing + "mode/deep/needed",
		"team{member{name=a}}":                    missing + "team/office/room",
		"host{name=a low=}":                       missing + "host[name='a']/channel",
		"host{name=a channel=1}":                  "data-missing/missing-choice /rules:host[name='a']",
		"host{name=a channel=1 high=}":            "",
		"mode{fancy=true level=3 deep{needed=1}}": "",

		// lists
		"team{office{room=1}}":                                         "operation-failed/too-few-elements /rules:team/member",
		"host{name=a} host{name=b} host{name=c}":                       "",
		"host{name=a} host{name=b} host{name=c} host{name=d}":          "operation-failed/too-many-elements /rules:host",
		"host{name=a address=1} host{name=b address=1 port{number=2}}": "",
		"host{name=a address=1} host{name=b address=1 port{number=1}}": "operation-failed/data-not-unique /rules:host[name='b']",

		// references
		"uses{host=a loose=a}":                                     dangles + "host",
		"host{name=a disk{id=1}} uses{host=a disk=1}":              "",
		"host{name=a disk{id=1}} host{name=b} uses{host=b disk=1}": dangles + "disk",
		"host{name=a} uses{speed=3}":                               "",
		"host{name=a channel=1 low=} uses{speed=3}":                dangles + "speed",
		"uses{colour=2 colour=3}":                                  dangles + "colour[.='3']",
		"mode{colour=3} uses{colour=2 colour=3}":                   dangles + "colour[.='2']",
		"uses{either=2}":                                           "",
		"uses{either=a}":                                           dangles + "either",
		"uses{node=/rules:mode/limit}":                             "",
		"host{name=a} uses{node=/rules:host[name='a']}":            "",
		"host{name=a} uses{node=/rules:host[name='b']}":            dangles + "node",
	} {
		if got := modeltest.Faults(v.Config(nil, data(sketch))); got != want {
			t.Errorf("%s\n got %s\nwant %s", sketch, got, want)
		}
	}
}

func TestMessagesAndInfo(t *testing.T) {
	v := newValidator(t, rulesSchema)
	for sketch, want := range map[string]string{
		"host{name=a timers{hold=1}}":         "Keep less than you hold.",
		"mode{limit=1} host{name=a weight=2}": "this condition must hold: . <= /mode/limit",
		"mode{level=1}":                       "level is allowed only when ../fancy = 'true' | bad-element=level",
		"host{name=a channel=1}":              "the choice band is mandatory: give low or high | yang:missing-choice=band",
		"team{member{name=a}}":                "room is mandatory | bad-element=room",
		"team{office{room=1}}":                "too few entries of member: 0, and the least is 1",
		`uses{host="a\nb"}`:                   `there is no host whose name is "a\nb"`,
		"uses{speed=1}":                       `there is no /rules:host/speed with "1"`,
		"uses{node=/rules:team}":              `there is no node at "/rules:team"`,
		"host{name=a address=1} host{name=b address=1}": "address with number must be unique, but /rules:host[name='a'] has the same" +
			" | yang:non-unique=/rules:host[name='b']/address | yang:non-unique=/rules:host[name='b']/port/number",
	} {
		var got []string
		for _, e := range tree.ErrorsOf(v.Config(nil, data(sketch))) {
			got = append(got, e.Message)
			for _, info := range e.Info {
				if info.Path != nil {
					info.Value = info.Path.String()
				}
				if info.YANG {
					info.Name = "yang:" + info.Name
				}
				got = append(got, info.Name+"="+info.Value)
			}
		}
		if got := strings.Join(got, " | "); got != want {
			t.Errorf("%s\n got %s\nwant %s", sketch, got, want)
		}
	}
}

func TestTwoCasesOfAChoice(t *testing.T) {
	host := data("host{name=a channel=1 low=}").Get("host").Entry("a")
	host = host.With(tree.Leaf(host.Schema.Find("high"), ""))
	err := newValidator(t, rulesSchema).Config(nil, tree.New(rulesSchema.Root, tree.NewList(host.Schema, host)))
	if got := modeltest.Faults(err); got != "bad-element /rules:host[name='a']/high" {
		t.Error(got)
	}
}

func TestASecretIsNotQuoted(t *testing.T) {
	s := modeltest.Compile(rulesModule)
	if err := s.MarkSecret("uses/secret"); err != nil {
		t.Fatal(err)
	}
	err := newValidator(t, s).Config(nil, modeltest.Tree(s.Root, "uses{secret=hunter2}"))
	if err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Error(err)
	}
}

func TestFaultsAreBounded(t *testing.T) {
	var sketch strings.Builder
	for i := range 2 * tree.MaxErrors {
		fmt.Fprintf(&sketch, "host{name=h%d timers{hold=1}} ", i)
	}
	faults := tree.ErrorsOf(newValidator(t, rulesSchema).Config(nil, data(sketch.String())))
	if len(faults) != tree.MaxErrors+1 || faults[tree.MaxErrors].Tag != tree.TooBig {
		t.Errorf("got %d faults", len(faults))
	}
}

func module(body string) *schema.Schema {
	return modeltest.Compile(`module m { yang-version 1.1; namespace "urn:m"; prefix m; ` + body + ` }`)
}

func TestABrokenConstraintIsNamed(t *testing.T) {
	for _, body := range []string{`leaf a { type string; must "1 +"; }`, `leaf a { type string; when "f()"; }`} {
		if _, err := New(module(body)); err == nil || !strings.Contains(err.Error(), "/m:a") {
			t.Errorf("%s: %v", body, err)
		}
	}
	s := module(`leaf a { type string; must "re-match('x', .)"; }`)
	if got := modeltest.Faults(newValidator(t, s).Config(nil, modeltest.Tree(s.Root, "a=("))); got != "operation-failed /m:a" {
		t.Errorf("a constraint that cannot be evaluated gives %q", got)
	}
}

// RFC 7950 section 7.21.5.
func TestAWhenDoesNotSeeWhatItGuards(t *testing.T) {
	s := module(`
		grouping g { leaf b { type string; } leaf c { type string; } }
		list a { when "count(../a) = 1 and not(k) and not(d) and . = ''"; key k; leaf k { type string; } leaf d { type int8; default 1; } }
		uses g { when "not(b | c)"; }
		leaf x { when "not(../y)"; type int8; default 1; }
		leaf y { when "not(../x = 1)"; type int8; default 1; }`)
	if err := newValidator(t, s).Config(nil, modeltest.Tree(s.Root, "a{k=1} a{k=2} b=1 c=1")); err != nil {
		t.Error(err)
	}
	if got := modeltest.Sketch(newValidator(t, s).WithDefaults(nil)); got != "y=1*" && got != "x=1*" && got != "" {
		t.Errorf("circular conditions gave %s", got)
	}
}

func TestInput(t *testing.T) {
	v, config := newValidator(t, rulesSchema), data("mode{limit=2} host{name=a disk{id=1}} host{name=b disk{id=2}}")
	wipe := func(host string) tree.Path {
		entry := data("host{name=" + host + "}").Get("host").Entry(host)
		return tree.Path{entry.Step(), {Schema: entry.Schema.Find("wipe")}}
	}
	ping := tree.Path{{Schema: rulesSchema.Root.Find("ping")}}
	for _, c := range []struct {
		operation   tree.Path
		input, want string
	}{
		{wipe("a"), "disk=1", "disk=1 passes=1*"},
		{wipe("a"), "disk=1 passes=2 slow=", `disk=1 passes=2 slow=""`},
		{wipe("a"), "", missing + "host[name='a']/wipe/disk"},
		{wipe("a"), "disk=2", "data-missing/instance-required /rules:host[name='a']/wipe/disk"},
		{wipe("z"), "disk=1", "data-missing/instance-required /rules:host[name='z']/wipe/disk"},
		{wipe("a"), "disk=1 passes=3", violated + "host[name='a']/wipe/passes"},
		{wipe("b"), "disk=2 passes=2 slow=", unknown + "host[name='b']/wipe/slow"},
		{ping, "", "count=2*"},
		{ping, "wait=1", "count=2* wait=1"},
		{ping, "wait=1 count=1", violated + "ping/wait"},
	} {
		var input *tree.Node
		if c.input != "" {
			input = modeltest.Tree(c.operation[len(c.operation)-1].Schema.Find("input"), c.input)
		}
		complete, err := v.Input(config, c.operation, input)
		if got := modeltest.Sketch(complete) + modeltest.Faults(err); got != c.want {
			t.Errorf("%s with %s\n got %s\nwant %s", c.operation, c.input, got, c.want)
		}
	}
}

func TestSettle(t *testing.T) {
	v := newValidator(t, rulesSchema)
	for _, c := range []struct{ name, before, edit, want string }{
		{"nothing to do", "mode{gift=1}", "mode{limit=2}", "mode{limit=2 gift=1}"},
		{"a leaf", "mode{gift=1}", "mode{limit=1}", "mode{limit=1}"},
		{"in turn", "mode{fancy=true level=3 detail=1 deep{needed=1}}", "mode{fancy@delete=true}", ""},
		{"in other entries", "mode{fancy=true} host{name=a turbo=2} host{name=b}", "mode{fancy=false}", "mode{fancy=false} host{name=a} host{name=b}"},
		{"a case", "host{name=a channel=1 low=}", "mode{limit=1}", "mode{limit=1} host{name=a}"},
		{"not what the edit creates", "", "mode{limit=1 gift=1}", "unknown-element /rules:mode/gift"},
		{"not what the edit changes", "mode{gift=1}", "mode{limit=1 gift=2}", "unknown-element /rules:mode/gift"},
		{"not what the edit restates", "mode{gift=1}", "mode{limit=1 gift=1}", "unknown-element /rules:mode/gift"},
		{"nor in turn", "mode{fancy=true level=3 detail=1}", "mode{fancy=false detail=1}", "unknown-element /rules:mode/detail"},
		{"what the edit deletes", "mode{gift=1}", "mode{limit=1 gift@delete=1}", "mode{limit=1}"},
		{"not what was already wrong", "mode{limit=1 gift=1}", "mode{fancy=true}", "mode{fancy=true limit=1 gift=1}"},
	} {
		before, edit := data(c.before), modeltest.Edit(rulesSchema.Root, c.edit)
		after, err := tree.Apply(before, edit, tree.Merge)
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		after, err = v.Settle(Request{Edit: edit, DefaultOp: tree.Merge, Before: before, After: after})
		if got := cmp.Or(modeltest.Faults(err), modeltest.Sketch(after)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestWithDefaults(t *testing.T) {
	const mode, host = "mode{fancy=false* limit=3* bonus=2* colour=1* colour=2*}", "port{number=1*} timers{hold=3* keep=2*}"
	v := newValidator(t, rulesSchema)
	for sketch, want := range map[string]string{
		"":                            mode,
		"mode{limit=1 colour=3}":      "mode{fancy=false* limit=1 colour=3}",
		"host{name=a}":                mode + " host{name=a " + host + " speed=3*}",
		"host{name=a channel=1 low=}": mode + " host{name=a " + host + ` channel=1 power=1* low=""}`,
		"mode{fancy=true limit=3} host{name=a}": "mode{fancy=true limit=3 level=2* bonus=2* colour=1* colour=2*} " +
			"host{name=a " + host + " turbo=1* speed=3*}",
	} {
		if got := modeltest.Sketch(v.WithDefaults(data(sketch))); got != want {
			t.Errorf("%s\n got %s\nwant %s", sketch, got, want)
		}
	}
	if got := v.WithDefaults(nil).Get("mode/limit").Origin(tree.Intended); got != tree.Default {
		t.Errorf("the origin of a default is %s", got)
	}
}

func TestWithDefaultsLeavesWhatTheSystemReports(t *testing.T) {
	orders := modeltest.Orders{Count: 1_000_000}
	system := modeltest.Data("shop{item{name=b}}").WithOrigin(tree.System)
	root := tree.Overlay(tree.Overlay(modeltest.Data("shop{item{name=a}}"), system), orders.Tree())
	got := newValidator(t, modeltest.Shop()).WithDefaults(root)
	items := got.Get("shop/item")
	if a, b := modeltest.Sketch(items.Entry("a")), modeltest.Sketch(items.Entry("b")); a != "name=a stock{count=1*}" || b != "name=b" {
		t.Errorf("the items are %s and %s", a, b)
	}
	if got.Get("shop/order") != root.Get("shop/order") || orders.Produced > 0 {
		t.Error("the state was not left alone")
	}
}
