package xpath

import (
	"strings"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

var sample = modeltest.Data(`
	shop{
		name=Corner label=own tag=x tag=y queue=z queue=a
		item{name=apple kind=shop:fruit price=3 size=small flags="fresh local" stock{count=7}}
		item{name=bread kind=shop:food price=2 size=large flags=fresh}
		item{name=spade kind=garden:spade price=20}
		shelf{kind=shop:fruit level=1 holds=apple} shelf{kind=garden:fruit level=1} shelf{kind=shop:tool level=2 holds=spade}
		step{id=2 note=b} step{id=1 note=a}
		cash= featured=/shop:shop/item[name='bread']/price
		log{message=up} log{message=up} reading=5 reading=5
		garden:label=other
	}
	garden{name=Back}`)

// compile compiles an expression as the module garden would write it about the shop.
func compile(t *testing.T, text string) *Expr {
	t.Helper()
	s := modeltest.Shop()
	x, err := Compile(schema.Expr{Text: text, Source: s.Module("garden"), Default: s.Module("shop")})
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return x
}

func shopNode() *Node { return Root(modeltest.Shop(), sample).Child(sample.Get("shop")) }

// expect evaluates each expression at the shop. A node-set is shown as the values
// of its leaves, the names of other nodes with their first value, and / for the root.
func expect(t *testing.T, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		x, n := compile(t, text), shopNode()
		e := x.start(n, nil)
		var got []string
		if x.term.kind != nodeSet {
			got = append(got, e.text(x.term, startingAt(n)))
		} else {
			for found := range e.nodes(x.term, startingAt(n)) {
				got = append(got, describe(found.Data))
			}
		}
		if got := strings.Join(got, " "); got != want || e.budget.err != nil || e.budget.held != 0 {
			t.Errorf("%s = %q, want %q (error %v, %d nodes still held)", text, got, want, e.budget.err, e.budget.held)
		}
	}
}

func describe(n *tree.Node) string {
	switch n.Schema.Kind {
	case schema.Root:
		return "/"
	case schema.Container:
		return n.Schema.Name
	case schema.List:
		return n.Schema.Name + ":" + n.Children()[0].Text()
	default:
		return n.Text()
	}
}

func TestAxes(t *testing.T) {
	expect(t, map[string]string{
		"/":                                     "/",
		".":                                     "shop",
		"..":                                    "/",
		"../..":                                 "",
		"/*":                                    "garden shop",
		"/g:*":                                  "garden",
		"label":                                 "own",
		"g:label":                               "other",
		"child :: store:item / name":            "apple bread spade",
		"item/name/text()":                      "apple bread spade",
		"cash/text()":                           "",
		"name/text()/..":                        "Corner",
		"name/*":                                "",
		"item/..":                               "shop",
		"//name":                                "Corner apple bread spade",
		"//g:name":                              "Back",
		"item//count":                           "7",
		"//name[1]":                             "Corner apple bread spade",
		"(//name)[2]":                           "apple",
		"//*[name]/name":                        "Corner apple bread spade",
		"item[1]/descendant::*[last()]":         "7",
		"item/descendant-or-self::item":         "item:apple item:bread item:spade",
		"item/self::shelf":                      "",
		"//count/ancestor::*":                   "shop item:apple stock",
		"//count/ancestor::node()[last()]":      "/",
		"//count/ancestor::*[1]":                "stock",
		"//count/ancestor-or-self::*[1]":        "7",
		"item[1]/following-sibling::item":       "item:bread item:spade",
		"item/following-sibling::item[1]":       "item:bread item:spade",
		"item[3]/preceding-sibling::item":       "item:apple item:bread",
		"item[3]/preceding-sibling::*[1]":       "item:bread",
		"item[name='bread']/following::price":   "20",
		"item[name='spade']/preceding::price":   "3 2",
		"item[2]/preceding::*[1]":               "7",
		"item[1]/name/preceding::*[last()]":     "garden",
		"item[1]/name/preceding::shop":          "",
		"log[1]/following-sibling::log":         "log:up",
		"count(reading[1]/following::reading)":  "1",
		"@name | namespace::* | attribute::*":   "",
		"comment() | processing-instruction()":  "",
		"processing-instruction('x') | id('x')": "",
	})
}

func TestUnionsAreInDocumentOrderWithoutRepeats(t *testing.T) {
	expect(t, map[string]string{
		"g:label | name | item/name | name":                 "Corner apple bread spade other",
		"item[name='spade'] | item[name='apple'] | item[1]": "item:apple item:spade",
		"step[id='1'] | step[id='2']":                       "step:2 step:1",
		"queue[.='a'] | queue[.='z']":                       "z a",
		"count(log | log)":                                  "2",
		"count(reading | reading[.='5'])":                   "2",
		"name/text() | name | .":                            "shop Corner Corner",
	})
}

