package schema_test

import (
	"errors"
	"strings"
	"testing"

	"msdpd/internal/model/schema"
)

const everyType = `
	identity animal; identity pet; identity wolf { base animal; } identity dog { base wolf; base pet; }
	typedef xpath1.0 { type string; }
	typedef ipv4-prefix { type string; }
	typedef ipv6-address { type string; }
	typedef date-and-time { type string; }
	typedef hex-string { type string { pattern '[0-9a-fA-F:]*'; } }
	typedef small { type int16 { range "-5..5 | 10..20"; } }
	typedef colour { type enumeration { enum red { value 5; } enum green; enum "light blue"; } }

	leaf int8 { type int8; }     leaf int16 { type int16; }   leaf int32 { type int32; }   leaf int64 { type int64; }
	leaf uint8 { type uint8; }   leaf uint16 { type uint16; } leaf uint32 { type uint32; } leaf uint64 { type uint64; }
	leaf ranged { type small { range "min..0 | 15 | max"; } }
	leaf explained { type uint8 { range 1..9 { error-message "One digit."; error-app-tag digit; } } }
	leaf decimal { type decimal64 { fraction-digits 2; } }
	leaf fraction { type decimal64 { fraction-digits 18; range "-1..1"; } }
	leaf boolean { type boolean; }
	leaf empty { type empty; }
	leaf string { type string; }
	leaf short { type string { length 1..3; } }
	leaf word { type string { pattern '[a-z]+'; pattern 'x.*' { modifier invert-match; } } }
	leaf enum { type colour; }
	leaf narrowed { type colour { enum green; } }
	leaf bits { type bits { bit high { position 9; } bit low { position 1; } } }
	leaf binary { type binary { length 0..4; } }
	leaf animal { type identityref { base animal; } }
	leaf both { type identityref { base animal; base pet; } }
	leaf union { type union { type uint8; type union { type boolean; type string { length 3; } } } }
	leaf prefix { type ipv4-prefix; }
	leaf address { type ipv6-address; }
	leaf time { type date-and-time; }
	leaf hex { type hex-string; }
	leaf instance { type instance-identifier; }
	leaf xpath { type xpath1.0; }
	container top {
		list l { key "n kind"; leaf n { type uint8; } leaf kind { type identityref { base animal; } } leaf-list tags { type string; } }
		list log { config false; leaf text { type string; } }
	}`

func typesSchema(t testing.TB) *schema.Schema {
	importOnly := module("c", "import mod-a { prefix a; } identity yeti { base a:animal; }")
	importOnly.Implemented = false
	return compile(t, module("a", everyType), importOnly,
		module("b", "import mod-a { prefix a; } identity cat { base a:animal; } augment /a:top { container extra; }"))
}

type valueCase struct{ leaf, text, want string }

func validValues() []valueCase {
	return []valueCase{
		{"int8", "-128", "-128"}, {"int8", "+0127", "127"}, {"int8", "-0", "0"}, {"int16", "-32768", "-32768"},
		{"int32", "2147483647", "2147483647"}, {"int64", "-9223372036854775808", "-9223372036854775808"},
		{"int64", "9223372036854775807", "9223372036854775807"},
		{"uint8", "\n 255\t", "255"}, {"uint8", "-0", "0"}, {"uint16", "65535", "65535"}, {"uint32", "4294967295", "4294967295"},
		{"uint64", "18446744073709551615", "18446744073709551615"},
		{"ranged", "-5", "-5"}, {"ranged", "15", "15"}, {"ranged", "20", "20"},
		{"decimal", "1", "1.0"}, {"decimal", "-00.50", "-0.5"}, {"decimal", "0.0100", "0.01"}, {"decimal", "-0.0", "0.0"},
		{"decimal", "-92233720368547758.08", "-92233720368547758.08"}, {"fraction", "0.000000000000000001", "0.000000000000000001"},
		{"boolean", " true ", "true"}, {"boolean", "false", "false"}, {"empty", "\n", ""},
		{"string", " a\t<b>\n", " a\t<b>\n"}, {"string", "", ""}, {"short", "ééé", "ééé"}, {"word", "\n  abc\n", "abc"},
		{"enum", "light blue", "light blue"}, {"narrowed", "green", "green"},
		{"bits", "high \n low", "low high"}, {"bits", "", ""}, {"binary", "AAEC\n Aw==", "AAECAw=="},
		{"animal", "dog", "mod-a:dog"}, {"animal", "mod-b:cat", "mod-b:cat"}, {"animal", "cat", "mod-b:cat"}, {"both", "dog", "mod-a:dog"},
		{"union", "007", "7"}, {"union", "256", "256"}, {"union", "true", "true"},
		{"prefix", "192.0.2.77/24", "192.0.2.0/24"}, {"address", "2001:DB8:0:0::01", "2001:db8::1"}, {"hex", "0A:fF", "0a:ff"},
		{"time", "2024-02-29T11:22:33.5+02:00", "2024-02-29T11:22:33.5+02:00"},
		{"instance", `/mod-a:top/mod-a:l[ kind = "dog" ][n='01']/tags[.="it's"]`, `/mod-a:top/l[n='1'][kind='mod-a:dog']/tags[.="it's"]`},
		{"instance", "/top/extra", "/mod-a:top/mod-b:extra"}, {"instance", "/top/log[2]/text", "/mod-a:top/log[2]/text"},
		{"xpath", "/", "/"}, {"xpath", " /mod-a:top/mod-a:l\n", "/mod-a:top/l"}, {"xpath", "//mod-b:*[. = 'q:r']", "//mod-b:*[. = 'q:r']"},
	}
}

