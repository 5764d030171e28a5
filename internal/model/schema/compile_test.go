package schema_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/model/schema"
)

// module returns a module named "mod-PREFIX" whose body starts on line 2.
func module(prefix, body string, features ...string) schema.Source {
	const frame = "module mod-%s { yang-version 1.1; namespace urn:%[1]s; prefix %[1]s;\n%s\n}"
	return schema.Source{Text: fmt.Sprintf(frame, prefix, body), Implemented: true, Features: features}
}

func compile(t testing.TB, sources ...schema.Source) *schema.Schema {
	t.Helper()
	s, err := schema.Compile(sources)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func find(t testing.TB, s *schema.Schema, path string) *schema.Node {
	t.Helper()
	n := s.Root.Find(path)
	if n == nil {
		t.Fatalf("no node %s", path)
	}
	return n
}

func check[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// join lists one property of each item, with spaces between.
func join[T any](items []T, property func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = property(item)
	}
	return strings.Join(texts, " ")
}

func names(nodes []*schema.Node) string { return join(nodes, (*schema.Node).QualifiedName) }

func paths(s *schema.Schema) string {
	return join(slices.Collect(s.Root.Descendants()), (*schema.Node).Path)
}

func defaults(n *schema.Node) string {
	return join(n.Defaults, func(v schema.Value) string { return v.Text })
}

func TestModules(t *testing.T) {
	library := module("b", "typedef t { type string; } container unused;")
	library.Implemented = false
	twin := schema.Source{Text: "module old { namespace urn:old; prefix a; }"}
	s := compile(t, library, module("a", "import mod-b { prefix x; } revision 2019-01-01; revision 2020-01-01; leaf l { type x:t; }"), twin)

	check(t, "modules", join(s.Modules, func(m *schema.Module) string {
		return fmt.Sprint(m.Name, "/", m.Prefix, "/", m.YANGVersion, "/", m.Revision)
	}), "mod-a/a/1.1/2020-01-01 mod-b/b/1.1/ old/a2/1/")
	check(t, "nodes", paths(s), "/mod-a:l")
	b := s.Module("mod-b")
	if s.ModuleByNamespace("urn:b") != b || s.GuessModule("b") != b || s.GuessModule("mod-b") != b || s.GuessModule("x") != nil {
		t.Error("a module is not found by its namespace, name and own prefix alone")
	}
}

func TestIdentify(t *testing.T) {
	h, err := schema.Identify(module("a", "import x { prefix x; } import y { prefix y; } revision 2020-02-02;").Text)
	if err != nil {
		t.Fatal(err)
	}
	check(t, "header", h, schema.Header{Name: "mod-a", Revision: "2020-02-02", Imports: []string{"x", "y"}})
	for _, text := range []string{"", "module a {", "submodule a { }", "module a { } module b { }"} {
		if _, err := schema.Identify(text); err == nil {
			t.Errorf("%q was taken for a module", text)
		}
	}
}

func TestFeatureExpressions(t *testing.T) {
	for expr, want := range map[string]bool{
		"on": true, "off": false, "a:on": true, "not off": true, "not not off": false,
		"on and off": false, "off or on": true, "on or on and off": true, "(on or on) and off": false,
		"not on or on": true, "not(on or off)": false,
	} {
		s := compile(t, module("a", `feature on; feature off; container c { if-feature "`+expr+`"; }`, "on"))
		check(t, expr, s.Root.Find("c") != nil, want)
	}
}

func TestFeaturesRemoveWhatDependsOnThem(t *testing.T) {
	s := compile(t, module("a", `
		feature on; feature off { if-feature "not on"; }
		identity kept; identity gone { if-feature off; }
		grouping g { container x; container y; }
		container used { uses g { if-feature off; } }
		container refined { uses g { refine x { if-feature off; } } }
		augment /used { if-feature off; container z; }
		augment /gone { container z; }
		rpc r { if-feature off; }
		container gone { if-feature off; }
		choice c { case k { if-feature off; container in-case; } }
		leaf e { type enumeration { enum a { if-feature off; } enum b; } }`, "*"))

	check(t, "features", s.Module("mod-a").Features, []string{"on"})
	check(t, "nodes", paths(s), "/mod-a:used /mod-a:refined /mod-a:refined/y /mod-a:e")
	check(t, "enums", find(t, s, "e").Type.Enums, []schema.Enum{{Name: "b", Value: 1}})
	check(t, "identities", []bool{s.Identity("mod-a:kept") != nil, s.Identity("mod-a:gone") != nil}, []bool{true, false})
}

func TestDeviations(t *testing.T) {
	s := compile(t, module("a", `
		grouping g { leaf l { type uint8; default 1; must "1 = 1"; must "2 = 2"; } }
		container changed { uses g; }
		container same { uses g; }
		container removed { container inner; }`,
	), module("b", `import mod-a { prefix a; }
		deviation /a:removed { deviate not-supported; }
		deviation /a:changed { deviate add { config false; } }
		deviation /a:changed/a:l {
			deviate replace { type string; default x; }
			deviate delete { must "1  =  1"; }
			deviate add { must "3 = 3"; }
		}`))

	summary := func(n *schema.Node) string {
		return fmt.Sprintln(n.Config, n.Type.Base, defaults(n), join(n.Musts, func(m schema.Must) string { return m.Source.Prefix + ":" + m.Text }))
	}
	check(t, "deviated", summary(find(t, s, "changed/l")), "false string x a:2 = 2 b:3 = 3\n")
	check(t, "other use", summary(find(t, s, "same/l")), "true uint8 1 a:1 = 1 a:2 = 2\n")
	check(t, "top level", names(s.Root.Children), "mod-a:changed mod-a:same")
	check(t, "deviations", join(s.Module("mod-a").Deviations, func(m *schema.Module) string { return m.Name }), "mod-b")
}

func TestStateOnlyDeviation(t *testing.T) {
	s := compile(t, module("a", `
		grouping g { container c { config true; leaf l { type uint8; } } }
		container changed { uses g; }
		container same { uses g; }`,
	), module("b", `import mod-a { prefix a; }
		extension state-only;
		extension other;
		deviation /a:changed/a:c { b:state-only; deviate add; }
		deviation /a:same/a:c { b:other; deviate add; }`))

	for path, config := range map[string]bool{"changed": true, "changed/c": false, "changed/c/l": false, "same/c/l": true} {
		check(t, path, find(t, s, path).Config, config)
	}
}

func TestDeviationOfImportOnlyModuleChangesNothing(t *testing.T) {
	imported := module("a", "container c;")
	imported.Implemented = false
	s := compile(t, imported, module("b", `import mod-a { prefix a; }
		container own;
		deviation /a:c { deviate not-supported; }`))

	check(t, "top level", names(s.Root.Children), "mod-b:own")
	check(t, "deviations", len(s.Module("mod-a").Deviations), 0)
}

func brokenModules() map[string]string {
	return map[string]string{
		"contaner c;":                  `module mod-a, line 2:1: contaner "c": unknown or unsupported`,
		"include sub;":                 "unknown or unsupported",
		"import nowhere { prefix n; }": "no such module",
		"import mod-a { prefix n; revision-date 2000-01-01; }": "needs revision 2000-01-01",

		"uses g;":                                 "unknown grouping g",
		"grouping g { uses g; } uses g;":          "in terms of itself",
		"grouping g; uses g { refine x; }":        "no such node in the grouping",
		"augment /x { container c; }":             "no such node",
		"anydata x; augment /x { container c; }":  "cannot be augmented",
		"container c; container c;":               "name of a sibling",
		"container c { a:mark; }":                 "unknown extension",
		"container c { config maybe; }":           "expected true or false",
		"case k;":                                 "outside a choice",
		"choice c { default x; }":                 "no such case",
		"list l { container c; }":                 "needs a key",
		"list l { key c; container c; }":          "not one of its leaves",
		"list l { config false; unique x; }":      "no node x",
		"list l { config false; max-elements 0;}": "expected an integer in 1..",

		"list l { config false; unique c; container c; }":            "is not a leaf",
		"container c { config false; container d { config true; } }": "inside state data",

		"identity i { base i; }":                       "in terms of itself",
		"feature f { if-feature f; }":                  "in terms of itself",
		"container c { if-feature f; }":                "unknown feature f",
		`feature f; container c { if-feature "f or";}`: "ends too early",
		`feature f; container c { if-feature "(f"; }`:  "closing parenthesis",
		`feature f; container c { if-feature "f f"; }`: "unexpected f",

		"leaf l;":              "needs a type",
		"leaf l { type x:t; }": "unknown typedef x:t",
		"typedef t { type t; } leaf l { type t; }":          "in terms of itself",
		"leaf l { type union; }":                            "lacks the statements",
		"leaf l { type decimal64; }":                        "lacks the statements",
		"leaf l { type uint8 { range 1..256; } }":           "within 0..255",
		`leaf l { type uint8 { range "5 | 1"; } }`:          "ascending",
		"leaf l { type uint8 { length 1; } }":               "does not apply to uint8",
		"leaf l { type uint8 { pattern 1; } }":              "does not apply to uint8",
		"leaf l { type string { pattern '['; } }":           "malformed character class",
		"leaf l { type uint8; default 256; }":               "expected an integer in 0..255",
		"leaf l { type uint8; default 1; default 2; }":      "one default at most",
		"leaf l { type leafref; }":                          "needs a path",
		"leaf l { type leafref { path ../../x; } }":         "to no leaf",
		"leaf l { type leafref { path ../l; } }":            "back to itself",
		"leaf l { type boolean { enum x; } }":               "not in the base type",
		"deviation /x { deviate not-supported; }":           "no such node",
		"anydata x; deviation /x { deviate remove; }":       "expected not-supported",
		"anydata x; deviation /x {deviate delete{must 1;}}": "no such statement",

		"anydata x { config true; } deviation /x { deviate add { config false; } }": "has one already",
	}
}

func TestBrokenModules(t *testing.T) {
	for body, want := range brokenModules() {
		if _, err := schema.Compile([]schema.Source{module("a", body, "*")}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", body, err, want)
		}
	}
}

func TestBrokenSets(t *testing.T) {
	for want, sources := range map[string][]schema.Source{
		"same name or namespace":        {module("a", ""), module("a", "")},
		"needs a namespace":             {{Text: "module m { prefix m; }"}},
		"unknown feature f":             {module("a", "", "f")},
		"a feature that is not enabled": {module("a", "feature e; feature f { if-feature e; }", "f")},
	} {
		if _, err := schema.Compile(sources); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for body := range brokenModules() {
		f.Add(body)
	}
	f.Add(everyType)
	f.Fuzz(func(t *testing.T, body string) {
		s, err := schema.Compile([]schema.Source{module("a", body, "*")})
		if err != nil {
			return
		}
		for n := range s.Root.Descendants() {
			if n.Parent.Children[n.Index] != n || (n.Type != nil) != (n.Kind == schema.Leaf || n.Kind == schema.LeafList) {
				t.Errorf("%s is malformed", n.Path())
			}
		}
	})
}
