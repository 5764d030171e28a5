package validate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// Request is an edit as a client sent it, with the tree before and after it.
type Request struct {
	Edit          *tree.Edit
	DefaultOp     tree.Op
	Before, After *tree.Node
}

// Settle returns r.After without the nodes whose when condition the request has
// made false (RFC 7950 section 8.2). It makes the checks that need the request
// itself, and so cannot wait for a commit of the candidate:
//
//   - The request sets nothing under a false condition (section 8.3.2).
//   - No node that has a [schema.Guard] is lost.
//   - No case of a choice is replaced by a leaf that lacks its enabling sibling.
func (v *Validator) Settle(r Request) (*tree.Node, error) {
	pruned, lost := v.prune(r.Before, r.After)
	c := requestChecker{view: v.newView(), reported: map[string]bool{}}
	c.children(r.Edit, cmp.Or(r.Edit.Op, r.DefaultOp), versions{r.Before, r.After, xpath.Root(v.schema, pruned)})
	for _, path := range lost {
		guard := path[len(path)-1].Schema.Guard
		if guard == nil {
			continue
		}
		isFirst := c.reportOnce(path)
		if isFirst {
			c.view.faults.Add(tree.Errorf(tree.OperationFailed, path, "%s would lose its %s; first %s", outerEntry(path), guard.What, guard.Remedy))
		}
	}
	return pruned, c.view.faults.Err()
}

// requestChecker walks the edit of a request for [Validator.Settle].
type requestChecker struct {
	view     *view
	reported map[string]bool // the list entries that already have an error about a guarded node
}

// versions are one node before a request, after it, and after pruning.
type versions struct {
	before, after *tree.Node
	pruned        *xpath.Node
}

func (c *requestChecker) children(e *tree.Edit, op tree.Op, parent versions) {
	for _, child := range e.Children {
		childOp := cmp.Or(child.Op, op)
		if r := c.view.validator.rules[child.Schema]; r == nil || !r.checkInRequest || childOp.Removes() {
			continue
		}
		step := tree.Path{child.Step()}
		after, pruned := parent.after.At(step), parent.pruned.Data.At(step)
		if after == nil {
			continue
		}
		if child.Sets(childOp) && !c.isAllowed(parent.pruned, child.Schema, pruned) {
			continue
		}
		if op != tree.Replace {
			c.checkDisplacement(e, child.Schema, parent)
		}
		if len(child.Children) > 0 {
			remains := cmp.Or(pruned, after.Bare())
			c.children(child, childOp, versions{parent.before.At(step), after, parent.pruned.Child(remains)})
		}
	}
}

// isAllowed checks the conditions of a child of parent that the request sets.
func (c *requestChecker) isAllowed(parent *xpath.Node, s *schema.Node, pruned *tree.Node) bool {
	when := c.view.falseWhen(parent, s, s.Whens)
	if when == nil && pruned == nil && len(s.Whens) > 0 { // it was false until something else was pruned
		when = &s.Whens[0]
	}
	if when == nil {
		return true
	}
	path := pathTo(parent, s)
	report := s.Guard == nil || c.reportOnce(path)
	if report {
		c.view.faults.Add(notAllowed(path, when))
	}
	return false
}

// checkDisplacement refuses s if it replaces another case to no effect, unless the edit e names
// that case itself.
func (c *requestChecker) checkDisplacement(e *tree.Edit, s *schema.Node, parent versions) {
	old := displacedBy(s, parent.before, parent.after)
	if old != nil && e.Child(old) == nil {
		c.view.faults.Add(ineffective(s, pathTo(parent.pruned, old)))
	}
}

// reportOnce records that the list entry above a guarded node has an error, and reports
// whether that is its first. One error is enough, since one remedy serves all its nodes.
func (c *requestChecker) reportOnce(path tree.Path) bool {
	name := outerEntry(path)
	isFirst := !c.reported[name]
	c.reported[name] = true
	return isFirst
}

// outerEntry names the outermost list entry on a path, as in `acl "border"`.
func outerEntry(path tree.Path) string {
	i := slices.IndexFunc(path, func(s tree.Step) bool { return len(s.Keys) > 0 })
	if i < 0 {
		return path[0].Schema.Name
	}
	return fmt.Sprintf("%s %q", path[i].Schema.Name, strings.Join(path[i].Query(), " "))
}

// notAllowed is the error for data under a false condition (RFC 7950 section 8.3.1).
func notAllowed(path tree.Path, when *schema.When) *tree.Error {
	s := path[len(path)-1].Schema
	message := s.Name + " is allowed only when " + oneLine(when.Text)
	if s.Guard != nil {
		message = fmt.Sprintf("%s cannot have %s unless you %s", outerEntry(path), s.Guard.What, s.Guard.Remedy)
	}
	return tree.Errorf(tree.UnknownElement, path, "%s", message).WithInfo("bad-element", s.Name)
}