func invalidValues() []valueCase {
	return []valueCase{
		{"int8", "128", "an integer in -128..127"}, {"int8", "-129", "-128..127"}, {"int8", "--1", "integer"}, {"int8", "-+1", "integer"},
		{"int16", "32768", "-32768..32767"}, {"int32", "-2147483649", "-2147483648..2147483647"},
		{"int64", "9223372036854775808", "integer"}, {"int64", "-9223372036854775809", "integer"},
		{"uint8", "-1", "0..255"}, {"uint8", "", "integer"}, {"uint8", "0x1", "integer"}, {"uint8", "1.0", "integer"}, {"uint8", "1_0", "integer"},
		{"uint16", "65536", "0..65535"}, {"uint32", "4294967296", "0..4294967295"}, {"uint64", "18446744073709551616", "integer"},
		{"ranged", "1", "-5..0 | 15 | 20"}, {"explained", "10", "One digit."},
		{"decimal", "0.001", "at most 2 fraction digits"}, {"decimal", ".5", "number"}, {"decimal", "1.", "number"}, {"decimal", "1e2", "number"},
		{"decimal", "92233720368547758.08", "number"}, {"fraction", "1.000000000000000001", "-1.0..1.0"},
		{"boolean", "True", "true or false"}, {"boolean", "1", "true or false"}, {"empty", "x", "no value"},
		{"string", "a\x00", "control characters"}, {"string", "\x1b[0m", "control"}, {"string", "\xff", "UTF-8"}, {"string", "\uFFFE", "noncharacters"},
		{"short", "", "a length of 1..3 characters"}, {"short", "abcd", "1..3"},
		{"word", "a1", "matches [a-z]+"}, {"word", "xy", "does not match x.*"},
		{"enum", "5", "one of red, green, light blue"}, {"narrowed", "red", "expected green"},
		{"bits", "low low", "distinct"}, {"bits", "mid", "one of low, high"}, {"binary", "AAA", "base64"}, {"binary", "AAAAAAA=", "0..4 bytes"},
		{"animal", "animal", "one of mod-a:dog, mod-a:wolf, mod-b:cat"}, {"animal", "mod-a:cat", "expected mod-b:cat"},
		{"animal", "z:dog", "a known prefix"}, {"animal", "mod-c:yeti", "one of"}, {"both", "wolf", "expected mod-a:dog"},
		{"union", "-1", "an integer in 0..255 or true or false or a length of 3"},
		{"prefix", "192.0.2.0/33", "a valid ipv4-prefix"}, {"address", "1::2::3", "a valid ipv6-address"}, {"hex", "0g", "a valid hex-string"},
		{"time", "2023-02-29T00:00:00Z", "a valid date-and-time"},
		{"instance", "", "start with /"}, {"instance", "/z:top", "prefix is unknown"}, {"instance", "/top/nothing", "/mod-a:top/ has no such node"},
		{"instance", "/top/l[n='256']", "n is wrong"}, {"instance", "/top/l[n='1'][n='1']", "malformed"}, {"instance", "/top/l[n='1", "malformed"},
		{"instance", "/top/l[1]", "malformed"}, {"instance", "/top/l[tags='1']", "malformed"}, {"instance", "/top/log[1x]", "malformed"},
		{"xpath", "//z:top", "prefixes are all known"},
	}
}

func TestValidValues(t *testing.T) {
	s := typesSchema(t)
	for _, c := range validValues() {
		if v, err := find(t, s, c.leaf).Type.Parse(c.text, schema.Syntax{}); err != nil || v.Text != c.want {
			t.Errorf("%s %q: got %q, %v; want %q", c.leaf, c.text, v.Text, err, c.want)
		}
	}
}

