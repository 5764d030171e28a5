package validate

import (
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// This file refuses a merge that replaces one case of a choice with a leaf that has no effect. For
// example, a key without its algorithm would delete a key chain, and silently leave a session
// unsigned. [schema.Schema.MarkEnabler] marks such leaves.

// CheckMerge returns an error for each leaf that is new in after, lacks the sibling that enables
// it, and has replaced another case of its choice. It is for a client that merges by itself and
// then sends the whole configuration.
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

// displacedBy returns the child of before that is in another case than s, if s lacks its enabling
// sibling in after. Otherwise it returns nil.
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

// ineffective returns the error for a leaf s that would replace the node at displaced to no effect.
func ineffective(s *schema.Node, displaced tree.Path) *tree.Error {
	err := tree.Errorf(tree.MissingElement, displaced,
		"%s would take the place of %s, but has no effect without %s; give that too, or delete %[2]s",
		s.Name, displaced[len(displaced)-1].Schema.Name, s.EnabledBy.Name)
	return err.WithInfo("bad-element", s.EnabledBy.Name)
}
