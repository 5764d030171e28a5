package access

import (
	"cmp"
	"slices"

	"msdpd/internal/model/tree"
)

// CheckHiddenWrites requires the right to write each hidden node that edit sets, even
// where the value stays as it is. A hidden node is one that the user may not read. If
// only real changes were checked, an edit that is let through would confirm a guess at
// the value. found reports whether edit sets any hidden node.
func (p *Policy) CheckHiddenWrites(old *tree.Node, edit *tree.Edit, op tree.Op) (found bool, err error) {
	if p.exempt {
		return false, nil
	}
	h := hiddenWriteChecker{policy: p}
	err = h.children(nil, old, edit, cmp.Or(edit.Op, op), false)
	return h.found, err
}

// hiddenWriteChecker walks an edit for [Policy.CheckHiddenWrites].
type hiddenWriteChecker struct {
	policy *Policy
	found  bool
}

// children checks all below e, which edits the node old at the path parent with op.
func (h *hiddenWriteChecker) children(parent tree.Path, old *tree.Node, e *tree.Edit, op tree.Op, parentIsHidden bool) error {
	for _, c := range e.Children {
		if c.Schema.IsKey() || !parentIsHidden && h.policy.fullyReadable[c.Schema] {
			continue
		}
		path, op := parent.Append(c.Step()), cmp.Or(c.Op, op)
		was := old.At(path[len(parent):])
		hidden := parentIsHidden || !h.policy.mayReadChild(path)
		if need := rightFor(c, op, was != nil); hidden && need != 0 {
			h.found = true
			if err := h.policy.checkWrite(path, need); err != nil {
				return err
			}
		}
		if err := h.checkAnchor(parent, c); err != nil {
			return err
		}
		if err := h.children(path, was, c, op, hidden); err != nil {
			return err
		}
	}
	return nil
}

// checkAnchor refuses to insert before or after an entry that the user may neither read
// nor change, since the result would show whether that entry exists.
func (h *hiddenWriteChecker) checkAnchor(parent tree.Path, e *tree.Edit) error {
	if !e.HasAnchor() {
		return nil
	}
	anchor := parent.Append(e.AnchorStep())
	if h.policy.mayReadChild(anchor) || h.policy.permits(anchor, update) {
		return nil
	}
	return tree.Errorf(tree.AccessDenied, h.policy.Visible(anchor), "user %s may neither read nor change the entry to insert next to", h.policy.user)
}

// rightFor returns the right that is needed to apply e with op, or 0 if e is only the
// way to nodes below it, which are checked themselves.
func rightFor(e *tree.Edit, op tree.Op, exists bool) rights {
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

// needsRight reports whether e, or something in it, gets a check of its own. Keys and
// empty non-presence containers get none. An entry that has nothing else must therefore
// be checked itself, or the edit would show whether it exists.
func needsRight(e *tree.Edit) bool {
	return !e.Schema.IsKey() && (!e.Schema.IsImplicit() || e.Op.Removes() || slices.ContainsFunc(e.Children, needsRight))
}
