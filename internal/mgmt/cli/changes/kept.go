package changes

import "msdpd/internal/model/tree"

// KeepEnablers returns next as the daemon will store it in the place of running, and
// the paths of the leaves that this adds. The daemon keeps a key that the user cannot
// read, and with it the algorithm that puts the key to use. An algorithm is not valid
// without its key, so one that running shows alone has a hidden key.
func KeepEnablers(running, next *tree.Node) (stored *tree.Node, kept []tree.Path, err error) {
	additions := &tree.Edit{Schema: next.Schema}
	for c := range tree.Diff(running, next) {
		if c.Kind != tree.Deleted || c.Old.Schema.Enables == nil {
			continue
		}
		parent := c.Path[:len(c.Path)-1]
		isHidden := running.At(parent).Child(c.Old.Schema.Enables) == nil
		if isHidden && !replacesCase(next.At(parent), c.Old) {
			add(additions, parent, c.Old.Edit())
			kept = append(kept, c.Path)
		}
	}
	stored, err = tree.Apply(next, additions, tree.Merge)
	return stored, kept, err
}

// replacesCase reports whether parent gives anew what leaf enables, or an alternative to it.
func replacesCase(parent, leaf *tree.Node) bool {
	for _, c := range parent.Children() {
		if c.Schema == leaf.Schema.Enables || c.Schema.Excludes(leaf.Schema) {
			return true
		}
	}
	return false
}
