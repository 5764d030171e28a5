package validate

import (
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// A merge must not silently put nothing in the place of something, as a key
// without its algorithm would for a key chain.

// CheckMerge applies that rule to a merge that a client makes itself, and then
// sends as a whole configuration.
func CheckMerge(before, after *tree.Node) error {
	var faults tree.Errors
	for c := range tree.Diff(before, after) {
		if c.Kind != tree.Created {
			continue
		}
		parent := c.Path[:len(c.Path)-1]
		if old := displacedBy(c.New.Schema, before.At(parent), after.At(parent)); old != nil {
			faults.Add(ineffective(c.New.Schema, parent.Append(tree.Step{Schema: old})))
		}
	}
	return faults.Err()
}

// displacedBy returns the child of before that has made way for s, if s lacks what
// enables it in after. Otherwise it returns nil.
func displacedBy(s *schema.Node, before, after *tree.Node) *schema.Node {
	if s.EnabledBy == nil || after.Child(s.EnabledBy) != nil {
		return nil
	}
	for _, old := range before.Children() {
		if s.Excludes(old.Schema) {
			return old.Schema
		}
	}
	return nil
}

func ineffective(s *schema.Node, displaced tree.Path) *tree.Error {
	err := tree.Errorf(tree.MissingElement, displaced,
		"%s would take the place of %s, but has no effect without %s; give that too, or delete %[2]s",
		s.Name, displaced[len(displaced)-1].Schema.Name, s.EnabledBy.Name)
	return err.WithInfo("bad-element", s.EnabledBy.Name)
}
