package xmldoc

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
	"testing"
)

// outline shows an element with its namespaces resolved.
func outline(e *Element) string {
	text := "{" + e.Space + "}" + e.Name
	for _, a := range e.Attrs {
		text += fmt.Sprintf(" @{%s}%s=%q", a.Space, a.Name, a.Value)
	}
	if e.Text != "" {
		text += fmt.Sprintf(" %q", e.Text)
	}
	for _, c := range e.Children {
		text += " (" + outline(c) + ")"
	}
	return text
}

func mustParse(t *testing.T, text string) *Element {
	t.Helper()
	e, err := Parse([]byte(text))
	if err != nil {
		t.Fatalf("%.80q: %v", text, err)
	}
	return e
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"\n<?xml version='1.0'?><!-- c --><a/> <?pi?>\n":                     "{}a",
		`<a xmlns="u" xmlns:p="v" p:x="1" y="2"><p:b/><c xmlns=""/><d/></a>`: `{u}a @{v}x="1" @{}y="2" ({v}b) ({}c) ({u}d)`,
		`<p:a xmlns:p="u"><p:b xmlns:p="v"/><p:c/></p:a>`:                    "{u}a ({v}b) ({u}c)",
		`<a xml:lang="en"/>`:                              `{}a @{` + XMLNamespace + `}lang="en"`,
		"<a> x&lt;&#xE9;<![CDATA[<&]]><!-- c -->\r\n</a>": `{}a " x<é<&\n"`,
		"<a>\n <b> </b>\n</a>":                            `{}a ({}b " ")`,
		"<a><b/>x</a>":                                    `{}a "x" ({}b)`,
	} {
		if got := outline(mustParse(t, text)); got != want {
			t.Errorf("%q\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestAnElementKnowsItsLineAndScope(t *testing.T) {
	c := mustParse(t, "<a xmlns:p='u' xmlns:q='u'>\r\n<b xmlns:q='v'>\n\n<c\n p:x='1' y='2'/></b></a>").Child("b").Child("c")
	p, _ := c.Namespace("p")
	q, _ := c.Namespace("q")
	if _, declared := c.Namespace("r"); c.Line != 4 || p != "u" || q != "v" || declared {
		t.Errorf("line %d, p is %q and q is %q", c.Line, p, q)
	}
	x, _ := c.Attr("u", "x")
	y, _ := c.Attr("u", "y")
	if _, present := c.Attr("v", "x"); x != "1" || y != "2" || present || !c.Is("any", "c") || c.Child("d").Child("e") != nil {
		t.Error("a name in no namespace must match any, and one in another none")
	}
}

func attributes(count int) string {
	var b strings.Builder
	for i := range count {
		fmt.Fprintf(&b, ` a%d=""`, i)
	}
	return "<a" + b.String() + "/>"
}

func nest(depth int) string { return strings.Repeat("<a>", depth) + strings.Repeat("</a>", depth) }

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                           "line 1: there is no XML element",
		"<a>\n<b>\n":                 "line 3: <b> of line 2 is never closed",
		"<a>\n</b>":                  "line 2: <a> of line 1 is closed by </b>",
		"<a/></a>":                   "closes nothing",
		"<a/><b/>":                   "<b> follows the root element",
		"<a/>x":                      "text outside any element",
		"<p:a/>":                     `the namespace prefix "p" is not declared`,
		"<a p:x=''/>":                `the namespace prefix "p" is not declared`,
		"<a x='' x=''/>":             "the attribute x twice",
		"<!DOCTYPE a []><a/>":        "a DOCTYPE or other declaration is not allowed",
		"<a>pass&hunter2;</a>":       `write it as "&amp;"`,
		"<a>pass<hunter2></a>":       `write "<" as "&lt;"`,
		"<a>pass<hunter2:x></a>":     `write "<" as "&lt;"`,
		"<a>pass</hunter2></a>":      `write "<" as "&lt;"`,
		"<a><hunter2>word</a>":       `write "<" as "&lt;"`,
		"<a>pass<1hunter2</a>":       `write it as "&lt;"`,
		"<a>pass</hunter2</a>":       `write it as "&lt;"`,
		"<a>\x01</a>":                "illegal character",
		"<a>\n\ncaf\xE9</a>":         "line 3: the text is not UTF-8",
		"\xFF\xFE<\x00\x00\xD8>\x00": "not valid in its encoding",

		"<?xml version='1.0' encoding='martian'?><a/>":          `the declared encoding "martian" is unknown`,
		"<a><b xmlns:p='u'/><p:c/></a>":                         `"p" is not declared`,
		"<a xmlns:p='u' xmlns:q='u' p:x='delete' q:x='merge'/>": "the attribute x twice",
	} {
		_, err := Parse([]byte(text))
		e, ok := errors.AsType[*Error](err)
		if !ok || e.TooBig || !strings.Contains(e.Error(), want) || strings.Contains(e.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	mustParse(t, nest(MaxDepth))
	mustParse(t, attributes(MaxAttributes))
	for limit, text := range map[int]string{
		MaxDepth:      nest(MaxDepth + 1),
		MaxAttributes: "<r>" + attributes(MaxAttributes+1) + "</r>",
	} {
		_, err := Parse([]byte(text))
		if e, ok := errors.AsType[*Error](err); !ok || !e.TooBig || e.Root == nil || !strings.Contains(e.Message, fmt.Sprint(limit)) {
			t.Errorf("past %d: %v", limit, err)
		}
	}
}

// A document that large would take seconds to read.
func TestTheLimitOnElements(t *testing.T) {
	top := &Element{}
	p := parser{
		in: xml.NewDecoder(strings.NewReader("")), top: top, open: []openElement{{element: top}},
		scope: map[string][]string{"": {""}}, elements: MaxElements - 1,
	}
	if err := p.start(xml.StartElement{}, 1); err != nil {
		t.Fatal(err)
	}
	if e, ok := errors.AsType[*Error](p.start(xml.StartElement{}, 1)); !ok || !e.TooBig {
		t.Errorf("got %v", e)
	}
}

func TestContentFitsStopsAtTheSize(t *testing.T) {
	const size = 10_000
	long, many := strings.Repeat("n", size/10), strings.Repeat("<a/>", 1000)
	for _, text := range []string{`<r xmlns:p="` + long + `">` + many + "</r>", `<r><a xmlns="` + long + `">` + many + "</a></r>"} {
		e, err := Parse([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if whole := len(e.AppendContent(nil)); !e.ContentFits(whole) || e.ContentFits(whole-1) || e.ContentFits(size) {
			t.Errorf("%.20s: ContentFits disagrees with the %d bytes of AppendContent", text, whole)
		}
		if made := len(e.appendContent(nil, size)); made > 2*size {
			t.Errorf("%.20s: made %d bytes to compare them with %d", text, made, size)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`<?xml version="1.0" encoding="latin1"?><r xmlns:p="u"><p:a p:x="&quot;&#10;" xml:lang="en">t&amp;<b xmlns="v"/></p:a></r>`))
	f.Add([]byte("\xFF\xFE<\x00a\x00/\x00>\x00"))
	f.Add([]byte("<r><![CDATA[]]]]><!-- -->&#13;</r>"))
	f.Fuzz(func(t *testing.T, data []byte) {
		e, err := Parse(data)
		if _, ok := errors.AsType[*Error](err); err != nil && !ok {
			t.Fatalf("the error is a %T", err)
		} else if err != nil {
			return
		}
		written := append(e.AppendContent([]byte("<r>")), "</r>"...)
		again, err := Parse(written)
		if refusal, ok := errors.AsType[*Error](err); ok && refusal.TooBig {
			return // inherited declarations count as attributes
		}
		if want := (&Element{Name: "r", Text: e.Text, Children: e.Children}); err != nil || outline(again) != outline(want) {
			t.Errorf("%s was written as %s (error %v)", outline(e), written, err)
		}
	})
}

func FuzzEscaping(f *testing.F) {
	f.Add("<a href=\"x\">&amp;']]>\r\n\té😀")
	f.Add("\x00\x1b[0m\xff\uFFFE")
	f.Fuzz(func(t *testing.T, text string) {
		want := strings.Map(func(r rune) rune {
			if r < ' ' && !strings.ContainsRune(whiteSpace, r) || r == 0xFFFE || r == 0xFFFF {
				return '\uFFFD'
			}
			return r
		}, text)
		written := append(AppendText(append(AppendAttr([]byte("<a"), "x", text), '>'), text), "</a>"...)
		if e := mustParse(t, string(written)); e.Text != want || e.Attrs[0].Value != want {
			t.Errorf("%q came back as %s", text, outline(e))
		}
	})
}
