package modeltest

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Sketch writes the children of n in a short notation:
//
//	shop{name="Two words" item{name=apple stock{count=1*}} item{name=pear} garden:label=x}
//
// An asterisk marks a default.
func Sketch(n *tree.Node) string {
	var parts []string
	for _, c := range n.Children() {
		if !c.IsList() {
			parts = append(parts, sketchNode(c))
		}
		for entry := range c.Entries() {
			parts = append(parts, sketchNode(entry))
		}
	}
	return strings.Join(parts, " ")
}

func sketchNode(n *tree.Node) string {
	name, text := n.Schema.QualifiedName(), n.Text()
	if n.Schema.Parent.Kind == schema.Root {
		name = n.Schema.Name
	}
	switch {
	case n.Schema.Type == nil:
		return name + "{" + Sketch(n) + "}"
	case text == "" || strings.ContainsAny(text, " \t\r\n{}\"*"):
		text = strconv.Quote(text)
	}
	if n.IsDefault() {
		text += "*"
	}
	return name + "=" + text
}

// Data reads a sketch of the shop's data.
func Data(sketch string) *tree.Node { return Tree(Shop().Root, sketch) }

// Tree reads a sketch of the children of parent. It panics at a mistake.
func Tree(parent *schema.Node, sketch string) *tree.Node { return must(Edit(parent, sketch).Tree()) }

// Edit reads a sketch in which a name may be followed by an operation, a place,
// or both: step@create@before:a{id=b}.
func Edit(parent *schema.Node, sketch string) *tree.Edit {
	top := &tree.Edit{Schema: parent}
	if rest := readChildren(top, sketch); rest != "" {
		panic(fmt.Sprintf("cannot read the sketch at %q", rest))
	}
	return top
}

var sketched = regexp.MustCompile(`^([\w:-]+)((?:@[\w:]+)*)(?:=("(?:[^"\\]|\\.)*"|[^\s{}]*)|\{)`)

func readChildren(parent *tree.Edit, sketch string) (rest string) {
	for {
		sketch = strings.TrimSpace(sketch)
		match := sketched.FindStringSubmatch(sketch)
		if match == nil || parent.Schema.Find(match[1]) == nil {
			return sketch
		}
		e := &tree.Edit{Schema: parent.Schema.Find(match[1])}
		parent.Children = append(parent.Children, e)
		sketch = sketch[len(match[0]):]
		for _, attribute := range strings.Split(match[2], "@")[1:] {
			name, anchor, _ := strings.Cut(attribute, ":")
			if place, known := tree.ParseInsert(name); known {
				e.Insert = place
				e.Anchor = tree.Keys{anchor}
				continue
			}
			op, known := tree.ParseOp(name)
			if !known {
				panic("no such operation: " + name)
			}
			e.Op = op
		}
		switch text := match[3]; {
		case e.Schema.Type == nil:
			sketch = strings.TrimPrefix(readChildren(e, sketch), "}")
		case strings.HasPrefix(text, `"`):
			e.Value = must(e.Schema.Type.Parse(must(strconv.Unquote(text)), schema.Syntax{}))
		default:
			e.Value = must(e.Schema.Type.Parse(text, schema.Syntax{}))
		}
	}
}

// Faults lists the errors in err, each as its tag, any app-tag, and its path.
func Faults(err error) string {
	var lines []string
	for _, e := range tree.ErrorsOf(err) {
		lines = append(lines, strings.TrimSuffix(string(e.Tag)+"/"+e.AppTag, "/")+" "+e.Path.String())
	}
	return strings.Join(lines, "; ")
}
