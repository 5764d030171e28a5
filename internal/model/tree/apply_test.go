package tree_test

import (
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

var root = modeltest.Shop().Root

func shop(content string) *tree.Node { return modeltest.Data("shop{" + content + "}") }

func edit(content string) *tree.Edit { return modeltest.Edit(root, "shop{"+content+"}") }

func TestApply(t *testing.T) {
	const (
		item  = "item{name=a price=1 stock{count=2}}"
		steps = "step{id=a} step{id=b} step{id=c}"
	)
	for _, c := range []struct {
		name, old, edit string
		op              tree.Op
		want, faults    string
	}{
		{"merge", item, "item{name=a price=5} name=x", tree.Merge, "name=x item{name=a price=5 stock{count=2}}", ""},
		{"merge sorts", "item{name=a10}", "item{name=b} item{name=a9}", tree.Merge, "item{name=a9} item{name=a10} item{name=b}", ""},
		{"merge a leaf-list", "tag=b queue=b", "tag=a tag=b queue=a queue=b", tree.Merge, "tag=a tag=b queue=b queue=a", ""},
		{"an empty container is nothing", "", "types{} sale{}", tree.Merge, "sale{}", ""},

		{"replace an entry", item + " item{name=b}", "item@replace{name=a size=small}", tree.Merge, "item{name=a size=small} item{name=b}", ""},
		{"replace what is absent", "", "item@replace{name=a}", tree.Merge, "item{name=a}", ""},
		{"replace all", item + " name=x", "item{name=b}", tree.Replace, "item{name=b}", ""},
		{"replace reorders", steps, "step{id=c} step{id=a}", tree.Replace, "step{id=c} step{id=a}", ""},
		{"merge inside a replace", item + " name=x", "item@merge{name=a price=2}", tree.Replace, "item{name=a price=2 stock{count=2}}", ""},
		{"a second mention adds", item, "item{name=a price=2} item{name=a size=small}", tree.Replace, "item{name=a price=2 size=small}", ""},

		{"create", "", "item@create{name=a price=1} tag@create=x", tree.Merge, "tag=x item{name=a price=1}", ""},
		{"create a default", "", "open@create=true", tree.Merge, "open=true", ""},
		{"create twice", item, "item@create{name=a price=9}", tree.Merge, item, "data-exists /shop:shop/item[name='a']"},
		{"create a value twice", "tag=x", "tag@create=x", tree.Merge, "tag=x", "data-exists /shop:shop/tag[.='x']"},

		{"delete", item + " name=x tag=a tag=b", "item@delete{name=a} name@delete= tag@delete=a", tree.Merge, "tag=b", ""},
		{"delete the last leaf", item, "item{name=a stock{count@delete=0}}", tree.Merge, "item{name=a price=1}", ""},
		{"presence outlives content", "sale{percent=5}", "sale{percent@delete=5}", tree.Merge, "sale{}", ""},
		{"delete what is absent", "name=x", "item@delete{name=a} sale@delete{} open@delete=true", tree.Merge, "name=x",
			"data-missing /shop:shop/open; data-missing /shop:shop/item[name='a']; data-missing /shop:shop/sale"},
		{"delete an empty container", "name=x", "types@delete{}", tree.Merge, "name=x", ""},
		{"remove", item + " name=x", "item@remove{name=a} item@remove{name=b}", tree.Merge, "name=x", ""},
		{"delete, then create", item, "item@delete{name=a} item@create{name=a}", tree.Merge, "item{name=a}", ""},

		{"none changes nothing", item, "item{name=a price=7 stock{count@merge=3}}", tree.None, "item{name=a price=1 stock{count=3}}", ""},
		{"none creates nothing", "name=x", "item{name=a price@merge=1}", tree.None, "name=x", "data-missing /shop:shop/item[name='a']"},
		{"none passes an empty container", "", "types{small@create=1}", tree.None, "types{small=1}", ""},

		{"a case displaces another", "issuer=x pin=1234", "cash=", tree.Merge, `cash=""`, ""},
		{"a case keeps its own", "issuer=x", "pin=1234", tree.Merge, "issuer=x pin=1234", ""},
		{"removal displaces nothing", "issuer=x", "cash@remove=", tree.Merge, "issuer=x", ""},
		{"two cases", "", "cash= issuer=x", tree.Merge, `cash=""`, "bad-element /shop:shop/issuer"},

		{"insert first", steps, "step@first{id=x}", tree.Merge, "step{id=x} " + steps, ""},
		{"insert before", steps, "step@before:b{id=x}", tree.Merge, "step{id=a} step{id=x} step{id=b} step{id=c}", ""},
		{"move last", steps, "step@last{id=a}", tree.Merge, "step{id=b} step{id=c} step{id=a}", ""},
		{"move after", steps, "step@after:a{id=c note=n}", tree.Merge, "step{id=a} step{id=c note=n} step{id=b}", ""},
		{"stay in place", steps, "step@replace{id=a}", tree.Merge, steps, ""},
		{"insert in turn", "queue=a", "queue@first=b queue@after:b=c", tree.Merge, "queue=b queue=c queue=a", ""},
		{"its own anchor", "queue=a", "queue@before:b=b", tree.Merge, "queue=a queue=b", "bad-attribute/missing-instance /shop:shop/queue[.='b']"},
		{"no anchor", "queue=a", "queue@before:z=a", tree.Merge, "queue=a", "bad-attribute/missing-instance /shop:shop/queue[.='a']"},
	} {
		old := shop(c.old)
		unchanged := modeltest.Sketch(old)
		got, err := tree.Apply(old, edit(c.edit), c.op)
		if got, faults := modeltest.Sketch(got.Get("shop")), modeltest.Faults(err); got != c.want || faults != c.faults {
			t.Errorf("%s:\n got %s, faults %q\nwant %s, faults %q", c.name, got, faults, c.want, c.faults)
		}
		if modeltest.Sketch(old) != unchanged {
			t.Errorf("%s changed the old tree", c.name)
		}
	}
}

func TestComingBackToAListIsBounded(t *testing.T) {
	old := shop("tag=a tag=b tag=c")
	for _, c := range []struct {
		edit   string
		room   int
		faults string
	}{
		{"shop{tag=d tag=e tag=f}", 0, ""},
		{"shop{tag=d} shop{tag=e} shop{tag=f}", 4 + 5, ""},
		{"shop{tag=d} shop{tag=e} shop{tag=f} shop{tag=g}", 4 + 4, "too-big /shop:shop/tag[.='f']"},
		{"shop{tag=a} shop{tag=a}", 2, "too-big /shop:shop/tag[.='a']"},
		{"shop@replace{tag=a} shop@replace{tag=b}", 1, ""},
	} {
		if _, err := tree.ApplyWithin(old, modeltest.Edit(root, c.edit), tree.Merge, c.room); modeltest.Faults(err) != c.faults {
			t.Errorf("%s with room for %d: got %v, want %q", c.edit, c.room, err, c.faults)
		}
	}
}

func TestApplySharesWhatStays(t *testing.T) {
	old := shop("tag=x item{name=a price=1} item{name=b price=1}")
	changed, err := tree.Apply(old, edit("tag=x item{name=a price=1} item{name=b price=2}"), tree.Replace)
	if err != nil || changed.Get("shop/tag") != old.Get("shop/tag") || changed.Get("shop/item").Entry("a") != old.Get("shop/item").Entry("a") {
		t.Errorf("what stayed was copied (error %v)", err)
	}
}

func TestReplacingGivesTheNewTreeAndSharesAnEqualOne(t *testing.T) {
	g := modeltest.NewGenerator(1)
	for range 500 {
		old, wanted := g.Node(root), g.Node(root)
		got, err := tree.Apply(old, wanted.Edit(), tree.Replace)
		if err != nil || modeltest.Sketch(got) != modeltest.Sketch(wanted) {
			t.Fatalf("replacing %s\n got %s, %v\nwant %s", modeltest.Sketch(old), modeltest.Sketch(got), err, modeltest.Sketch(wanted))
		}
		for _, op := range []tree.Op{tree.Merge, tree.Replace, tree.None} {
			if again, err := tree.Apply(old, old.Edit(), op); again != old || err != nil {
				t.Fatalf("%s of %s with itself made a copy (error %v)", op, modeltest.Sketch(old), err)
			}
		}
	}
}

func TestLineOf(t *testing.T) {
	e := edit("item{name=a} item{name=b price=1}")
	b := e.Children[0].Children[1]
	b.Line, b.Children[1].Line = 5, 7
	for leaf, want := range map[string]int{"price": 7, "size": 5} {
		path := tree.Path{e.Children[0].Step(), b.Step(), {Schema: b.Schema.Find(leaf)}}
		if got := e.LineOf(path); got != want {
			t.Errorf("%s is on line %d, want %d", path, got, want)
		}
	}
}
