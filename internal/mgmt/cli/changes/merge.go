// Package changes compares two configurations: [List] finds the differences and [Format]
// prints them. [Merge] combines two sets of changes that were made at the same time.
package changes

import (
	"errors"

	"msdpd/internal/model/tree"
)

// ErrConflict means that one set of changes would undo some of another.
var ErrConflict = errors.New("the changes conflict")

// Merge returns base with the changes of both mine and theirs. They conflict
// unless it makes no difference which are made first.
func Merge(base, mine, theirs *tree.Node) (*tree.Node, error) {
	mineLast, errMine := replay(base, mine, theirs)
	theirsLast, errTheirs := replay(base, theirs, mine)
	if errMine != nil || errTheirs != nil || !tree.Equal(mineLast, theirsLast) {
		return nil, ErrConflict
	}
	return mineLast, nil
}

// replay applies to onto the changes that lead from before to after.
func replay(before, after, onto *tree.Node) (*tree.Node, error) {
	all := &tree.Edit{Schema: onto.Schema}
	for c := range tree.Diff(before, after) {
		last := len(c.Path) - 1
		edit := c.Path[last].Edit(tree.Remove)
		switch c.Kind {
		case tree.Created, tree.Modified:
			edit = c.New.Edit()
			edit.Op = tree.Replace
		case tree.Moved:
			edit.Op = tree.None
		case tree.Deleted:
		}
		if c.After != nil {
			edit.Insert, edit.Anchor = tree.After, c.After.Keys()
		} else if c.New != nil && edit.Schema.OrderedByUser {
			edit.Insert = tree.First
		}
		addEdit(all, c.Path[:last], edit)
	}
	return tree.Apply(onto, all, tree.None) // a change inside what the other deleted is an error
}

// addEdit puts edit below a path in e. It reuses the nodes on the path of the previous
// edit, so that a list is rebuilt once however many of its entries change.
func addEdit(e *tree.Edit, path tree.Path, edit *tree.Edit) {
	for _, step := range path {
		if n := len(e.Children); n == 0 || !e.Children[n-1].Step().Equal(step) {
			e.Children = append(e.Children, step.Edit(tree.Inherit))
		}
		e = e.Children[len(e.Children)-1]
	}
	e.Children = append(e.Children, edit)
}
