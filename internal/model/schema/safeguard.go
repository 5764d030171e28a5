package schema

import "fmt"

// YANG cannot express that the silent loss of a node would weaken a filter or a password. A daemon
// says so with the marks in this file, and package validate then refuses such edits. The marks must
// be set before the schema is in use.

// Guard keeps a node from being deleted because its when condition has become
// false. The change that would do that is refused.
type Guard struct {
	What   string // the node in a user's words, such as "matches"
	Remedy string // what to do to the list entry that holds it
}

// MarkGuarded gives the node at path a guard.
func (s *Schema) MarkGuarded(path string, guard Guard) error {
	n := s.Root.Find(path)
	if n == nil {
		return fmt.Errorf("cannot guard %s: no such node", path)
	}
	n.Guard = &guard
	return nil
}

// MarkEnabler records that the leaf at path has no effect without the named
// sibling, as a key has none without its algorithm.
func (s *Schema) MarkEnabler(path, sibling string) error {
	n := s.Root.Find(path)
	if n == nil || n.Parent.Find(sibling) == nil {
		return fmt.Errorf("cannot make %s enable %s: no such nodes", sibling, path)
	}
	n.EnabledBy = n.Parent.Find(sibling)
	n.EnabledBy.Enables = n
	return nil
}
