package changes

import "msdpd/internal/model/tree"

// KeepEnablers returns next as the daemon will store it in the place of running, and
// the paths of the leaves that this adds.
//
// An enabler is a leaf that puts a secret key to use, such as its algorithm. The daemon
// keeps a key that the user cannot read, and its enabler too, even if next has neither.
// An enabler is not valid without its key, so one that running shows alone has a hidden key.
func KeepEnablers(running, next *tree.Node) (stored *tree.Node, kept []tree.Path, err error) {
	additions := &tree.Edit{Schema: next.Schema}
	for c := range tree.Diff(running, next) {
		if c.Kind != tree.Deleted || c.Old.Schema.Enables == nil {
			continue
		}
		parent := c.Path[:len(c.Path)-1]
		isHidden := running.At(parent).Child(c.Old.Schema.Enables) == nil
		if isHidden && !replacesCase(next.At(parent), c.Old) {
			addEdit(additions, parent, c.Old.Edit())
			kept = append(kept, c.Path)
		}
	}
	stored, err = tree.Apply(next, additions, tree.Merge)
	return stored, kept, err
}

// replacesCase reports whether parent has a new key for leaf to enable, or a node from
// another case of the same choice. Either replaces the hidden key.
func replacesCase(parent, leaf *tree.Node) bool {
	for _, c := range parent.Children() {
		if c.Schema == leaf.Schema.Enables || c.Schema.Excludes(leaf.Schema) {
			return true
		}
	}
	return false
}
