package schema

import "errors"

// Source is the text of one module and the part that it plays.
type Source struct {
	Text        string
	Implemented bool     // false for a module that is only imported
	Features    []string // the enabled ones; "*" enables all
}

// Compile builds the effective schema of a set of modules.
func Compile(sources []Source) (*Schema, error) { return nil, errors.ErrUnsupported }

// Parse checks text against t and returns its canonical value.
func (t *Type) Parse(text string, syn Syntax) (Value, error) { return Value{}, errors.ErrUnsupported }

// ValueError says why a text is no value of a type. Parse returns no other error.
type ValueError struct {
	Message string // the restriction's error-message, if it has one
	AppTag  string // the restriction's error-app-tag, if it has one
}

func (e *ValueError) Error() string { return e.Message }

// XML returns the XML form of v and the modules whose prefixes it uses.
func (v Value) XML() (text string, modules []*Module) { return v.Text, nil }

// Secret reports whether the value of n must not be disclosed.
func (n *Node) Secret() bool { return false }

// MarkSecret makes the node at path secret.
func (s *Schema) MarkSecret(path string) error { return errors.ErrUnsupported }

// Nearest returns the candidate that name most likely misspells, or "".
func Nearest(name string, candidates []string) string { return "" }
