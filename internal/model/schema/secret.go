package schema

import "fmt"

// secretExtension marks what only a privileged user may read (RFC 8341 section
// 3.5.2).
const secretExtension = "default-deny-all"

// Secret reports whether the value of n must stay out of logs and errors.
func (n *Node) Secret() bool {
	return n.secret || n.Parent != nil && n.Parent.Secret()
}

// MarkSecret makes the node at path secret, for a module that fails to say so.
// It must be called before the schema is in use.
func (s *Schema) MarkSecret(path string) error {
	n := s.Root.Find(path)
	if n == nil {
		return fmt.Errorf("cannot mark %s as secret: no such node", path)
	}
	n.secret = true
	return nil
}
