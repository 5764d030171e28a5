package codec_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

var shop = modeltest.Shop()

func load(text string) (*tree.Node, error) {
	edit, err := codec.DecodeFile(shop, []byte(text))
	if err != nil {
		return nil, err
	}
	return edit.Tree()
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const (
		xml  = "<garden xmlns=\"urn:garden\">\n <name>Café\nRouge</name>\n</garden>\n<shop xmlns=\"urn:shop\">\n <open>false</open>\n</shop>\n"
		json = "{\n \"garden:garden\": {\"name\": \"Café\\nRouge\"},\n \"shop:shop\": {\"open\": false}\n}\n"
		want = `garden{name="Café\nRouge"} shop{open=false}`
	)
	in := func(e encoding.Encoding, text string) string {
		encoded, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	declared := func(name string) string { return `<?xml version="1.0" encoding="` + name + `"?>` + "\n" + xml }
	files := map[string]string{
		"Latin-1":                   in(charmap.ISO8859_1, declared("ISO-8859-1")),
		"Windows-1252":              in(charmap.Windows1252, declared("windows-1252")),
		"declared UTF-16":           in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), declared("UTF-16")),
		"UTF-16 saved as UTF-8":     declared("UTF-16"),
		"Latin-1 saved with a mark": "\uFEFF" + declared("ISO-8859-1"),
		"a comment first":           "\n<!-- saved -->" + xml,
		"in config":                 "<config>" + xml + "</config>",
		"in data":                   `<data xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda">` + xml + "</data>",
		"a backup copied back":      `<config operation="replace"><data xmlns="` + codec.NetconfNamespace + `">` + xml + "</data></config>",
		"a saved reply":             `<n:rpc-reply message-id="1" xmlns:n="` + codec.NetconfNamespace + `"><n:data>` + xml + "</n:data></n:rpc-reply>\n]]>]]>\n",
		"no namespaces":             strings.NewReplacer(` xmlns="urn:garden"`, "", ` xmlns="urn:shop"`, "").Replace(xml),
		"a RESTCONF reply":          `{"ietf-restconf:data":` + json + "}",
		"no module names":           strings.NewReplacer("garden:", "", "shop:", "").Replace(json),
	}
	for format, text := range map[string]string{"XML": xml, "JSON": json} {
		files[format] = text
		files[format+" with a byte-order mark"] = "\uFEFF" + text
		files[format+" from DOS"] = strings.ReplaceAll(text, "\n", "\r\n") + "\x1a"
		files[format+" in UTF-16LE"] = in(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text)
		files[format+" in UTF-16BE"] = in(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text)
		files[format+" in unmarked UTF-16LE"] = in(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text)
		files[format+" in unmarked UTF-16BE"] = in(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), text)
		files[format+" in UTF-32LE"] = in(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), text)
		files[format+" in UTF-32BE"] = in(utf32.UTF32(utf32.BigEndian, utf32.UseBOM), text)
	}
	for name, text := range files {
		if got, err := load(text); modeltest.Sketch(got) != want || err != nil {
			t.Errorf("%s: got %s, %v", name, modeltest.Sketch(got), err)
		}
	}
}

