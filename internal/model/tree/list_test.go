package tree_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

func keysOf(list *tree.Node, query ...string) string {
	var keys []string
	for e := range list.Select(query) {
		keys = append(keys, strings.Join(e.Keys(), "/"))
	}
	return strings.Join(keys, " ")
}

func TestNumbersInKeysSortAsNumbers(t *testing.T) {
	list := shop("tag=eth10 tag=10.0.0.10 tag=eth tag=9.9.9.9 tag=eth2 tag=10.0.0.9").Get("shop/tag")
	if got := keysOf(list); got != "9.9.9.9 10.0.0.9 10.0.0.10 eth eth2 eth10" {
		t.Error(got)
	}
}

func TestEveryEntryIsFoundByItsKey(t *testing.T) {
	g, s := modeltest.NewGenerator(3), root.Find("shop/tag")
	for range 200 {
		var texts []string
		for range 40 {
			var text strings.Builder
			for range g.IntN(5) {
				text.WriteString(modeltest.Pick(g, "0", "1", "9", ".", "a", "é"))
			}
			texts = append(texts, text.String())
		}
		var entries []*tree.Node
		for _, text := range slices.Compact(slices.Sorted(slices.Values(texts[:30]))) {
			entries = append(entries, tree.Leaf(s, text))
		}
		list := tree.NewList(s, entries...)
		for _, text := range texts {
			if e := list.Entry(text); (e != nil) != slices.Contains(texts[:30], text) || e != nil && e.Text() != text {
				t.Fatalf("looking for %q in %s found %q", text, keysOf(list), e.Text())
			}
		}
	}
}

func TestSelect(t *testing.T) {
	list := shop("shelf{kind=tool level=1} shelf{kind=food level=2} shelf{kind=food level=1}").Get("shop/shelf")
	for _, c := range []struct {
		query []string
		want  string
	}{
		{[]string{"shop:food"}, "shop:food/1 shop:food/2"},
		{[]string{"", "1"}, "shop:food/1 shop:tool/1"},
		{[]string{"shop:tool", "1"}, "shop:tool/1"},
		{[]string{"shop:tool", "2"}, ""},
	} {
		if got, narrowed := keysOf(list, c.query...), keysOf(list.Narrowed(c.query)); got != c.want || narrowed != c.want {
			t.Errorf("%q selects %q and narrows to %q, want %q", c.query, got, narrowed, c.want)
		}
	}
}

func TestALazyListIsReadOnlyOnDemand(t *testing.T) {
	orders := modeltest.Orders{Count: 1_000_000}
	list := orders.Tree().Get("shop/order").Narrowed(nil).Map((*tree.Node).Bare)
	if !list.IsLazy() || orders.Produced > 0 {
		t.Fatal("the list was read")
	}
	if got := modeltest.Sketch(list.Entry("mon", "7")); got != "day=mon number=7" || orders.Produced != 1 {
		t.Errorf("got %s after reading %d", got, orders.Produced)
	}
	if list.Entry("tue", "7") != nil {
		t.Error("a key that the source ignores was not checked")
	}
	if list.IsEmpty() || orders.Produced != 3 {
		t.Errorf("IsEmpty read on to %d", orders.Produced)
	}
}

func TestAbsentDataReadsAsEmpty(t *testing.T) {
	absent := shop("").Get("shop/item")
	if absent.Len() != 0 || !absent.IsEmpty() || absent.Entry("a").Get("stock/count").Text() != "" ||
		absent.IsDefault() || absent.Narrowed(nil) != nil || absent.Map((*tree.Node).Bare) != nil {
		t.Error("nil holds something")
	}
}

func TestMapDropsWhatCannotStand(t *testing.T) {
	for dropped, want := range map[string]string{
		"count":   "item{name=a price=1} sale{percent=1}",
		"name":    "sale{percent=1}",
		"percent": "item{name=a price=1 stock{count=1}} sale{}",
	} {
		var drop func(*tree.Node) *tree.Node
		drop = func(n *tree.Node) *tree.Node {
			if n.Schema.Name == dropped {
				return nil
			}
			return n.Map(drop)
		}
		if got := modeltest.Sketch(drop(shop("item{name=a price=1 stock{count=1}} sale{percent=1}")).Get("shop")); got != want {
			t.Errorf("without %s: %s", dropped, got)
		}
	}
}

func TestOverlay(t *testing.T) {
	config := shop("name=set step{id=b} step{id=a note=set}")
	state := shop("name=found label=found step{id=c} step{id=a note=found} step{id=b note=found}").WithOrigin(tree.System)
	orders := modeltest.Orders{Count: 1}
	got := tree.Overlay(tree.Overlay(config, state), orders.Tree()).Get("shop")
	if orders.Produced > 0 {
		t.Error("the lazy list was read")
	}
	const want = "name=set label=found step{id=b note=found} step{id=a note=set} step{id=c} order{day=mon number=1 total=10}"
	if got := modeltest.Sketch(got); got != want {
		t.Errorf("got %s", got)
	}
	steps := got.Get("step")
	for n, want := range map[*tree.Node]tree.Origin{
		got.Get("name"): tree.Intended, got.Get("label"): tree.System,
		steps.Entry("b"): tree.Intended, steps.Entry("b").Get("note"): tree.System, steps.Entry("c"): tree.System,
	} {
		if got := n.Origin(tree.Intended); got != want {
			t.Errorf("the origin of %s is %s, want %s", n.Schema.Name, got, want)
		}
	}
}

func TestEntriesOfALongOrderedListAreFoundAfterItIsFiltered(t *testing.T) {
	var sketch string
	for n := range 100 {
		sketch += fmt.Sprintf("step{id=%d} ", 99-n)
	}
	all := shop(sketch).Get("shop/step")
	unwanted := all.Entry("70")
	fewer := all.Map(func(e *tree.Node) *tree.Node {
		if e == unwanted {
			return nil
		}
		return e
	})
	for e := range all.Entries() {
		id := e.Keys()[0]
		if all.Entry(id) != e || (fewer.Entry(id) == e) == (e == unwanted) {
			t.Errorf("step %s is not where it should be", id)
		}
	}
	if all.Entry("100") != nil || all.IsLazy() {
		t.Error("the index has changed what the list is")
	}
}
