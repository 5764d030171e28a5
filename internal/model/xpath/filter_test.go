package xpath

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

func apply(text string, root *tree.Node, depth int) (*tree.Node, error) {
	f, err := CompileFilter(modeltest.Shop(), text, nil)
	if err != nil {
		return nil, err
	}
	return f.Apply(root, depth)
}

func mustApply(t *testing.T, text string, root *tree.Node, depth int) *tree.Node {
	t.Helper()
	got, err := apply(text, root, depth)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return got
}

func TestApply(t *testing.T) {
	for _, c := range []struct {
		text  string
		depth int
		want  string
	}{
		{"/", 0, modeltest.Sketch(sample)},
		{"/nothing", 0, ""},
		{"/shop/item[name='plum']", 0, ""},
		{"/shop/label", 0, "shop{label=own garden:label=other}"},
		{"/s:shop/garden:label", 0, "shop{garden:label=other}"},
		{"shop/item/stock/count", 0, "shop{item{name=apple stock{count=7}}}"},
		{"/shop/item[price>2]/name/text()", 0, "shop{item{name=apple} item{name=spade}}"},
		{"//name[.='Back' or .='bread']", 0, "garden{name=Back} shop{item{name=bread}}"},
		{"//price[.=20]/..", 0, "shop{item{name=spade kind=garden:spade price=20}}"},
		{"/shop/item[last()]/price | /shop/item[1]/size", 0, "shop{item{name=apple size=small} item{name=spade price=20}}"},
		{"/shop/item[1]/price | /shop/item/size", 0, "shop{item{name=apple price=3 size=small} item{name=bread size=large}}"},
		{"/shop/step[id='1']/id | /shop/step[id='2']/id", 0, "shop{step{id=2} step{id=1}}"},
		{"/shop/queue[2] | /shop/queue[1]", 0, "shop{queue=z queue=a}"},
		{"/shop/shelf[kind='fruit']/level", 0, "shop{shelf{kind=garden:fruit level=1} shelf{kind=shop:fruit level=1}}"},
		{"/shop/shelf[kind='s:fruit']/holds", 0, "shop{shelf{kind=shop:fruit level=1 holds=apple}}"},
		{"/shop/log[2] | /shop/reading[1]", 0, "shop{log{message=up} reading=5}"},
		{"deref(/shop/featured)", 0, "shop{item{name=bread price=2}}"},
		{"/", 1, "garden{} shop{}"},
		{"/shop/step", 1, "shop{step{id=2} step{id=1}}"},
		{"/shop/item[1]", 2, `shop{item{name=apple kind=shop:fruit price=3 size=small flags="fresh local" stock{}}}`},
		{"/shop | //count", 1, "shop{item{name=apple stock{count=7}}}"},
	} {
		if got := modeltest.Sketch(mustApply(t, c.text, sample, c.depth)); got != c.want {
			t.Errorf("%s to depth %d\n got %s\nwant %s", c.text, c.depth, got, c.want)
		}
	}
}

func TestApplyKeepsTheOriginOfAList(t *testing.T) {
	shop := sample.Get("shop")
	root := sample.With(shop.With(shop.Get("item").WithOrigin(tree.System)))
	got := mustApply(t, "/shop/item/price | /shop/step/id", root, 0)
	if got.Get("shop/item").Origin(tree.Intended) != tree.System || got.Get("shop/step").Origin(tree.Learned) != tree.Learned {
		t.Error("a list must keep its own origin, and go on inheriting if it has none")
	}
}

func TestPrefixesAreTheClients(t *testing.T) {
	s := modeltest.Shop()
	resolve := func(prefix string) *schema.Module { return map[string]*schema.Module{"x": s.Module("shop")}[prefix] }
	f, err := CompileFilter(s, "/x:shop/x:item[x:kind = 'x:food']/x:price", resolve)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := f.Apply(sample, 0); modeltest.Sketch(got) != "shop{item{name=bread price=2}}" {
		t.Errorf("got %s, %v", modeltest.Sketch(got), err)
	}
}

