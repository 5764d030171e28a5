package access

import (
	"slices"

	"msdpd/internal/model/tree"
)

var verbs = map[rights]string{create: "create", update: "change", remove: "delete"}

// CheckChanges refuses the step from before to after unless the user may make
// each of its changes (RFC 8341 section 3.2.5).
func (p *Policy) CheckChanges(before, after *tree.Node) error {
	if p.exempt {
		return nil
	}
	// A new order can be explained by moving one set of entries or another. Prefer the
	// explanation in which those that the user may not change stay in place.
	mustStay := func(entry tree.Path) bool { return !p.permits(entry, update) }
	for c := range tree.DiffFavouring(before, after, mustStay) {
		var err error
		switch {
		case c.Kind == tree.Created:
			err = p.checkSubtree(c.Path, c.New, p.checkCreate)
		case c.Kind != tree.Deleted:
			err = p.checkWrite(c.Path, update)
		case isDisplaced(c.Path, after):
			err = p.checkSubtree(c.Path, c.Old, p.checkSideEffect)
		default:
			err = p.checkSubtree(c.Path, c.Old, p.checkDelete)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// CheckPruning is CheckChanges for the nodes that were deleted only because their when
// condition became false.
func (p *Policy) CheckPruning(before, pruned *tree.Node) error {
	if p.exempt {
		return nil
	}
	for c := range tree.Diff(before, pruned) {
		if err := p.checkSubtree(c.Path, c.Old, p.checkSideEffect); err != nil {
			return err
		}
	}
	return nil
}

// isDisplaced reports whether the node at path was deleted because another case of its
// choice was set.
func isDisplaced(path tree.Path, after *tree.Node) bool {
	for i, step := range path {
		if slices.ContainsFunc(after.Children(), func(c *tree.Node) bool { return c.Schema.Excludes(step.Schema) }) {
			return true
		}
		after = after.At(path[i : i+1])
	}
	return false
}

// checkSubtree runs check on n and on all below it, except non-presence containers.
func (p *Policy) checkSubtree(path tree.Path, n *tree.Node, check func(tree.Path) error) error {
	if !n.Schema.IsImplicit() {
		if err := check(path); err != nil {
			return err
		}
	}
	for c := range instances(n) {
		if err := p.checkSubtree(append(path, c.Step()), c, check); err != nil {
			return err
		}
	}
	return nil
}

func (p *Policy) checkCreate(path tree.Path) error { return p.checkWrite(path, create) }

// checkDelete checks the deletion of a node. If a sibling has no effect without that
// node, as a key has none without its algorithm, the user must be allowed to delete the
// sibling too.
func (p *Policy) checkDelete(path tree.Path) error {
	if err := p.checkWrite(path, remove); err != nil {
		return err
	}
	last := len(path) - 1
	s := path[last].Schema
	if s.Enables == nil || p.permits(path[:last].Append(tree.Step{Schema: s.Enables}), remove) {
		return nil
	}
	return tree.Errorf(tree.AccessDenied, path, "user %s may not delete %s, and so not %s, without which it has no effect",
		p.user, s.Enables.Name, s.Name)
}

// checkSideEffect checks a deletion that follows from another change. RFC 8341 section
// 3.2.5 requires no right for one, but then a user could delete a node that is
// explicitly protected. So a node that a rule matches, or that its module marks as
// protected, is checked all the same.
func (p *Policy) checkSideEffect(path tree.Path) error {
	s := path[len(path)-1].Schema
	if p.firstMatch(path, remove) == nil && !s.Secret() && !deniesWrite(s) {
		return nil
	}
	return p.checkWrite(path, remove)
}

func (p *Policy) checkWrite(path tree.Path, need rights) error {
	if p.permits(path, need) {
		return nil
	}
	if !p.mayMention(path) {
		return p.deniedWithin(path)
	}
	return tree.Errorf(tree.AccessDenied, path, "user %s may not %s %s", p.user, verbs[need], path[len(path)-1].Schema.Name)
}

// deniedWithin returns a denial that names only the part of path that the user may
// read.
func (p *Policy) deniedWithin(path tree.Path) error {
	return tree.Errorf(tree.AccessDenied, p.Visible(path), "this would change data that user %s may neither read nor change", p.user)
}
