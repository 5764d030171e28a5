package filter

import (
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

func TestViews(t *testing.T) {
	const mixed = "shop{name=a item{name=a price=1 stock{count=2 sold=3}} item{name=b} reading=4}"
	depth := func(levels int) func(*tree.Node) *tree.Node {
		return func(n *tree.Node) *tree.Node { return Depth(n, levels) }
	}
	for _, c := range []struct {
		name       string
		view       func(*tree.Node) *tree.Node
		data, want string
	}{
		{"config", Config, mixed, "shop{name=a item{name=a price=1 stock{count=2}} item{name=b}}"},
		{"no config", Config, "shop{reading=4}", ""},
		{"state", State, mixed, "shop{item{name=a stock{sold=3}} reading=4}"},
		{"no state", State, "shop{item{name=b}}", ""},
		{"any depth", depth(0), mixed, mixed},
		{"depth 1", depth(1), mixed, "shop{}"},
		{"depth 2", depth(2), mixed, "shop{name=a item{name=a} item{name=b} reading=4}"},
		{"depth 3", depth(3), mixed, "shop{name=a item{name=a price=1 stock{}} item{name=b} reading=4}"},
		{"trim", TrimDefaults, "shop{open=true day=tue day=mon item{name=a stock{count=1}}}", "shop{item{name=a}}"},
		{"trim nothing", TrimDefaults, "shop{open=false day=mon}", "shop{open=false day=mon}"},
	} {
		got := c.view(modeltest.Data(c.data))
		if got == nil || modeltest.Sketch(got) != c.want {
			t.Errorf("%s: got %s, want %s", c.name, modeltest.Sketch(got), c.want)
		}
	}
}

func TestOrigins(t *testing.T) {
	system := modeltest.Data("shop{label=found item{name=a price=1} item{name=b} reading=4}").WithOrigin(tree.System)
	root := tree.Overlay(modeltest.Data("shop{name=set item{name=a} sale{}}"), system)
	for origin, want := range map[tree.Origin]string{
		tree.Intended: "shop{name=set item{name=a} sale{} reading=4}",
		tree.System:   "shop{label=found item{name=a price=1} item{name=b} reading=4}",
		tree.Learned:  "shop{reading=4}",
	} {
		if got := modeltest.Sketch(Origins(root, func(o tree.Origin) bool { return o == origin })); got != want {
			t.Errorf("%s: got %s, want %s", origin, got, want)
		}
	}
}

func TestViewsDoNotReadALazyList(t *testing.T) {
	orders := modeltest.Orders{Count: 1000}
	root := Origins(State(TrimDefaults(Depth(orders.Tree(), 2))), func(tree.Origin) bool { return true })
	if got := modeltest.Sketch(root.Get("shop/order").Entry("mon", "5")); got != "day=mon number=5" || orders.Produced != 1 {
		t.Errorf("got %s after reading %d", got, orders.Produced)
	}
}