func TestMatches(t *testing.T) {
	alarm := modeltest.Tree(modeltest.Shop().Root.Find("alarm"), "level=3")
	for text, want := range map[string]bool{
		"/alarm": true, "/shop:alarm/level > 2": true, "//level = 3": true, "/alarm[level = 4]": false, "/shop": false,
	} {
		f, err := CompileFilter(modeltest.Shop(), text, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := f.Matches(alarm); got != want || err != nil {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
}

func TestKeysGoDownToALazyList(t *testing.T) {
	for _, c := range []struct {
		text              string
		entries, produced int
		query             tree.Keys
	}{
		{"/shop/order[day='mon'][number='7']/total", 1, 1, tree.Keys{"mon", "7"}},
		{"/shop/order[number='7' and total > 5]", 1, 1, tree.Keys{"", "7"}},
		{"//order[number='7']", 1, 1, tree.Keys{"", "7"}},
		{"/shop/order[number='7']/total/..", 1, 1, tree.Keys{"", "7"}},
		{"/shop/order[day='mon'][number='7'] | /shop/order[day='mon'][number='9']", 2, 2, tree.Keys{"mon", "7"}},
		{"/shop/order[position() <= 5]", 5, 5, nil},
		{"/shop/order[3]", 1, 3, nil},
	} {
		orders := modeltest.Orders{Count: 1_000_000}
		got := mustApply(t, c.text, orders.Tree(), 0).Get("shop/order").Len()
		if got != c.entries || orders.Produced != c.produced || !slices.Equal(orders.Queries[0], c.query) {
			t.Errorf("%s: %d entries, out of %d produced for %q", c.text, got, orders.Produced, orders.Queries)
		}
	}
}

func TestAListThatCannotMatchIsNotRead(t *testing.T) {
	orders := modeltest.Orders{Count: 1_000_000}
	for _, text := range []string{"//price", "//price/..", "/shop/item"} {
		mustApply(t, text, orders.Tree(), 0)
		if orders.Produced > 0 {
			t.Fatalf("%s read %d orders", text, orders.Produced)
		}
	}
}

func TestALargeResultStreams(t *testing.T) {
	const count = 4 * readAhead
	for text, want := range map[string]int{
		"/shop":                              count,
		"/shop/order":                        count,
		"/shop[1]/order/total":               count,
		"//total":                            count,
		"/shop/order[number mod 2 = 0]":      count / 2,
		"/shop/order[contains(., 'mon')]/*":  count,
		"/shop/order[1] | //order[total>20]": count - 1,
	} {
		orders := modeltest.Orders{Count: count}
		list := mustApply(t, text, orders.Tree(), 0).Get("shop/order")
		if !list.IsLazy() || orders.Produced > count*3/4 {
			t.Errorf("%s: lazy is %v, after reading %d", text, list.IsLazy(), orders.Produced)
		}
		if got := list.Len(); got != want {
			t.Errorf("%s: %d entries, want %d", text, got, want)
		}
		if before := orders.Produced; list.Entry("mon", "8") == nil || orders.Produced != before+1 {
			t.Errorf("%s: a key did not go down through the result", text)
		}
	}
}

func TestOnlyCheapPredicatesEscapeTheLimitOnWork(t *testing.T) {
	for predicate, canStream := range map[string]bool{
		"contains(., '" + strings.Repeat("x", 200) + "')":         true,
		"translate(., '" + strings.Repeat("x", 60_000) + "', '')": false,
		`re-match(., '(\d{1,3}\.){3}\d{1,3}')`:                    true,
		"re-match(., '(.?){999}')":                                false,
	} {
		f, err := CompileFilter(modeltest.Shop(), "/shop/order["+predicate+"]", nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := len(f.branches[0].head) == 0; got != canStream {
			t.Errorf("%.40s: streams is %v", predicate, got)
		}
	}
}

func TestASmallResultTakesOnePass(t *testing.T) {
	orders := modeltest.Orders{Count: 5000}
	got := modeltest.Sketch(mustApply(t, "/shop/order[total = 50000]", orders.Tree(), 0))
	if got != "shop{order{day=mon number=5000 total=50000}}" || orders.Produced != orders.Count {
		t.Errorf("got %s after reading %d", got, orders.Produced)
	}
}

func randomPath(g *modeltest.Generator) string {
	pick := func(options string) string { return modeltest.Pick(g, strings.Fields(options)...) }
	path := pick("/shop /shop /* /.")
	for range 1 + g.IntN(3) {
		path += pick("/ / / // /descendant-or-self:: /self:: /../") + pick("item item shelf step tag name stock kind * * node() text()")
		for range max(0, g.IntN(4)-1) {
			path += "[(" + pick("name='a' name='b' id='a' .='a' level='1' kind='fruit' kind='s:food' price>2 stock/count ../open not(*)") + ")]"
		}
		path += modeltest.Pick(g, "", "", "", "", "[1]", "[last()]")
	}
	return path
}

// The slow form of a filter neither streams nor looks up keys.
func TestStreamingAndKeysChangeNoResult(t *testing.T) {
	g, selected := modeltest.NewGenerator(1), 0
	for range 1200 {
		root, depth := g.Node(modeltest.Shop().Root), max(0, g.IntN(6)-3)
		text := randomPath(g) + " | " + randomPath(g)
		slow := "(" + strings.ReplaceAll(text, "[(", "[false() or (") + ")[true()]"
		got, want := modeltest.Sketch(mustApply(t, text, root, depth)), modeltest.Sketch(mustApply(t, slow, root, depth))
		if got != want {
			t.Fatalf("%s to depth %d of\n%s\n got %s\nwant %s", text, depth, modeltest.Sketch(root), got, want)
		}
		if got != "" {
			selected++
		}
	}
	if selected < 200 {
		t.Errorf("only %d filters selected anything", selected)
	}
}

func TestMistakesAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"":                         "character 1: expected the name of a node",
		"/shop/":                   "character 7: expected the name of a node",
		"/é[name='x'":              `character 12: expected "]"`,
		"/shop[name='x]":           "a string has no closing quote",
		"/shop name":               "character 7: expected an operator or the end",
		"/shop[1 order 2]":         `expected "]"`,
		"/nobody:shop":             `the prefix "nobody" stands for no known module`,
		"/shop/sideways::x":        `unknown axis "sideways"`,
		"/shop[ends-with(., 'x')]": `unknown function "ends-with"`,
		"/shop[contains(.)]":       "contains() cannot take 1 arguments",
		"/shop[count(1)]":          "the first argument of count() must be a node-set, not a number",
		"/shop | 'x'":              "each side of | must be a node-set, not a string",
		"'x'[1]":                   "what a predicate filters must be a node-set",
		"true()/x":                 "what a path starts from must be a node-set",
		"/shop[$x]":                "no variables are defined",
		"/shop[re-match(., '(')]":  "not a regular expression",
		"count(/shop)":             "must select nodes, but gives a number",

		"/shop[re-match(., concat(name, '('))]": "not a regular expression",
	} {
		_, err := apply(text, sample, 0)
		if err == nil || tree.ErrorsOf(err)[0].Tag != tree.InvalidValue || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	long := modeltest.Data("shop{name=" + strings.Repeat("x", 10_000) + "}")
	huge := long.With(long.Get("shop").With(tree.Leaf(modeltest.Shop().Root.Find("shop/label"), strings.Repeat("x", MaxString/2))))
	orders := (&modeltest.Orders{Count: MaxNodes + 1}).Tree()
	nested := func(levels int) string { return strings.Repeat("(", levels) + "/shop" + strings.Repeat(")", levels) }
	for _, c := range []struct {
		text  string
		root  *tree.Node
		limit int
	}{
		{"/shop" + strings.Repeat(" ", MaxLength), sample, MaxLength},
		{nested(MaxNesting), sample, MaxNesting},
		{"/shop[re-match(., '" + strings.Repeat("a", MaxPattern+1) + "')]", sample, MaxPattern},
		{"/shop" + strings.Repeat("[count(//node()", 12) + strings.Repeat(") > string-length(/)]", 12), long, MaxWork},
		{"/shop" + strings.Repeat(`[re-match(., '\w{990}')]`, 20), sample, MaxWork},
		{`/shop[re-match(., concat('\w{990}', '\w{990}'))]`, sample, MaxWork},
		{"/shop[re-match(name, '" + strings.Repeat("(x?y?){999}", 9) + "')]", long, MaxWork},
		{"/shop/order[position() > 0]", orders, MaxNodes},
		{"/shop[concat(label, label, name)]", huge, MaxString},
	} {
		_, err := apply(c.text, c.root, 0)
		if err == nil || !strings.Contains(err.Error(), fmt.Sprintf(" %d ", c.limit)) {
			t.Errorf("%.50s: got %v, want the limit %d", c.text, err, c.limit)
		} else if tag := tree.ErrorsOf(err)[0].Tag; tag != tree.TooBig {
			t.Errorf("%.50s: the tag is %s", c.text, tag)
		}
	}
	mustApply(t, nested(MaxNesting-1), sample, 0)
	mustApply(t, "/shop"+strings.Repeat("/.", MaxLength/2-3), sample, 0)
	mustApply(t, "/shop["+strings.Repeat("-", MaxLength-10)+"1]", sample, 0)
}

func FuzzFilter(f *testing.F) {
	for _, seed := range []string{
		"/shop/item[name='apple' and price>=2]/stock | //g:*", "(//name)[last()]/preceding::node()[2]/following::text()",
		"deref(//holds)/../*[derived-from(., 'goods')]", `//*[re-match(substring(., 1, -1 div 0), '\p{L}+')]`,
		"/shop/shelf[kind=current()//kind][level='1']", "translate(name(..), 'a', '') = sum(//@*) mod .5",
	} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, depth uint8) {
		filter, err := CompileFilter(modeltest.Shop(), text, nil)
		if err != nil {
			return
		}
		matches, matchErr := filter.Matches(sample)
		got, err := filter.Apply(sample, int(depth%4))
		if err != nil || matchErr != nil {
			return
		}
		if matches != (len(got.Children()) > 0) {
			t.Errorf("Matches is %v, but Apply gives %q", matches, modeltest.Sketch(got))
		}
		for change := range tree.Diff(sample, got) {
			if change.Kind != tree.Deleted && change.Path[len(change.Path)-1].Schema.Config {
				t.Errorf("the result differs from the data at %s", change.Path)
			}
		}
	})
}
