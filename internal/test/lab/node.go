package lab

import (
	"encoding/xml"
	"strconv"
	"strings"
)

// Node is an element of a reply. It is read by encoding/xml, so that tests do
// not see the daemon's output through the daemon's own parser.
//
// A path below a Node is local names between slashes. A name may be followed
// by one condition on a child, as in "peers/peer[address=192.0.2.1]/enabled".
type Node struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Value    string     `xml:",chardata"`
	Children []Node     `xml:",any"`
}

// All returns the elements at a path.
func (n Node) All(path string) []Node {
	step, rest, more := strings.Cut(path, "/")
	name, condition, conditional := strings.Cut(strings.TrimSuffix(step, "]"), "[")
	key, value, _ := strings.Cut(condition, "=")
	var found []Node
	for _, child := range n.Children {
		switch {
		case child.XMLName.Local != name, conditional && child.Text(key) != value:
		case more:
			found = append(found, child.All(rest)...)
		default:
			found = append(found, child)
		}
	}
	return found
}

// At returns the first element at a path, or the zero Node.
func (n Node) At(path string) Node {
	if found := n.All(path); len(found) > 0 {
		return found[0]
	}
	return Node{}
}

// Has reports whether there is an element at a path.
func (n Node) Has(path string) bool { return len(n.All(path)) > 0 }

// Text returns the text of the first element at a path, if any.
func (n Node) Text(path string) string { return n.At(path).Value }

// Texts returns the text of each element at a path.
func (n Node) Texts(path string) []string {
	var texts []string
	for _, found := range n.All(path) {
		texts = append(texts, found.Value)
	}
	return texts
}

// Int returns the number at a path, or -1 if there is none.
func (n Node) Int(path string) int {
	i, err := strconv.Atoi(n.Text(path))
	if err != nil {
		return -1
	}
	return i
}

// String returns the tree in short, as in "peer{address=192.0.2.1 enabled=true}".
func (n Node) String() string {
	if len(n.Children) == 0 {
		return n.XMLName.Local + "=" + n.Value
	}
	parts := make([]string, len(n.Children))
	for i, child := range n.Children {
		parts[i] = child.String()
	}
	return n.XMLName.Local + "{" + strings.Join(parts, " ") + "}"
}
