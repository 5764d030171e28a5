package access

import "msdpd/internal/model/tree"

// Hides reports whether config has anything that the user may not read.
func (p *Policy) Hides(config *tree.Node) bool { return p.Readable(config) != config }

// CheckRestore refuses to put an earlier configuration in the place of running, unless
// the user may make each of the changes. That includes changes to hidden data.
func (p *Policy) CheckRestore(running, earlier *tree.Node) error {
	if p.exempt {
		return nil
	}
	if err := p.CheckWriter(); err != nil {
		return err
	}
	if err := p.checkGuessable(nil, running, earlier, false); err != nil {
		return err
	}
	return p.CheckChanges(running, earlier)
}

// checkGuessable refuses a hidden leaf in both trees that the user may create and not
// change, whatever its values. The user could have created it with a guess, and would
// learn from a refusal that the earlier value differs.
func (p *Policy) checkGuessable(parent tree.Path, running, earlier *tree.Node, parentIsHidden bool) error {
	for c := range instances(running) {
		if c.Schema.IsKey() || !parentIsHidden && p.fullyReadable[c.Schema] {
			continue
		}
		path := parent.Append(c.Step())
		was := earlier.At(path[len(parent):])
		if was == nil {
			continue
		}
		hidden := parentIsHidden || !p.mayReadChild(path)
		if hidden && c.Schema.Type != nil && p.permits(path, create) && !p.permits(path, update) {
			return p.checkWrite(path, update)
		}
		if err := p.checkGuessable(path, c, was, hidden); err != nil {
			return err
		}
	}
	return nil
}