func TestAnEmptyConfigurationMustSaySo(t *testing.T) {
	for _, text := range []string{"{}", "<config/>", "<rpc-reply><data/></rpc-reply>"} {
		if got, err := load(text); got == nil || len(got.Children()) > 0 || err != nil {
			t.Errorf("%s: got %s, %v", text, modeltest.Sketch(got), err)
		}
	}
	for text, want := range map[string]string{
		"":                                    "the file is empty",
		"\uFEFF \r\n":                         "the file is empty",
		"<!-- nothing -->":                    "there is no XML element",
		"<rpc-reply><ok/></rpc-reply>":        "the saved rpc-reply holds no data",
		"<rpc-reply><rpc-error/></rpc-reply>": "the saved rpc-reply holds no data",
		`<data operation="delete"><shop/></data>`:   `line 1: data cannot have the operation "delete"`,
		`<config operation="none"><data/></config>`: `line 1: config cannot have the operation "none"`,
		"<config>shop</config>":                     "holds elements, not text",
		"shop:\n  open: true":                       "neither JSON",
		"{\n\"shop\": {\n\"open\": true,\n}}":       "line 4: not valid JSON",
		"{\"shop\": {\n":                            "line 1: not valid JSON",
		"{} {}":                                     "not valid JSON",
		"{\n\"name\": \"caf\xE9\"}":                 "line 2: the text is not UTF-8",
		"<shop>\n<open>true</shop>":                 "line 2: the end tag does not match the start tag of line 2",
	} {
		if _, err := load(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestACommentInJSONIsNamed(t *testing.T) {
	const first, later = "the file starts with a comment", "not valid JSON: this line has a comment"
	for text, want := range map[string]string{
		"// a\n{}":                         "line 1: " + first,
		"\uFEFF/* a */ {}":                 "line 1: " + first,
		"\r\n\r\n  # a\r\n{}":              "line 3: " + first,
		"\xFF\xFE#\x00\n\x00{\x00}\x00":    "line 1: " + first,
		"<!-- a -->\n<!-- b -->\n{}":       "line 1: " + first,
		"{\n// a\n}":                       "line 2: " + later,
		"{\"a\\\"//\": 1,\n\"b\": 2# c\n}": "line 2: " + later,
		"{\"a\": /* b */ 1}":               "line 1: " + later,
		"{}\n\n# a":                        "line 3: " + later,
		`{"a": "\#"}`:                      "invalid character",
		`{"a": 1/2}`:                       "invalid character",
	} {
		if _, err := load(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestEveryFaultHasItsLineNodeAndCause(t *testing.T) {
	const want = `line 2: /shop:shop: unknown node "opne"; did you mean "open"?
line 3: /shop:shop/item[name='a']/price: invalid value "dear": expected an integer in 0..65535
line 4: /shop:shop/item: the key name is missing
line 5: /shop:shop/item[name='a']: item is given twice, first on line 3
line 6: /shop:shop: reading is state data, which cannot be configured
line 7: /shop:shop/sale/percent: invalid value "0": Not a discount.`
	for _, text := range []string{
		`<shop>
			<opne>true</opne>
			<item><price>dear</price><name>a</name></item>
			<item><price>1</price></item>
			<item><name>a</name></item>
			<reading>1</reading>
			<sale><percent>0</percent></sale>
			<name>kept</name></shop>`,
		`{"shop:shop": {
			"opne": true,
			"item": [{"price": "dear", "name": "a"},
			{"price": 1},
			{"name": "a"}],
			"reading": [1],
			"sale": {"percent": 0},
			"name": "kept"}}`,
	} {
		edit, err := codec.DecodeFile(shop, []byte(text))
		if err == nil || err.Error() != want {
			t.Errorf("got\n%v\nwant\n%s", err, want)
		}
		if rest, _ := edit.Tree(); modeltest.Sketch(rest) != "shop{name=kept item{name=a} sale{}}" {
			t.Errorf("what is right came to %s", modeltest.Sketch(rest))
		}
	}
}

func TestFaultsAreBounded(t *testing.T) {
	for _, text := range []string{
		"<shop>" + strings.Repeat("<item><x/></item>", 2*tree.MaxErrors) + "</shop>",
		`{"shop": {"item": [` + strings.Repeat(`{"x": 1},`, 2*tree.MaxErrors) + "{}]}}",
	} {
		if _, err := load(text); len(tree.ErrorsOf(err)) != tree.MaxErrors+1 {
			t.Errorf("got %d faults", len(tree.ErrorsOf(err)))
		}
	}
}

// Whatever loads can be written, in both formats, and then loads as the same.
func FuzzDecodeFile(f *testing.F) {
	f.Add(`<config><shop xmlns="urn:shop" xmlns:g="urn:garden"><item><name>a</name><kind>g:spade</kind><flags>local fresh</flags></item>` +
		`<cash/><featured>/s:shop/s:item[s:name="a"]</featured><step insert="first"><id/></step><open default="1">true</open></shop></config>`)
	f.Add(`{"shop:shop": {"@": {"ietf-origin:origin": "x"}, "day": ["mon"], "@day": [{"ietf-netconf-with-defaults:default": true}],` +
		`"cash": [null], "types": {"exact": "1.50", "blob": "AAEC", "big": "-1"}, "garden:label": "\ud83d\ude00"}}`)
	f.Fuzz(func(t *testing.T, text string) {
		if config, err := load(text); err == nil && len(config.Children()) > 0 {
			checkRoundTrips(t, config, config, codec.Options{})
		}
	})
}
