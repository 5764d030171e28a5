package schema_test

import (
	"testing"

	"msdpd/internal/model/schema"
)

func TestUndeclaredPrefixLeavesTheNameToDecide(t *testing.T) {
	s := compile(t,
		module("a", `identity animal; identity dog { base animal; } identity cat { base animal; }
			leaf animal { type identityref { base animal; } } leaf instance { type instance-identifier; }
			list pen { key kind; leaf kind { type identityref { base animal; } } }`),
		module("b", "import mod-a { prefix a; } identity cat { base a:animal; }"))
	nothingDeclared := schema.Syntax{Module: s.GuessModule, Declares: func(string) bool { return false }}
	for _, c := range []struct{ leaf, text, want string }{
		{"animal", "x:dog", "mod-a:dog"},
		{"animal", "b:dog", "mod-a:dog"},
		{"animal", "b:cat", "mod-b:cat"},
		{"animal", "x:cat", "expected one of mod-a:cat, mod-b:cat"},
		{"instance", "/a:pen[a:kind='x:dog']", "/mod-a:pen[kind='mod-a:dog']"},
	} {
		v, err := find(t, s, c.leaf).Type.Parse(c.text, nothingDeclared)
		got := v.Text
		if err != nil {
			got = err.Error()
		}
		check(t, c.text, got, c.want)
	}
}