func TestPredicates(t *testing.T) {
	expect(t, map[string]string{
		"item[2]/name":                                "bread",
		"item[1.5] | item[0] | item[4]":               "",
		"item[last()]/name":                           "spade",
		"item[last() - 1]/name":                       "bread",
		"item[position() < 3]/name":                   "apple bread",
		"item[position() > 1 and position() <= 2]":    "item:bread",
		"item[position() = 1 or position() = 3]/name": "apple spade",
		"item[price > 2][2]/name":                     "spade",
		"item[2][name = 'apple']":                     "",
		"item[name = 'bread'][1]":                     "item:bread",
		"item[name = 'bread' and position() = 2]":     "item:bread",
		"item['bread' = name and price = 2]":          "item:bread",
		"item[name != 'bread']":                       "item:apple item:spade",
		"item[name = '']":                             "",
		"item[name = current()/shelf/holds]":          "item:apple item:spade",
		"item[name = current()/shelf[3]/holds]":       "item:spade",
		"item[name = current()/sale]":                 "",
		"item[name = ../shelf[level = 1]/holds]":      "item:apple",
		"shelf[level = '1']":                          "shelf:garden:fruit shelf:shop:fruit",
		"shelf[level = 1.0]":                          "shelf:garden:fruit shelf:shop:fruit",
		"shelf[kind = current()/item[1]/kind]/holds":  "apple",
	})
}

func TestOperators(t *testing.T) {
	expect(t, map[string]string{
		"1 + 2 * 3 - 4 div 8":       "6.5",
		"2 - 1 - 1":                 "0",
		"--2 - -1":                  "3",
		"-5 mod 2":                  "-1",
		"5 mod -2":                  "1",
		"1 or 0 and 0":              "true",
		"3 > 2 > 1":                 "false",
		"1 < 2 = 2 >= 2":            "true",
		"count(*) * 0":              "0",
		"div div div":               "NaN",
		"count(or | and)or 1":       "true",
		"'1.0' = 1":                 "true",
		"'1.0' = '1'":               "false",
		"'a' != 'b'":                "true",
		"'10' < '9'":                "false",
		"'x' = true()":              "true",
		"2 > true()":                "true",
		"0 div 0 = 0 div 0":         "false",
		"0 div 0 != 0 div 0":        "true",
		"item/price = 20":           "true",
		"item/price != 20":          "true",
		"20 < item/price":           "false",
		"'2' >= item/price":         "true",
		"sale = '' or sale != ''":   "false",
		"sale = false()":            "true",
		"cash = true()":             "true",
		"true() > sale":             "true",
		"tag = queue":               "false",
		"item/name = shelf/holds":   "true",
		"reading != reading":        "false",
		"reading != item/price":     "true",
		"tag[1] != tag":             "true",
		"tag != sale":               "false",
		"reading < item/price":      "true",
		"reading > item/price":      "true",
		"reading[1] >= item[3]/*":   "false",
		"item[3]/price < item/name": "false",
	})
}

func TestNumbersAsText(t *testing.T) {
	expect(t, map[string]string{
		"1 div 0":                        "Infinity",
		"1 div -0":                       "-Infinity",
		"-0":                             "0",
		".5 + 1.":                        "1.5",
		"0.1 + 0.2":                      "0.30000000000000004",
		"1000000000000 * 10000000000":    "10000000000000000000000",
		"1 div 10000000":                 "0.0000001",
		"number(' -12.50\n')":            "-12.5",
		"number('1e3')":                  "NaN",
		"number('+1')":                   "NaN",
		"number('Infinity')":             "NaN",
		"number('.')":                    "NaN",
		"number('-')":                    "NaN",
		"number('')":                     "NaN",
		"number(true())":                 "1",
		"item[1]/price[number() = 3]":    "3",
		"sum(item/price)":                "25",
		"sum(sale)":                      "0",
		"floor(-1.5)":                    "-2",
		"ceiling(-1.5)":                  "-1",
		"round(2.5)":                     "3",
		"round(-2.5)":                    "-2",
		"round(0.49999999999999994)":     "0",
		"1 div round(-0.2)":              "-Infinity",
		"round(0 div 0)":                 "NaN",
		"boolean(0 div 0) or boolean(0)": "false",
	})
}

