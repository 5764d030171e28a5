package access

import (
	"cmp"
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
	for c := range tree.Diff(before, after) {
		var err error
		switch {
		case c.Kind == tree.Created:
			err = p.checkSubtree(c.Path, c.New, create)
		case c.Kind != tree.Deleted:
			err = p.checkWrite(c.Path, update)
		case !isDisplaced(c.Path, after):
			err = p.checkSubtree(c.Path, c.Old, remove)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isDisplaced reports whether the node at path went because another case of a
// choice came, a side effect that needs no right.
func isDisplaced(path tree.Path, after *tree.Node) bool {
	for i, step := range path {
		if slices.ContainsFunc(after.Children(), func(c *tree.Node) bool { return c.Schema.Excludes(step.Schema) }) {
			return true
		}
		after = after.At(path[i : i+1])
	}
	return false
}

func (p *Policy) checkSubtree(path tree.Path, n *tree.Node, need rights) error {
	if !n.Schema.IsImplicit() {
		if err := p.checkWrite(path, need); err != nil {
			return err
		}
	}
	for c := range instances(n) {
		if err := p.checkSubtree(append(path, c.Step()), c, need); err != nil {
			return err
		}
	}
	return nil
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

// CheckBlindWrites requires the right to write each node that edit sets without
// the user being able to read it, even where the value stays as it is. Otherwise
// an edit that is let through would confirm a guess. It reports whether there is
// such a node.
func (p *Policy) CheckBlindWrites(old *tree.Node, edit *tree.Edit, op tree.Op) (found bool, err error) {
	if p.exempt {
		return false, nil
	}
	var walk func(path tree.Path, old *tree.Node, e *tree.Edit, op tree.Op, hidden bool)
	walk = func(path tree.Path, old *tree.Node, e *tree.Edit, op tree.Op, hidden bool) {
		for _, c := range e.Children {
			if err != nil || c.Schema.IsKey() || !hidden && p.open[c.Schema] {
				continue
			}
			path, op := append(path, c.Step()), cmp.Or(c.Op, op)
			was, hidden := old.At(path[len(path)-1:]), hidden || !p.sees(path)
			if need := blindNeed(c, op, was != nil); hidden && need != 0 {
				found, err = true, p.checkWrite(path, need)
			}
			walk(path, was, c, op, hidden)
		}
	}
	walk(nil, old, edit, cmp.Or(edit.Op, op), false)
	return found, err
}

// blindNeed returns the right that e needs, or none if it only leads to others.
func blindNeed(e *tree.Edit, op tree.Op, exists bool) rights {
	switch {
	case op.Removes():
		return remove
	case op == tree.Create:
		return create
	case e.Insert == tree.InPlace && (e.Schema.IsImplicit() || slices.ContainsFunc(e.Children, needsRight)):
		return 0
	case exists:
		return update
	}
	return create
}

// needsRight reports whether e or something in it is checked for itself. Empty
// containers are not, so an entry with nothing else would show whether it exists.
func needsRight(e *tree.Edit) bool {
	return !e.Schema.IsKey() && (!e.Schema.IsImplicit() || e.Op.Removes() || slices.ContainsFunc(e.Children, needsRight))
}
