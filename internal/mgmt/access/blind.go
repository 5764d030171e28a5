package access

import (
	"cmp"
	"slices"

	"msdpd/internal/model/tree"
)

// CheckBlindWrites requires the right to write each node that edit sets without
// the user being able to read it, even where the value stays as it is. Otherwise
// an edit that is let through would confirm a guess. It reports whether there is
// such a node.
func (p *Policy) CheckBlindWrites(old *tree.Node, edit *tree.Edit, op tree.Op) (found bool, err error) {
	if p.exempt {
		return false, nil
	}
	b := blindChecker{Policy: p}
	err = b.children(nil, old, edit, cmp.Or(edit.Op, op), false)
	return b.found, err
}

type blindChecker struct {
	*Policy
	found bool
}

func (b *blindChecker) children(parent tree.Path, old *tree.Node, e *tree.Edit, op tree.Op, parentIsHidden bool) error {
	for _, c := range e.Children {
		if c.Schema.IsKey() || !parentIsHidden && b.open[c.Schema] {
			continue
		}
		path, op := parent.Append(c.Step()), cmp.Or(c.Op, op)
		was, hidden := old.At(path[len(parent):]), parentIsHidden || !b.sees(path)
		if need := blindNeed(c, op, was != nil); hidden && need != 0 {
			b.found = true
			if err := b.checkWrite(path, need); err != nil {
				return err
			}
		}
		if err := b.checkAnchor(parent, c); err != nil {
			return err
		}
		if err := b.children(path, was, c, op, hidden); err != nil {
			return err
		}
	}
	return nil
}

// checkAnchor keeps an insert from showing whether a hidden entry exists.
func (b *blindChecker) checkAnchor(parent tree.Path, e *tree.Edit) error {
	if !e.HasAnchor() {
		return nil
	}
	anchor := parent.Append(e.AnchorStep())
	if b.sees(anchor) || b.permits(anchor, update) {
		return nil
	}
	return tree.Errorf(tree.AccessDenied, b.Visible(anchor), "user %s may neither read nor change the entry to insert next to", b.user)
}

// blindNeed returns the right that e needs, or none if it only leads to others.
func blindNeed(e *tree.Edit, op tree.Op, exists bool) rights {
	switch {
	case op.Removes() || e.ToDefault:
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
