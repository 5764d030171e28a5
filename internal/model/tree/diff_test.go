package tree_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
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
		{"queue=a queue=b queue=c", "queue=b queue=c queue=a", ">queue[.='a']"},
		{"queue=a queue=b queue=c queue=d", "queue=b queue=x queue=c queue=a", "-queue[.='d'] +queue[.='x'] >queue[.='a']"},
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

func TestAnInsertMovesItsEntryAlone(t *testing.T) {
	names := strings.Fields("a b c d e")
	before := shop("step{id=a} step{id=b} step{id=c} step{id=d} step{id=e}")
	for _, name := range names {
		for _, anchor := range names {
			for _, place := range []string{"before", "after"} {
				request := "step@" + place + ":" + anchor + "{id=" + name + "}"
				after, err := tree.Apply(before, edit(request), tree.Merge)
				changes := slices.Collect(tree.Diff(before, after))
				isAlone := len(changes) == 1 && changes[0].Kind == tree.Moved && changes[0].New.Keys()[0] == name
				if err != nil || after != before && !isAlone {
					t.Errorf("%s gives the changes %v and the error %v", request, changes, err)
				}
			}
		}
	}
}

// longestRise is the textbook's quadratic way to count the entries that need not move.
func longestRise(order []int) int {
	lengths := make([]int, len(order))
	for i := range order {
		lengths[i] = 1
		for j := range i {
			if order[j] < order[i] {
				lengths[i] = max(lengths[i], lengths[j]+1)
			}
		}
	}
	return slices.Max(lengths)
}

func TestDiffMovesAsFewEntriesAsItCan(t *testing.T) {
	queue := func(order []int) *tree.Node {
		var sketch string
		for _, n := range order {
			sketch += fmt.Sprintf("queue=%d ", n)
		}
		return shop(sketch)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		order := random.Perm(1 + random.IntN(40))
		before, after := queue(slices.Sorted(slices.Values(order))), queue(order)
		got, moves := before, 0
		for change := range tree.Diff(before, after) {
			got, _ = tree.Apply(got, replay(change), tree.None)
			moves++
		}
		if want := len(order) - longestRise(order); moves != want || modeltest.Sketch(got) != modeltest.Sketch(after) {
			t.Fatalf("%v took %d moves, want %d, and they gave %s", order, moves, want, modeltest.Sketch(got))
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
		e.Insert = tree.First
		if change.After != nil {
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
			got, err = tree.Apply(got, replay(change), tree.None)
			if err != nil {
				t.Fatalf("from %s\n  to %s\n%v", modeltest.Sketch(before), modeltest.Sketch(after), err)
			}
		}
		if modeltest.Sketch(got) != modeltest.Sketch(after) {
			t.Fatalf("from %s\n got %s\nwant %s", modeltest.Sketch(before), modeltest.Sketch(got), modeltest.Sketch(after))
		}
	}
}