func TestStringFunctions(t *testing.T) {
	expect(t, map[string]string{
		"string(step)":                             "2b",
		"step[string() = '1a']":                    "step:1",
		"string(sale)":                             "",
		`concat("'", 1, true(), tag)`:              "'1truex",
		"starts-with(name, 'Cor')":                 "true",
		"contains(name, 'x')":                      "false",
		"substring-before('1999/04/01', '/')":      "1999",
		"substring-before('1999', '/')":            "",
		"substring-after('1999/04/01', '/')":       "04/01",
		"substring-after('ab', '')":                "ab",
		"substring('é2345', 2)":                    "2345",
		"substring('12345', 1.5, 2.6)":             "234",
		"substring('12345', 0, 3)":                 "12",
		"substring('12345', 0 div 0, 3)":           "",
		"substring('12345', -42, 1 div 0)":         "12345",
		"substring('12345', -1 div 0, 1 div 0)":    "",
		"string-length('é😀')":                      "2",
		"normalize-space(' a \t\n b\u00a0 ')":      "a b\u00a0",
		"translate('--aéa--', 'aéa-', 'AEx')":      "AEA",
		"not('') and boolean('false')":             "true",
		"lang('en') or false()":                    "false",
		"local-name(g:label)":                      "label",
		"name()":                                   "store:shop",
		"namespace-uri(g:label)":                   "urn:garden",
		"concat(name(/), name(x), name(//text()))": "",
	})
}

func TestYANGFunctions(t *testing.T) {
	expect(t, map[string]string{
		"item[1]/price[current()/name = 'Corner']":       "3",
		`re-match('1.22.333', '\d{1,3}\.\d{1,3}\.\d+')`:  "true",
		"re-match('abc', 'b')":                           "false",
		"re-match('^e$', '^[a-z-[b-d]]$')":               "true",
		"item[re-match('bread', concat(name, '?'))]":     "item:bread",
		"deref(shelf/holds)/../price":                    "3",
		"deref(featured)":                                "2",
		"deref(name) | deref(sale) | deref(.)":           "",
		"item[derived-from(kind, 'store:food')]":         "item:apple",
		"item[derived-from-or-self(kind, 'store:food')]": "item:apple item:bread",
		"item[derived-from(kind, 'store:goods')]":        "item:apple item:bread item:spade",
		"item[derived-from-or-self(kind, 'spade')]":      "item:spade",
		"item[derived-from-or-self(kind, 'food')]":       "",
		"derived-from(name, 'store:goods')":              "false",
		"item[enum-value(size) >= 5]":                    "item:bread",
		"enum-value(name)":                               "NaN",
		"item[bit-is-set(flags, 'local')]":               "item:apple",
		"item[bit-is-set(flags, 'loc')]":                 "",
		"bit-is-set(name, 'Corner')":                     "false",
	})
}

func TestIdentitiesCompareAsIdentities(t *testing.T) {
	expect(t, map[string]string{
		"string(item/kind)":            "store:fruit",
		"item[kind = 'store:fruit']":   "item:apple",
		"item[kind != 'store:fruit']":  "item:bread item:spade",
		"item[kind = 'g:fruit']":       "",
		"item[kind = 'nobody:fruit']":  "",
		"item[kind = ../shelf/kind]":   "item:apple",
		"shelf[kind = 'store:fruit']":  "shelf:shop:fruit",
		"shelf[kind = 'fruit']":        "shelf:garden:fruit",
		"shelf[kind = 'nobody:fruit']": "",
	})
}

func TestAViewAddsAndHidesNodes(t *testing.T) {
	view := func(parent *Node, s *schema.Node) *tree.Node {
		switch s.Name {
		case "open":
			return tree.Leaf(s, "true")
		case "item":
			return nil
		}
		return parent.Data.Child(s)
	}
	x := compile(t, "open = 'true' and //open and not(//price) and name")
	if holds, err := x.Holds(shopNode(), view); !holds || err != nil {
		t.Errorf("through the view: %v, %v", holds, err)
	}
	if holds, err := x.Holds(shopNode(), nil); holds || err != nil {
		t.Errorf("without the view: %v, %v", holds, err)
	}
}

func TestReads(t *testing.T) {
	price := modeltest.Shop().Root.Find("shop/item/price")
	for _, c := range []struct {
		text           string
		top            int
		reads, ignores string
	}{
		{". > 1", 3, "shop/item/price", "shop/item/name"},
		{"../stock != ''", 2, "shop/item/stock/count", "shop/item/name"},
		{"../../step[id = current()]/id", 1, "shop/step/id", "shop/step/note"},
		{"/shop/name | /shop/tag", 0, "shop/tag", "shop/item"},
		{"deref(../../shelf/holds)/../size", 1, "shop/item/size", "shop/item/kind"},
		{"deref(../../featured)", 0, "garden/name", "nothing"},
		{"../following-sibling::step", 0, "shop/step", "nothing"},
	} {
		got, root := compile(t, c.text).Reads(price), modeltest.Shop().Root
		if got.Top != c.top || !got.Nodes[root.Find(c.reads)] || got.Nodes[root.Find(c.ignores)] {
			t.Errorf("%s reaches depth %d, want %d, and must read %s but not %s", c.text, got.Top, c.top, c.reads, c.ignores)
		}
	}
}
