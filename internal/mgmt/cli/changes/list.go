package changes

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"msdpd/internal/host/terminal"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Kind says what became of a node.
type Kind string

// The kinds of change.
const (
	Added   Kind = "added"
	Removed Kind = "removed"
	Changed Kind = "changed"
	Moved   Kind = "moved"
)

// Change is a difference in one leaf, list entry or presence container. Its
// json tags are the output of --json.
type Change struct {
	Kind Kind    `json:"change"`
	Path string  `json:"path"`
	Old  *string `json:"old"` // nil for a secret, and for all but leaves
	New  *string `json:"new"`
	// After is the path of the entry that one in an ordered list now follows.
	After *string `json:"after"`

	path  tree.Path
	top   int    // the length of the path of the subtree that changed as a whole, which holds this node
	place string // After as Format prints it
}

// List returns the changes that lead from before to after.
func List(before, after *tree.Node) []Change {
	list := []Change{}
	for c := range tree.Diff(before, after) {
		first := len(list)
		switch c.Kind {
		case tree.Created:
			list = appendSubtree(list, Added, c.Path, c.New)
		case tree.Deleted:
			list = appendSubtree(list, Removed, c.Path, c.Old)
		case tree.Modified:
			list = append(list, Change{Kind: Changed, Path: c.Path.String(), Old: value(c.Old), New: value(c.New), path: c.Path})
		case tree.Moved:
			list = append(list, Change{Kind: Moved, Path: c.Path.String(), path: c.Path})
		}
		for i := first; i < len(list); i++ {
			list[i].top = len(c.Path)
		}
		if c.After != nil {
			list[first].After = new(c.Path[:len(c.Path)-1].Append(c.After.Step()).String())
			list[first].place = " (after " + stepText(c.After.Step()) + ")"
		} else if c.New != nil && c.New.Schema.OrderedByUser {
			list[first].place = " (first)"
		}
	}
	return list
}

// appendSubtree appends a change for n and for each node below it, except keys
// and the containers that only hold others.
func appendSubtree(list []Change, kind Kind, path tree.Path, n *tree.Node) []Change {
	if n.Schema.Kind != schema.Container || n.Schema.Presence {
		c := Change{Kind: kind, Path: path.String(), New: value(n), path: path}
		if kind == Removed {
			c.Old, c.New = c.New, nil
		}
		list = append(list, c)
	}
	for _, child := range n.Children() {
		if !child.IsList() && !child.Schema.IsKey() {
			list = appendSubtree(list, kind, path.Append(child.Step()), child)
		}
		for entry := range child.Entries() {
			list = appendSubtree(list, kind, path.Append(entry.Step()), entry)
		}
	}
	return list
}

// value returns the text of a leaf, or nil for a secret or another kind of node.
func value(n *tree.Node) *string {
	if n.Schema.Kind != schema.Leaf || n.Schema.Secret() {
		return nil
	}
	return new(n.Text())
}

// Format writes changes as routers do: indented below the nodes that hold
// them, with - before what goes, + before what comes and ~ before what moves.
func Format(list []Change) string {
	var b strings.Builder
	var shown tree.Path // of the previous change, whose ancestors are not printed again
	line := func(mark string, depth int, text string) {
		fmt.Fprintf(&b, "%s %*s%s\n", mark, 2*depth, "", terminal.Printable(text))
	}
	for _, c := range list {
		last := len(c.path) - 1
		mark := map[Kind]string{Added: "+", Removed: "-", Moved: "~", Changed: "+"}[c.Kind]
		for depth, step := range c.path[:last] {
			switch {
			case depth < len(shown) && slices.EqualFunc(shown[:depth+1], c.path[:depth+1], tree.Step.Equal):
			case depth < c.top:
				line(" ", depth, stepText(step))
			default:
				line(mark, depth, stepText(step))
			}
		}
		shown = c.path
		step := c.path[last]
		if c.Kind == Changed {
			line("-", last, stepText(step)+shownValue(step, c.Old))
		}
		if c.Kind == Removed {
			line(mark, last, stepText(step)+shownValue(step, c.Old))
		} else {
			line(mark, last, stepText(step)+shownValue(step, c.New)+c.place)
		}
	}
	return b.String()
}

func stepText(step tree.Step) string {
	text := step.Schema.Name
	for _, key := range step.Keys {
		text += " " + quoted(key.Text)
	}
	return text
}

func shownValue(step tree.Step, value *string) string {
	switch {
	case step.Schema.Kind != schema.Leaf || step.Schema.Type.Base == schema.Empty:
		return ""
	case value == nil:
		return " (secret)"
	}
	return " " + quoted(*value)
}

func quoted(text string) string {
	if text == "" || strings.ContainsAny(text, ` "`) {
		return strconv.Quote(text)
	}
	return text
}