func TestInvalidValues(t *testing.T) {
	s := typesSchema(t)
	for _, c := range invalidValues() {
		if _, err := find(t, s, c.leaf).Type.Parse(c.text, schema.Syntax{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %q: got %v, want %q", c.leaf, c.text, err, c.want)
		}
	}
}

func TestErrorsNeverQuoteTheValue(t *testing.T) {
	const secret = "hunter2"
	for _, leaf := range typesSchema(t).Root.Children {
		for _, form := range []string{"%", "%\x00", "%:%", "/%", "/%:top", "/top/l[n='%']", "/top/l[%='1']"} {
			if leaf.Type == nil {
				continue
			}
			_, err := leaf.Type.Parse(strings.ReplaceAll(form, "%", secret), schema.Syntax{})
			if err != nil && strings.Contains(err.Error(), secret) {
				t.Errorf("%s: %v", leaf.Name, err)
			}
		}
	}
}

func TestRestrictionsSpeakForThemselves(t *testing.T) {
	s := compile(t, module("a", `leaf l { type union { type boolean; type string { pattern x { error-message "Only x."; error-app-tag no-x; } } } }`))
	_, err := find(t, s, "l").Type.Parse("y", schema.Syntax{})
	var bad *schema.ValueError
	if !errors.As(err, &bad) || bad.Message != "Only x." || bad.AppTag != "no-x" {
		t.Errorf("got %#v", err)
	}
}

func TestLongListsOfAlternativesGiveAHint(t *testing.T) {
	var enums, identities string
	for name := range strings.FieldsSeq("jan feb mar apr may jun jul aug sep oct nov dec undecimber") {
		enums += "enum " + name + ";"
		identities += "identity " + name + " { base month; }"
	}
	s := compile(t, module("a", "identity month;"+identities+"leaf i { type identityref { base month; } } leaf e { type enumeration {"+enums+"} }"))
	for _, leaf := range s.Root.Children {
		if _, err := leaf.Type.Parse("undecember", schema.Syntax{}); err == nil || !strings.HasSuffix(err.Error(), "(did you mean undecimber?)") {
			t.Errorf("%s: got %v", leaf.Name, err)
		}
	}
}

func TestKindOfValueChoosesTheUnionMember(t *testing.T) {
	union := find(t, typesSchema(t), "union").Type
	only := func(base schema.Base) schema.Syntax {
		return schema.Syntax{Accepts: func(b schema.Base) bool { return b == base }}
	}
	if v, err := union.Parse("007", only(schema.String)); err != nil || v.Text != "007" || v.Type.Base != schema.String {
		t.Errorf("as a string: got %q, %v", v.Text, err)
	}
	if _, err := union.Parse("7", only(schema.Empty)); err == nil || !strings.Contains(err.Error(), "type uint8 or") {
		t.Errorf("as no member: got %v", err)
	}
}

// declared resolves prefixes as an XML element that declares only these does.
func declared(modules []*schema.Module) schema.Syntax {
	return schema.Syntax{Module: func(prefix string) *schema.Module {
		for _, m := range modules {
			if m.Prefix == prefix {
				return m
			}
		}
		return nil
	}}
}

func TestPrefixesInXML(t *testing.T) {
	s := typesSchema(t)
	client := schema.Syntax{Module: func(prefix string) *schema.Module {
		return s.Module(map[string]string{"x": "mod-a", "y": "mod-b", "": "mod-b"}[prefix])
	}}
	for _, c := range []struct{ leaf, text, canonical, xml, prefixes string }{
		{"string", "x:dog", "x:dog", "x:dog", ""},
		{"animal", "x:dog", "mod-a:dog", "a:dog", "a"},
		{"animal", "cat", "mod-b:cat", "b:cat", "b"},
		{"instance", "/x:top/x:l[x:kind='y:cat']", "/mod-a:top/l[kind='mod-b:cat']", "/a:top/a:l[a:kind='b:cat']", "a b"},
		{"xpath", "/x:top/y:extra", "/mod-a:top/mod-b:extra", "/a:top/b:extra", "a b"},
		{"xpath", `//child::x:l[x:kind = "y:cat" or . = 'y:no']`, `//child::mod-a:l[mod-a:kind = "mod-b:cat" or . = 'y:no']`,
			`//child::a:l[a:kind = "b:cat" or . = 'y:no']`, "a b"},
	} {
		v, err := find(t, s, c.leaf).Type.Parse(c.text, client)
		if err != nil {
			t.Fatal(err)
		}
		xml, modules := v.XML()
		check(t, c.text, []string{v.Text, xml, join(modules, func(m *schema.Module) string { return m.Prefix })},
			[]string{c.canonical, c.xml, c.prefixes})
	}
}

// FuzzValue checks that whatever is accepted reads back the same from JSON and XML.
func FuzzValue(f *testing.F) {
	s := typesSchema(f)
	for _, c := range append(validValues(), invalidValues()...) {
		f.Add(uint8(find(f, s, c.leaf).Index), c.text)
	}
	f.Fuzz(func(t *testing.T, index uint8, text string) {
		leaf := s.Root.Children[int(index)%len(s.Root.Children)]
		if leaf.Type == nil {
			return
		}
		v, err := leaf.Type.Parse(text, schema.Syntax{})
		if err != nil {
			return
		}
		if again, err := leaf.Type.Parse(v.Text, schema.Syntax{}); err != nil || again != v {
			t.Errorf("%s: %q reads back as %q, %v", leaf.Name, v.Text, again.Text, err)
		}
		xml, modules := v.XML()
		if again, err := leaf.Type.Parse(xml, declared(modules)); err != nil || again != v {
			t.Errorf("%s: %q reads back from XML %q as %q, %v", leaf.Name, v.Text, xml, again.Text, err)
		}
	})
}
