package filter

import (
	"fmt"
	"strings"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

const (
	apple   = "item{name=apple kind=shop:fruit price=3 stock{count=7 sold=9}}"
	bread   = "item{name=bread kind=shop:food price=3}"
	content = "name=Corner label=own tag=x tag=y " + apple + " " + bread +
		" shelf{kind=shop:food level=1} shelf{kind=shop:tool level=1} step{id=2} step{id=1} sale{} log{message=up} garden:label=other"
)

var sample = modeltest.Data("garden{name=Back} shop{" + content + "}")

func compileText(text string) (*Subtree, error) {
	el, err := xmldoc.Parse([]byte("<filter>" + text + "</filter>"))
	if err != nil {
		return nil, err
	}
	return CompileSubtree(modeltest.Shop(), el)
}

func apply(t *testing.T, text string, root *tree.Node, depth int) *tree.Node {
	t.Helper()
	f, err := compileText(text)
	if err != nil {
		t.Fatalf("%.80s: %v", text, err)
	}
	return f.Apply(root, depth)
}

// The numbers are sections of RFC 6241.
func TestTopLevel(t *testing.T) {
	for _, c := range []struct{ rule, text, want string }{
		{"6.4.2 an empty filter", " ", ""},
		{"6.2.1 a namespace", `<garden xmlns="urn:garden"/>`, "garden{name=Back}"},
		{"6.2.1 no namespace is any", `<garden xmlns=""/>`, "garden{name=Back}"},
		{"6.2.1 a wrong namespace", `<garden xmlns="urn:shop"/>`, ""},
		{"6.2.2 an attribute that no node has", `<garden id="1"/>`, ""},
		{"6.2.4 white space is no content", "<garden>\n </garden>", "garden{name=Back}"},
		{"6.4.7 several subtrees", `<shop><name/></shop><garden/><shop><tag/></shop>`, "garden{name=Back} shop{name=Corner tag=x tag=y}"},
		{"an unknown name", `<cellar/>`, ""},
		{"a notification is no data", `<alarm/>`, ""},
	} {
		if got := modeltest.Sketch(apply(t, c.text, sample, 0)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.rule, got, c.want)
		}
	}
}

func TestInside(t *testing.T) {
	for _, c := range []struct{ rule, text, want string }{
		{"6.4.3 a whole list", `<item/>`, apple + " " + bread},
		{"6.4.4 only keys", `<item><name/></item>`, "item{name=apple} item{name=bread}"},
		{"6.2.3 containment keeps keys", `<item><stock><sold/></stock></item>`, "item{name=apple stock{sold=9}}"},
		{"6.2.3 nothing inside", `<sale><percent/></sale>`, ""},
		{"6.2.4 an empty presence container", `<sale/>`, "sale{}"},
		{"6.4.5 one entry, whole", `<item><name>apple</name></item>`, apple},
		{"6.2.5 a match that is no key", `<item><price>3</price></item>`, apple + " " + bread},
		{"6.2.5 all matches must hold", `<item><name>apple</name><price>4</price></item>`, ""},
		{"6.2.5 white space is trimmed", "<item><name>\n bread </name></item>", bread},
		{"6.2.5 a failed match drops its siblings", `<name>Other</name><tag/>`, ""},
		{"6.2.5 only matches select all siblings", `<name>Corner</name>`, content},
		{"6.2.5 a match is part of the result", `<item><price>3</price><stock/></item>`, "item{name=apple price=3 stock{count=7 sold=9}} item{name=bread price=3}"},
		{"6.4.6 some leaves of one entry", `<item><name>bread</name><price/></item>`, "item{name=bread price=3}"},
		{"6.3 no node twice", `<item><name>apple</name><price/></item><item><kind/></item><item><name>apple</name><price/></item>`,
			"item{name=apple kind=shop:fruit price=3} item{name=bread kind=shop:food}"},
		{"the user's order stays", `<step><id>1</id></step><step><id>2</id></step>`, "step{id=2} step{id=1}"},
		{"the second key alone", `<shelf><level>1</level></shelf>`, "shelf{kind=shop:food level=1} shelf{kind=shop:tool level=1}"},
		{"two values for one key", `<item><name>apple</name><name>bread</name></item>`, ""},
		{"a leaf-list entry", `<tag>y</tag><name/>`, "name=Corner tag=y"},
		{"a list without keys", `<log><message>up</message></log>`, "log{message=up}"},
		{"values are canonical", `<item><price>+03</price><name/></item>`, "item{name=apple price=3} item{name=bread price=3}"},
		{"an invalid value matches nothing", `<item><price>cheap</price></item>`, ""},
		{"a match on an unknown leaf", `<item><colour>red</colour></item>`, ""},
		{"a match on a container", `<item><stock>7</stock></item>`, ""},
		{"an identity with any prefix", `<item xmlns:z="urn:shop"><kind>z:food</kind></item>`, bread},
		{"an identity with an undeclared prefix", `<shelf><kind>s:tool</kind></shelf>`, "shelf{kind=shop:tool level=1}"},
		{"an identity of another module", `<item xmlns:s="urn:garden"><kind>s:fruit</kind></item>`, ""},
		{"an ambiguous name selects both", `<label/>`, "label=own garden:label=other"},
		{"an ambiguous name matches either", `<label>other</label><name/>`, "name=Corner garden:label=other"},
		{"an augment's namespace", `<label xmlns="urn:garden"/>`, "garden:label=other"},
	} {
		got := apply(t, "<shop>"+c.text+"</shop>", sample, 0)
		if inside := modeltest.Sketch(got.Get("shop")); inside != c.want || c.want == "" && len(got.Children()) > 0 {
			t.Errorf("%s:\n got %s\nwant %s", c.rule, modeltest.Sketch(got), c.want)
		}
	}
}

