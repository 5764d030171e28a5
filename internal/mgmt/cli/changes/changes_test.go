package changes

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

func shop(sketch string) *tree.Node { return modeltest.Data("shop{" + sketch + "}") }

func TestMerge(t *testing.T) {
	const conflict = "conflict"
	for name, c := range map[string]struct{ base, mine, theirs, want string }{
		"other leaves":        {"name=a label=a", "name=b label=a", "name=a", "name=b"},
		"the same change":     {"name=a", "name=b", "name=b", "name=b"},
		"other entries":       {"item{name=a}", "item{name=a} item{name=b}", "item{name=c}", "item{name=b} item{name=c}"},
		"a move and a change": {"step{id=a} step{id=b}", "step{id=b} step{id=a}", "step{id=a note=n} step{id=b}", "step{id=b} step{id=a note=n}"},
		"other places":        {"queue=a", "queue=b queue=a", "queue=a queue=c", "queue=b queue=a queue=c"},
		"one leaf":            {"name=a", "name=b", "name=c", conflict},
		"one place":           {"queue=a", "queue=a queue=b", "queue=a queue=c", conflict},
		"one new entry":       {"name=a", "name=a item{name=a price=1}", "name=a item{name=a size=small}", conflict},
		"in what I deleted":   {"name=a item{name=a}", "name=a", "name=a item{name=a price=1}", conflict},
		"in what they did":    {"name=a item{name=a}", "name=a item{name=a price=1}", "name=a", conflict},
		"two cases":           {"name=a", "name=a cash=\"\"", "name=a issuer=x", conflict},
	} {
		merged, err := Merge(shop(c.base), shop(c.mine), shop(c.theirs))
		if c.want == conflict && !errors.Is(err, ErrConflict) || c.want != conflict && (err != nil || !tree.Equal(merged, shop(c.want))) {
			t.Errorf("%s: got %s, %v, want %s", name, modeltest.Sketch(merged), err, c.want)
		}
	}
}

func TestMergeWithNoOtherChangeGivesMine(t *testing.T) {
	for seed := range uint64(300) {
		g := modeltest.NewGenerator(seed)
		base := g.Node(modeltest.Shop().Root)
		mine := g.Mutate(g.Mutate(g.Mutate(g.Mutate(base))))
		if merged, err := Merge(base, mine, base); err != nil || !tree.Equal(merged, mine) {
			t.Fatalf("seed %d: from %s\n got %s, %v\nwant %s", seed, modeltest.Sketch(base), modeltest.Sketch(merged), err, modeltest.Sketch(mine))
		}
	}
}

func TestFormat(t *testing.T) {
	list := List(
		shop(`name=a item{name=gone stock{count=2}} item{name=kept price=1} step{id=a} step{id=b} pin=1234`),
		shop(`name="two words" item{name=kept price=2} step{id=b} step{id=c} step{id=a} pin=4321 sale{}`))
	want := `  shop
-   name a
+   name "two words"
-   item gone
-     stock
-       count 2
    item kept
-     price 1
+     price 2
~   step b (first)
+   step c (after step b)
-   pin (secret)
+   pin (secret)
+   sale
`
	if diff := cmp.Diff(want, Format(list)); diff != "" {
		t.Error(diff)
	}
	encoded, err := json.Marshal(list)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		`{"change":"changed","path":"/shop:shop/pin","old":null,"new":null,"after":null}`,
		`{"change":"removed","path":"/shop:shop/item[name='gone']/stock/count","old":"2","new":null,"after":null}`,
		`{"change":"added","path":"/shop:shop/step[id='c']","old":null,"new":null,"after":"/shop:shop/step[id='b']"}`,
	} {
		if !strings.Contains(string(encoded), want) {
			t.Errorf("no %s in %s", want, encoded)
		}
	}
}
