package schema_test

import (
	"fmt"
	"testing"

	"msdpd/internal/model/schema"
)

func whens(n *schema.Node) string {
	return join(n.Whens, func(w schema.When) string { return fmt.Sprint(w.Text, "/", w.OnParent) })
}

func TestList(t *testing.T) {
	list := find(t, compile(t, module("a", `
		typedef counted { type uint8; default 7; }
		list l {
			key "second first"; unique "other c/pick/one/one"; ordered-by user; min-elements 1; max-elements 9;
			leaf other { type string; }
			leaf first { type counted; }
			container c { presence yes; choice pick { leaf one { type string; } } }
			leaf second { type string; }
		}`)), "l")

	check(t, "children", names(list.Children), "second first other c")
	check(t, "keys", names(list.Keys), "second first")
	check(t, "unique", join(list.Unique, names), "other one")
	check(t, "bounds", []uint64{list.MinElements, list.MaxElements}, []uint64{1, 9})
	check(t, "flags", []bool{list.OrderedByUser, list.Find("c").Presence, list.Find("first").IsKey(), list.Find("other").IsKey()},
		[]bool{true, true, true, false})
	check(t, "default of a key", defaults(list.Find("first")), "")
}

func TestChoices(t *testing.T) {
	s := compile(t, module("a", `
		choice outer {
			when outer; default short;
			container short;
			case long {
				when long;
				container beside;
				choice inner { mandatory true; container x { when own; } container y; }
			}
		}
		container free;
		augment /outer { container added; }`))

	outer := s.Root.Choices[0]
	check(t, "cases", join(outer.Cases, func(c *schema.Case) string { return c.Name + "=" + names(c.Nodes) }),
		"short=mod-a:short long=mod-a:beside added=mod-a:added")
	check(t, "default", outer.Default.Name, "short")
	check(t, "mandatory", []bool{outer.Mandatory, outer.Cases[1].Choices[0].Mandatory}, []bool{false, true})
	x := find(t, s, "x")
	check(t, "whens", whens(x), "outer/true long/true own/false")
	for other, want := range map[string]bool{"y": true, "short": true, "added": true, "beside": false, "free": false, "x": false} {
		check(t, "x excludes "+other, x.Excludes(find(t, s, other)), want)
	}
}

func TestUses(t *testing.T) {
	s := compile(t, module("b", `
		typedef t { type uint8; }
		grouping g {
			container c {
				typedef local { type t; }
				leaf l { type local; default 1; must first; }
				leaf ref { type leafref { path ../l; } }
			}
		}`,
	), module("a", `import mod-b { prefix b; }
		typedef t { type string; }
		container plain { uses b:g; }
		container refined {
			uses b:g {
				when used;
				refine c { config false; }
				refine c/l { default 2; must second; }
				augment c { when added; leaf extra { type t; } }
			}
		}`))

	summary := func(n *schema.Node) string {
		return fmt.Sprintln(n.Module.Name, n.Config, n.Type.Base, defaults(n), join(n.Musts, func(m schema.Must) string {
			return m.Text + "/" + m.Source.Name + "/" + m.Default.Name
		}))
	}
	check(t, "plain", summary(find(t, s, "plain/c/l")), "mod-a true uint8 1 first/mod-b/mod-a\n")
	check(t, "refined", summary(find(t, s, "refined/c/l")), "mod-a false uint8 2 first/mod-b/mod-a second/mod-a/mod-a\n")
	check(t, "when of uses", whens(find(t, s, "refined/c")), "used/true")
	check(t, "when of augment", whens(find(t, s, "refined/c/extra")), "added/true")
	check(t, "not augmented", names(find(t, s, "plain/c").Children), "l ref")
	check(t, "leafref", find(t, s, "refined/c/ref").Type.Leafref.Target.Path(), "/mod-a:refined/c/l")
}

func TestAugmentsInAnyOrder(t *testing.T) {
	s := compile(t,
		module("a", "import mod-b { prefix b; } import mod-c { prefix c; } augment /c:top/b:same { container deep; }"),
		module("b", "import mod-c { prefix c; } augment /c:top { container same; }"),
		module("c", "container top { container same; }"))
	check(t, "nodes", paths(s), "/mod-c:top /mod-c:top/same /mod-c:top/mod-b:same /mod-c:top/mod-b:same/mod-a:deep")
	check(t, "name without a module", find(t, s, "top/same").Module.Name, "mod-c")
}

