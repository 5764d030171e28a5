package codec_test

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/validate"
	msdpdyang "msdpd/yang/msdpd"
)

type encodeFunc = func(io.Writer, *tree.Node, codec.Options) error

var formats = map[string]encodeFunc{"XML": codec.EncodeXML, "JSON": codec.EncodeJSON}

func encoded(t *testing.T, encode encodeFunc, n *tree.Node, opts codec.Options) string {
	t.Helper()
	var text strings.Builder
	if err := encode(&text, n, opts); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// checkRoundTrips requires that what is written loads as want, in both formats.
func checkRoundTrips(t *testing.T, written, want *tree.Node, opts codec.Options) {
	t.Helper()
	for name, encode := range formats {
		text := encoded(t, encode, written, opts)
		edit, err := codec.DecodeFile(written.Children()[0].Schema.Module.Schema, []byte(text))
		if err != nil {
			t.Fatalf("%s does not load: %v\n%s", name, err, text)
		}
		if got, err := edit.Tree(); modeltest.Sketch(got) != modeltest.Sketch(want) || err != nil {
			t.Fatalf("%s\n loads as %s, %v\nand not as %s", text, modeltest.Sketch(got), err, modeltest.Sketch(want))
		}
	}
}

func TestWhateverIsWrittenLoadsAgain(t *testing.T) {
	builtIn, err := msdpdyang.Modules.Load("")
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range []*schema.Schema{shop, builtIn} {
		v, err := validate.New(s)
		if err != nil {
			t.Fatal(err)
		}
		g := modeltest.NewGenerator(1)
		g.Extra = []string{"/shop:shop/shelf[kind='garden:spade'][level='1']", "/shop:shop/garden:label", "/ietf-interfaces:interfaces/interface"}
		for range 30 {
			config := g.Node(s.Root)
			checkRoundTrips(t, config, config, codec.Options{Indent: g.IntN(2) == 0})
			checkRoundTrips(t, v.WithDefaults(config), config, codec.Options{TagDefaults: true, Origin: true})
		}
	}
}

func TestExactOutput(t *testing.T) {
	data := modeltest.Data(`shop{tag="<\"&\r" item{name=a kind=garden:spade} cash= types{small=-1 big=2 exact=1.50} garden:label="\u009b"}`)
	entry := data.Get("shop/item").Entry("a")
	annotated := tree.New(shop.Root.Find("shop"), data.Get("shop/tag").WithOrigin(tree.System),
		tree.Leaf(shop.Root.Find("shop/open"), "true").AsDefault(), modeltest.Data("shop{reading=1}").Get("shop/reading"))
	report := tree.NewAnyData(shop.Root.Find("shop/report"), tree.Content{Tree: modeltest.Data("shop{name=x}")})
	const origin = ` xmlns:or="` + originNamespace + `" or:origin=`
	for _, c := range []struct {
		node      *tree.Node
		opts      codec.Options
		xml, json string
	}{
		{nil, codec.Options{}, "", "{}"},
		{data, codec.Options{},
			`<shop xmlns="urn:shop"><tag>&lt;"&amp;&#13;</tag><item><name>a</name><kind xmlns:g="urn:garden">g:spade</kind></item><cash></cash>` +
				"<types><small>-1</small><big>2</big><exact>1.5</exact></types><label xmlns=\"urn:garden\">\u009b</label></shop>",
			`{"shop:shop":{"tag":["<\"&\u000d"],"item":[{"name":"a","kind":"garden:spade"}],"cash":[null],` +
				`"types":{"small":-1,"big":"2","exact":"1.5"},"garden:label":"\u009b"}}`},
		{entry.Bare(), codec.Options{Indent: true},
			"<item xmlns=\"urn:shop\">\n  <name>a</name>\n</item>\n",
			"{\n  \"shop:item\": [\n    {\n      \"name\": \"a\"\n    }\n  ]\n}\n"},
		{annotated, codec.Options{Origin: true, TagDefaults: true},
			`<shop xmlns="urn:shop"` + origin + `"or:intended"><open` + origin + `"or:default" xmlns:wd="` + defaultNamespace + `" wd:default="true">true</open>` +
				`<tag` + origin + `"or:system">&lt;"&amp;&#13;</tag><reading>1</reading></shop>`,
			`{"shop:shop":{"@":{"ietf-origin:origin":"ietf-origin:intended"},"open":true,` +
				`"@open":{"ietf-origin:origin":"ietf-origin:default","ietf-netconf-with-defaults:default":true},` +
				`"tag":["<\"&\u000d"],"@tag":[{"ietf-origin:origin":"ietf-origin:system"}],"reading":[1]}}`},
		{report, codec.Options{},
			`<report xmlns="urn:shop"><shop xmlns="urn:shop"><name>x</name></shop></report>`, `{"shop:report":{"shop:shop":{"name":"x"}}}`},
		{new(modeltest.Orders).Tree(), codec.Options{}, `<shop xmlns="urn:shop"></shop>`, `{"shop:shop":{}}`},
	} {
		for name, want := range map[string]string{"XML": c.xml, "JSON": c.json} {
			if got := encoded(t, formats[name], c.node, c.opts); got != want {
				t.Errorf("\n got %s\nwant %s", got, want)
			}
		}
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(b []byte) (int, error) { return f(b) }

func TestALongListStreamsAndStopsWithItsReader(t *testing.T) {
	gone := errors.New("gone")
	for name, encode := range formats {
		orders, writes := modeltest.Orders{Count: 1_000_000}, 0
		err := encode(writerFunc(func(b []byte) (int, error) {
			if len(b) > 128<<10 {
				t.Errorf("%s: a write of %d bytes", name, len(b))
			}
			writes++
			if writes == 3 {
				return 0, gone
			}
			return len(b), nil
		}), orders.Tree(), codec.Options{})
		if !errors.Is(err, gone) || writes != 3 || orders.Produced > 10_000 {
			t.Errorf("%s: %v after %d writes and %d entries", name, err, writes, orders.Produced)
		}
	}
}

func TestXMLIsCutOnlyBetweenSiblings(t *testing.T) {
	between := regexp.MustCompile(`^<\w(?s:.*)</\w+>$`)
	orders, writes := modeltest.Orders{Count: 5000}, 0
	err := codec.EncodeXML(writerFunc(func(b []byte) (int, error) {
		writes++
		if !between.Match(b) {
			t.Errorf("a write from %q to %q", b[:20], b[len(b)-20:])
		}
		return len(b), nil
	}), orders.Tree(), codec.Options{})
	if err != nil || writes < 3 {
		t.Errorf("%d writes, error %v", writes, err)
	}
}
