package codec_test

import (
	"strings"
	"testing"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

const (
	defaultNamespace = "urn:ietf:params:xml:ns:netconf:default:1.0"
	originNamespace  = "urn:ietf:params:xml:ns:yang:ietf-origin"
)

func element(t *testing.T, text string) *xmldoc.Element {
	t.Helper()
	el, err := xmldoc.Parse([]byte(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return el
}

// outcome shows the shop after an edit, or else the faults.
func outcome(old *tree.Node, edit *tree.Edit, err error) string {
	if err == nil {
		old, err = tree.Apply(old, edit, tree.Merge)
	}
	if err != nil {
		return strings.ReplaceAll(modeltest.Faults(err), "/shop:shop/", "")
	}
	return modeltest.Sketch(old.Get("shop"))
}

func decodeShopXML(t *testing.T, content string, mode codec.Mode) (*tree.Edit, error) {
	t.Helper()
	const declarations = ` xmlns:nc="` + codec.NetconfNamespace + `" xmlns:y="` + codec.YANGNamespace + `" xmlns:wd="` + defaultNamespace + `"`
	return codec.DecodeXML(element(t, "<config"+declarations+"><shop>"+content+"</shop></config>"), shop.Root, nil, mode)
}

func TestXML(t *testing.T) {
	for content, want := range map[string]string{
		"<item><price> 03\n</price><name> a </name></item>":                       `item{name=" a " price=3}`,
		"<tag>b</tag><name>x</name><tag>a</tag>":                                  "name=x tag=a tag=b",
		`<item xmlns:z="urn:garden"><name>a</name><kind>z:fruit</kind></item>`:    "item{name=a kind=garden:fruit}",
		`<item xmlns="urn:shop"><name>a</name><kind>fruit</kind></item>`:          "item{name=a kind=shop:fruit}",
		"<item><name>a</name><kind>g:fruit</kind></item>":                         "item{name=a kind=garden:fruit}",
		"<item><name>a</name><kind>garden:fruit</kind></item>":                    "item{name=a kind=garden:fruit}",
		`<item xmlns:g="urn:other"><name>a</name><kind>g:fruit</kind></item>`:     "invalid-value item[name='a']/kind",
		`<label xmlns="urn:garden" xml:lang="en">x</label>`:                       "garden:label=x",
		`<name xmlns:or="` + originNamespace + `" or:origin="or:system">x</name>`: "name=x",
		`<open wd:default="true">true</open><name wd:default="false">x</name>`:    "name=x",
		`<name nc:operation="replace">x</name>`:                                   "name=x",

		"<label>x</label>":                     "unknown-element /shop:shop",
		`<name xmlns="urn:garden">x</name>`:    "unknown-element /shop:shop",
		`<name xmlns="urn:other">x</name>`:     "unknown-namespace /shop:shop",
		"<sale><percent>0</percent></sale>":    "invalid-value/no-discount sale/percent",
		"<sale>5</sale>":                       "bad-element sale",
		"<name><b/></name>":                    "bad-element name",
		"<name>a</name><name>a</name>":         "bad-element name",
		"<tag>a</tag><tag>a</tag>":             "bad-element tag[.='a']",
		"<shelf><kind>x</kind></shelf>":        "invalid-value shelf/kind",
		"<cash>yes</cash>":                     "invalid-value cash",
		`<name colour="red">x</name>`:          "unknown-attribute name",
		`<name nc:operation="delete"/>`:        "bad-attribute name",
		`<open wd:default="true">false</open>`: "invalid-value open",
		`<open wd:default="maybe">true</open>`: "unknown-attribute open",
	} {
		if edit, err := decodeShopXML(t, content, codec.Config); outcome(nil, edit, err) != want {
			t.Errorf("%s\n got %s (%v)\nwant %s", content, outcome(nil, edit, err), err, want)
		}
	}
}

func TestXMLEdits(t *testing.T) {
	const queue, steps = "queue=a queue=b", "step{id=a} step{id=b}"
	for _, c := range []struct{ old, content, want string }{
		{"name=x open=false", `<open nc:operation="delete"/>`, "name=x"},
		{"name=x open=false", `<open operation=" remove ">junk</open>`, "name=x"},
		{"name=x open=false", `<open wd:default="true">true</open>`, "name=x"},
		{"name=x " + steps, `<step operation="delete"><id>a</id><note/></step>`, "name=x step{id=b}"},
		{"item{name=a price=1}", `<item operation="replace"><name operation="create">a</name></item>`, "item{name=a}"},
		{"name=x", `<name operation="delete"/><name operation="create">y</name>`, "name=y"},
		{"", `<item><name>a</name></item><item><name>a</name><price>1</price></item>`, "item{name=a price=1}"},
		{queue, `<queue y:insert="first">c</queue>`, "queue=c " + queue},
		{queue, `<queue insert="before" value="a">b</queue>`, "queue=b queue=a"},
		{steps, `<step y:insert="after" y:key="[s:id='a']"><id>c</id></step>`, "step{id=a} step{id=c} step{id=b}"},
		{steps, `<step y:insert="before" y:key=' [ id = "a" ] '><id>c</id></step>`, "step{id=c} " + steps},
		{steps, `<step y:insert="last"><id>a</id></step>`, "step{id=b} step{id=a}"},

		{"", `<name>x</name><name>y</name>`, "bad-element name"},
		{"", `<name operation="none">x</name>`, "bad-attribute name"},
		{"", `<name operation="Delete">x</name>`, "bad-attribute name"},
		{"", `<name xmlns:o="urn:other" o:operation="delete"/>`, "unknown-attribute name"},
		{"name=x", `<name operation="merge" nc:operation="delete"/>`, "bad-attribute name"},
		{steps, `<step><id operation="delete">a</id></step>`, "bad-attribute step[id='a']/id"},
		{steps, `<step operation="delete"/>`, "missing-element step"},
		{"", `<sale operation="remove"><percent operation="merge">1</percent></sale>`, "bad-attribute sale/percent"},
		{"", `<tag y:insert="first">a</tag>`, "unknown-attribute tag[.='a']"},
		{"", `<queue y:insert="middle">a</queue>`, "bad-attribute queue[.='a']"},
		{"", `<queue y:insert="after">a</queue>`, "missing-attribute queue[.='a']"},
		{"", `<queue y:value="b">a</queue>`, "missing-attribute queue[.='a']"},
		{steps, `<step y:insert="after" y:key="a"><id>c</id></step>`, "bad-attribute step[id='c']"},
		{steps, `<step y:insert="after" y:key="[id='a'][note='n']"><id>c</id></step>`, "bad-attribute step[id='c']"},
		{steps, `<step y:insert="after" y:key="[id='a'][id='b']"><id>c</id></step>`, "bad-attribute step[id='c']"},
		{steps, `<step y:insert="after" y:key="[id='z']"><id>c</id></step>`, "bad-attribute/missing-instance step[id='c']"},
	} {
		edit, err := decodeShopXML(t, c.content, codec.Changes)
		if got := outcome(modeltest.Data("shop{"+c.old+"}"), edit, err); got != c.want {
			t.Errorf("%s on %s\n got %s (%v)\nwant %s", c.content, c.old, got, err, c.want)
		}
	}
}

func TestJSON(t *testing.T) {
	const isDefault = `{"ietf-netconf-with-defaults:default": true}`
	for members, want := range map[string]string{
		`"label": "a", "garden:label": "b"`:                   "label=a garden:label=b",
		`"shop:name": "\u00e9\n\ud83d\ude00\ufffd"`:           "name=\"é\\n😀\uFFFD\"",
		`"item": {"name": "a", "kind": "fruit"}, "tag": "t"`:  "tag=t item{name=a kind=shop:fruit}",
		`"open": "false", "types": {"small": "-1", "big": 5}`: "open=false types{small=-1 big=5}",
		`"cash": [ null ], "item": [], "types": {}`:           `cash=""`,

		`"@": {"ietf-origin:origin": "ietf-origin:system"}, "name": "x"`: "name=x",
		`"@open": ` + isDefault + `, "open": true, "name": "x"`:          "name=x",
		`"day": ["wed", "tue"], "@day": [null, ` + isDefault + `]`:       "day=wed",
		`"open": false, "@open": ` + isDefault:                           "invalid-value open",
		`"name": "x", "@name": {"ietf-netconf:operation": "delete"}`:     "unknown-attribute /shop:shop",
		`"name": "x", "@name": 1`:                                        "bad-element /shop:shop",
		`"@cellar": {}`:                                                  "unknown-element /shop:shop",

		`"garden:name": "x"`:       "unknown-element /shop:shop",
		`"name": null`:             "invalid-value name",
		`"name": ["x"]`:            "invalid-value name",
		`"name": "\u0000"`:         "invalid-value name",
		`"name": "\ud83d"`:         "invalid-value name",
		"\"name\": \"\\n\xE9\"":    "invalid-value name",
		`"name": "x", "name": "y"`: "bad-element name",
		`"types": {"small": 1.0}`:  "invalid-value types/small",
		`"sale": [{}]`:             "bad-element sale",
		`"item": ["a"]`:            "bad-element item",
		`"cash": true`:             "invalid-value cash",
	} {
		edit, err := codec.DecodeJSON([]byte(`{"shop:shop": {`+members+`}}`), shop.Root, nil, codec.Config)
		if got := outcome(nil, edit, err); got != want {
			t.Errorf("%s\n got %s (%v)\nwant %s", members, got, err, want)
		}
	}
}

// RFC 7951 section 6.10.
func TestTheKindOfAJSONValueChoosesInAUnion(t *testing.T) {
	for value, want := range map[string]schema.Base{`5`: schema.Uint8, `"5"`: schema.String, `true`: schema.Boolean, `"true"`: schema.String} {
		got, err := load(`{"shop": {"types": {"either": ` + value + `}}}`)
		if err != nil || got.Get("shop/types/either").Value.Type.Base != want {
			t.Errorf("%s is not a %s (error %v)", value, want, err)
		}
	}
}

func TestMessages(t *testing.T) {
	for text, want := range map[string]string{
		"<shop><label/></shop>":                                 `"label" is ambiguous: it could be shop:label or garden:label`,
		`<shop xmlns="urn:shpo"/>`:                              `shop is in the namespace "urn:shop", not "urn:shpo"`,
		`{"garden:shop": {}}`:                                   "did you mean shop:shop?",
		`{"shop": {"open": "\u001b[2J"}}`:                       `invalid value "\x1b[2J"`,
		"<shop><pin>hunter2</pin></shop>":                       "/shop:shop/pin: invalid value: expected",
		`{"shop": {"pin": "hunter2"}}`:                          "/shop:shop/pin: invalid value: expected",
		`{"shop": {"open": "` + strings.Repeat("x", 99) + `"}}`: strings.Repeat("x", 80) + `"...`,
	} {
		if _, err := load(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestDecodeAction(t *testing.T) {
	const item = "/shop:shop/item[name='a']"
	for content, want := range map[string]string{
		"<item><name>a</name><restock><amount>2</amount></restock></item>": item + "/restock amount=2",
		"<item><restock/><name>a</name></item>":                            item + "/restock ",
		"<item><name>a</name><restock><amount>x</amount></restock></item>": "invalid-value " + item + "/restock/amount",
		"<item><name>a</name><restock><count>1</count></restock></item>":   "unknown-element " + item + "/restock",
		"<item><name>a</name><restok/></item>":                             "unknown-element " + item,
		"<item><name>a</name><restock/><restock/></item>":                  "bad-element " + item,
		"<item><name>a</name></item>":                                      "bad-element " + item,
		"<item><name>a</name><price/></item>":                              "bad-element " + item + "/price",
		"<item><restock/></item>":                                          "missing-element /shop:shop/item",
		"<cellar><restock/></cellar>":                                      "unknown-element /shop:shop",
	} {
		path, input, err := codec.DecodeAction(shop, element(t, "<action><shop>"+content+"</shop></action>"))
		got := path.String() + " " + modeltest.Sketch(input)
		if err != nil {
			got = modeltest.Faults(err)
		}
		if got != want {
			t.Errorf("%s\n got %s\nwant %s", content, got, want)
		}
	}
}

func FuzzXMLEdit(f *testing.F) {
	f.Add(`<c><shop><step operation="replace" insert="before" key="[id='a']"><id>b</id></step><queue insert="after" value="a">b</queue>` +
		`<item operation="delete"><name>a</name><price/></item><cash operation="create"/></shop></c>`)
	f.Add(`<action><shop><item><name>a</name><restock><amount>1</amount></restock></item></shop></action>`)
	old := modeltest.Data("shop{queue=a item{name=a price=1} step{id=a} issuer=x}")
	f.Fuzz(func(t *testing.T, text string) {
		el, err := xmldoc.Parse([]byte(text))
		if err != nil {
			return
		}
		if path, _, err := codec.DecodeAction(shop, el); err == nil && path[len(path)-1].Schema.Kind != schema.Operation {
			t.Errorf("%s is no action", path)
		}
		edit, _ := codec.DecodeXML(el, shop.Root, nil, codec.Changes) // even with faults, it holds what is right
		if changed, _ := tree.Apply(old, edit, tree.Merge); len(changed.Children()) > 0 {
			checkRoundTrips(t, changed, changed, codec.Options{})
		}
	})
}