func TestMessages(t *testing.T) {
	s := compile(t, module("a", `
		extension structure { argument name; }
		a:structure ignored { container not-data; }
		rpc r;
		augment /r/output { anyxml result; }
		list l {
			key k;
			leaf k { type uint8; }
			action act { input { leaf own { type boolean; config true; } leaf sibling { type leafref { path ../own; } }
				leaf above { type leafref { path ../../k; } } } }
			notification event { anydata detail; }
		}`))

	check(t, "top level", names(s.Root.Children), "mod-a:r mod-a:l")
	for path, want := range map[string]schema.Kind{
		"r": schema.Operation, "r/input": schema.Input, "r/output/result": schema.AnyData, "l/act/output": schema.Output,
		"l/act/input/own": schema.Leaf, "l/event": schema.Notification, "l/event/detail": schema.AnyData,
	} {
		n := find(t, s, path)
		check(t, path, n.Kind, want)
		check(t, path+" is config", n.Config, false)
	}
	check(t, "is data", []bool{find(t, s, "l").IsData(), find(t, s, "r").IsData(), find(t, s, "l/event").IsData()}, []bool{true, false, false})
	check(t, "sibling", find(t, s, "l/act/input/sibling").Type.Leafref.Target.Path(), "/mod-a:l/act/input/own")
	check(t, "above", find(t, s, "l/act/input/above").Type.Leafref.Target.Path(), "/mod-a:l/k")
}

func TestLeafrefs(t *testing.T) {
	s := compile(t, module("a", `
		typedef ref { type leafref { path "/l[k = current()/../chain]/a:v"; } }
		leaf chain { type leafref { path ../strict; } }
		leaf strict { type ref; }
		leaf loose { type ref { require-instance false; } }
		list l { key k; leaf k { type string; } leaf v { type union { type uint8; type boolean; } } }`))

	for leaf, want := range map[string]string{"chain": "strict true", "strict": "v true", "loose": "v false"} {
		v, err := find(t, s, leaf).Type.Parse("07", schema.Syntax{})
		if err != nil {
			t.Fatal(err)
		}
		check(t, leaf, fmt.Sprintln(v.Text, v.Type.Base, v.Type.Leafref.Target.Name, v.Type.RequireInstance), "7 uint8 "+want+"\n")
	}
	if find(t, s, "l/v").Type.Members[0].Leafref != nil {
		t.Error("the target became a reference itself")
	}
}

func TestDefaults(t *testing.T) {
	for leaf, want := range map[string]string{
		"leaf l { type derived; }":                             "1",
		"leaf l { type derived; default 2; }":                  "2",
		"leaf l { type derived; mandatory true; }":             "",
		"leaf l { type int8; default -0x10; }":                 "-16",
		"leaf l { type int8; default 010; }":                   "8",
		"leaf l { type identityref { base i; } default a:j; }": "mod-a:j",
		"leaf-list l { type derived; }":                        "1",
		"leaf-list l { type derived; min-elements 1; }":        "",
		"leaf-list l { type derived; default 3; default 2; }":  "3 2",
	} {
		s := compile(t, module("a", "identity i; identity j { base i; } typedef t { type int8; default 1; } typedef derived { type t; }"+leaf))
		check(t, leaf, defaults(find(t, s, "l")), want)
	}
}

func TestSecrets(t *testing.T) {
	s := compile(t, module("n", "extension default-deny-all; extension other;"), module("a", `import mod-n { prefix x; }
		grouping g { container used; }
		container denied { x:default-deny-all; container inner; }
		uses g { x:default-deny-all; }
		container open { x:other; container marked; }`))
	if err := s.MarkSecret("open/marked"); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]bool{"denied": true, "denied/inner": true, "used": true, "open": false, "open/marked": true} {
		check(t, path, find(t, s, path).Secret(), want)
	}
	check(t, "extensions", find(t, s, "open").Extensions, []schema.Extension{{Module: "mod-n", Name: "other"}})
	if s.MarkSecret("open/misspelt") == nil {
		t.Error("a node that does not exist was marked")
	}
}
