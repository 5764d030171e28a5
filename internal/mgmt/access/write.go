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

// CheckPruning is CheckChanges for the nodes that went only because their when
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

// isDisplaced reports whether the node at path went because another case of a
// choice came.
func isDisplaced(path tree.Path, after *tree.Node) bool {
	for i, step := range path {
		if slices.ContainsFunc(after.Children(), func(c *tree.Node) bool { return c.Schema.Excludes(step.Schema) }) {
			return true
		}
		after = after.At(path[i : i+1])
	}
	return false
}

// checkSubtree runs check on n and on all below it, but for containers without presence.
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

// checkDelete also needs the right to delete what the node enables, since that
// is as good as gone without it.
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

// checkSideEffect judges a deletion that follows from another change. RFC 8341
// section 3.2.5 needs no right for one, but that would be a way around what
// protects a node by name: a rule that denies it, or a mark in its module.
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

func (p *Policy) deniedWithin(path tree.Path) error {
	return tree.Errorf(tree.AccessDenied, p.Visible(path), "this would change data that user %s may neither read nor change", p.user)
}