func TestDepthCountsFromEachSelectedNode(t *testing.T) {
	for text, want := range map[string]string{
		"<shop/>":              "shop{}",
		"<shop><item/></shop>": "shop{item{name=apple} item{name=bread}}",
		"<shop><item><stock/></item><tag/></shop>": "shop{tag=x tag=y item{name=apple stock{}}}",
	} {
		if got := modeltest.Sketch(apply(t, text, sample, 1)); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func order(number int) string {
	return fmt.Sprintf("<order><day>mon</day><number>%d</number></order>", number)
}

func TestALazyListStaysLazyAndGetsTheKeys(t *testing.T) {
	for text, want := range map[string]int{
		"<order/>":                          1000,
		"<order><total/></order>":           1000,
		"<order><number>7</number></order>": 1,
		order(7) + order(9) + order(7):      2,
	} {
		orders := modeltest.Orders{Count: 1000}
		list := apply(t, "<shop>"+text+"</shop>", orders.Tree(), 0).Get("shop/order")
		if got := list.Len(); !list.IsLazy() || got != want || orders.Produced > want+1 {
			t.Errorf("%s: %d entries out of %d produced, want %d", text, got, orders.Produced, want)
		}
	}
}

func TestOnlyScansAreLimited(t *testing.T) {
	var named, scanned strings.Builder
	for i := range MaxSubtreeScans {
		named.WriteString(order(i + 1))
		fmt.Fprintf(&scanned, "<order><total>%d</total></order>", i)
	}
	orders := modeltest.Orders{Count: 5000}
	if got := apply(t, "<shop>"+named.String()+"</shop>", orders.Tree(), 0).Get("shop/order").Len(); got != MaxSubtreeScans {
		t.Errorf("got %d entries", got)
	}
	if _, err := compileText("<shop>" + scanned.String() + "</shop>"); modeltest.Faults(err) != "too-big /" {
		t.Errorf("got %v", err)
	}
}

func FuzzSubtree(f *testing.F) {
	f.Add(`<shop xmlns="urn:shop"><item><name>apple</name><stock><count/></stock></item><tag>x</tag></shop>`, uint8(0))
	f.Add(`<shop><label>own</label><shelf><kind>s:food</kind><level>1</level></shelf><shelf/></shop><garden a=""/>`, uint8(2))
	f.Fuzz(func(t *testing.T, text string, depth uint8) {
		filter, err := compileText(text)
		if err != nil {
			return
		}
		got := filter.Apply(sample, int(depth%4))
		for change := range tree.Diff(sample, got) {
			if change.Kind != tree.Deleted && change.New.Schema.Name != "log" { // with no key, a part of it is another entry
				t.Errorf("the result differs from the data at %s", change.Path)
			}
		}
	})
}
