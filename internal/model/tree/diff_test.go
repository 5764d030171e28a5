package tree_test

import (
	"strings"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

func TestDiff(t *testing.T) {
	kinds := map[tree.ChangeKind]string{tree.Created: "+", tree.Deleted: "-", tree.Modified: "~", tree.Moved: ">"}
	for _, c := range []struct{ before, after, want string }{
		{"name=a item{name=a} log{message=x}", "name=a item{name=a} log{message=x}", ""},
		{"", "types{small=1} sale{percent=1}", "+sale +types/small"},
		{"name=a item{name=a price=1}", "name=b item{name=b price=1}", "~name -item[name='a'] +item[name='b']"},
		{"item{name=a stock{count=1}}", "item{name=a}", "-item[name='a']/stock/count"},
		{"issuer=x", "cash=", "-issuer +cash"},
		{"queue=a queue=b queue=c", "queue=c queue=a queue=b", ">queue[.='c']"},
		{"queue=a queue=b", "queue=a queue=x queue=b", "+queue[.='x']"},
		{"log{message=x} log{message=y}", "log{message=x} log{message=z}", "-log +log"},
	} {
		var got []string
		for change := range tree.Diff(shop(c.before), shop(c.after)) {
			got = append(got, kinds[change.Kind]+strings.TrimPrefix(change.Path.String(), "/shop:shop/"))
		}
		if got := strings.Join(got, " "); got != c.want || tree.Equal(shop(c.before), shop(c.after)) != (c.want == "") {
			t.Errorf("from %s to %s: got %s, want %s", c.before, c.after, got, c.want)
		}
	}
}

// replay returns the edit that makes one change.
func replay(change tree.Change) *tree.Edit {
	last := len(change.Path) - 1
	e := change.Path[last].Edit(tree.Merge)
	switch change.Kind {
	case tree.Deleted:
		e.Op = tree.Delete
	case tree.Created:
		e = change.New.Edit()
		e.Op = tree.Create
	case tree.Modified:
		e.Value = change.New.Value
	case tree.Moved:
	}
	if e.Schema.OrderedByUser && change.Kind != tree.Deleted {
		if e.Insert = tree.First; change.After != nil {
			e.Insert, e.Anchor = tree.After, change.After.Keys()
		}
	}
	return tree.EditAt(root, change.Path[:last], e)
}

func TestReplayingADiffLeadsToTheOtherTree(t *testing.T) {
	g := modeltest.NewGenerator(2)
	for range 1000 {
		before := g.Node(root)
		after := modeltest.Pick(g, g.Node(root), g.Mutate(g.Mutate(g.Mutate(before))))
		got := before
		for change := range tree.Diff(before, after) {
			var err error
			if got, err = tree.Apply(got, replay(change), tree.None); err != nil {
				t.Fatalf("from %s\n  to %s\n%v", modeltest.Sketch(before), modeltest.Sketch(after), err)
			}
		}
		if modeltest.Sketch(got) != modeltest.Sketch(after) {
			t.Fatalf("from %s\n got %s\nwant %s", modeltest.Sketch(before), modeltest.Sketch(got), modeltest.Sketch(after))
		}
	}
}
