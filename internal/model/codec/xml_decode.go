package codec

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// The namespaces of the attributes that data may carry.
const (
	NetconfNamespace = "urn:ietf:params:xml:ns:netconf:base:1.0"
	YANGNamespace    = "urn:ietf:params:xml:ns:yang:1"
	defaultNamespace = "urn:ietf:params:xml:ns:netconf:default:1.0"
	originNamespace  = "urn:ietf:params:xml:ns:yang:ietf-origin"
)

// DecodeXML reads the children of el as those of parent, which is at the path
// at. Its error is a [tree.Errors] of all that is wrong, and even then the edit
// holds the parts that are right.
func DecodeXML(el *xmldoc.Element, parent *schema.Node, at tree.Path, mode Mode) (*tree.Edit, error) {
	d := xmlDecoder{decoder{mode: mode, base: at}}
	top := &tree.Edit{Schema: parent, Line: el.Line}
	d.children(top, el, false)
	return top, d.err()
}

// Candidates returns the data children of parent that el can stand for. Only an
// element in no namespace can have several.
func Candidates(parent *schema.Node, el *xmldoc.Element) []*schema.Node {
	found := named(parent, el.Name)
	if el.Space == "" {
		return found
	}
	if i := slices.IndexFunc(found, func(s *schema.Node) bool { return s.Module.Namespace == el.Space }); i >= 0 {
		return found[i : i+1]
	}
	return nil
}

// XMLSyntax resolves the prefixes of a value written at el. One that is not
// declared is read as a module's name or own prefix, since some clients drop a
// declaration that repeats the default namespace.
func XMLSyntax(s *schema.Schema, el *xmldoc.Element) schema.Syntax {
	return schema.Syntax{
		Module: func(prefix string) *schema.Module {
			if space, declared := el.Namespace(prefix); declared {
				return s.ModuleByNamespace(space)
			}
			return s.GuessModule(prefix)
		},
		Declares: el.Declares,
	}
}

type xmlDecoder struct{ decoder }

// children decodes the content of el into e. Below a node that is being
// removed, values other than keys do not matter.
func (d *xmlDecoder) children(e *tree.Edit, el *xmldoc.Element, removing bool) {
	if el.TrimmedText() != "" {
		d.fail(el.Line, tree.BadElement, "%s holds elements, not text", el.Name).WithInfo("bad-element", el.Name)
	}
	into := siblings{parent: e}
	for _, child := range el.Children {
		s := d.resolve(e.Schema, child)
		if s == nil {
			continue
		}
		c := &tree.Edit{Schema: s, Line: child.Line}
		d.push(c)
		ok := d.node(c, child, removing)
		if ok {
			d.add(&into, c)
		}
		d.pop()
	}
}

// resolve returns the child of parent that el stands for, or records an error.
func (d *xmlDecoder) resolve(parent *schema.Node, el *xmldoc.Element) *schema.Node {
	candidates := Candidates(parent, el)
	if same := named(parent, el.Name); len(candidates) == 0 && len(same) > 0 {
		tag := tree.UnknownElement
		if same[0].Module.Schema.ModuleByNamespace(el.Space) == nil {
			tag = tree.UnknownNamespace
		}
		err := d.fail(el.Line, tag, "%s is in the namespace %q, not %s", el.Name, same[0].Module.Namespace, quote(el.Space)).
			WithInfo("bad-element", el.Name)
		if tag == tree.UnknownNamespace {
			err.WithInfo("bad-namespace", el.Space)
		}
		return nil
	}
	return d.choose(parent, candidates, el.Name, el.Line)
}

// node decodes el into e, and reports whether e is valid enough to keep.
func (d *xmlDecoder) node(e *tree.Edit, el *xmldoc.Element, removing bool) bool {
	s := e.Schema
	if s.Kind == schema.AnyData {
		e.Content = &tree.Content{XML: el}
		return true
	}
	faultsBefore := len(d.faults)
	toDefault := d.attributes(e, el, removing)
	removing = removing || e.Op.Removes()
	switch {
	case toDefault && s.Type == nil && d.mode != Data:
		d.fail(el.Line, tree.InvalidValue, "%s is tagged as a default, but only a leaf has one", s.Name)
		return false
	case toDefault && removing: // RFC 6243 section 4.5.2
		d.fail(el.Line, tree.InvalidValue, "%s is tagged as a default, so its operation must be create, merge or replace", s.Name)
		return false
	case s.Type == nil:
		d.children(e, el, removing)
		return d.hasKeys(e, faultsBefore)
	case len(el.Children) > 0:
		d.fail(el.Line, tree.BadElement, "%s holds a value, not elements", s.Name).WithInfo("bad-element", s.Name)
		return false
	case removing && s.Kind == schema.Leaf && !s.IsKey():
		return true
	}
	return d.setValue(e, el.Text, XMLSyntax(s.Module.Schema, el)) && (!toDefault || d.returnToDefault(e))
}

// DecodeAction reads the content of an action element (RFC 7950 section
// 7.15.2). It returns the action's path, and its input as yet unvalidated.
func DecodeAction(s *schema.Schema, el *xmldoc.Element) (tree.Path, *tree.Node, error) {
	var path tree.Path
	for at := s.Root; at.Kind != schema.Operation; {
		keys, rest := splitKeys(at, el)
		if len(at.Keys) > 0 {
			entry, err := DecodeXML(&xmldoc.Element{Children: keys}, at, path, Data)
			if err != nil {
				return nil, nil, err
			}
			path[len(path)-1] = entry.Step()
			for _, key := range at.Keys {
				if entry.Child(key) == nil {
					return nil, nil, tree.Errorf(tree.MissingElement, path, "%s lacks a key", at.Name).WithInfo("bad-element", key.Name)
				}
			}
		}
		if len(rest) != 1 {
			return nil, nil, tree.Errorf(tree.BadElement, path, "%s must lead to exactly one action", el.Name).
				WithInfo("bad-element", el.Name)
		}
		el = rest[0]
		next, err := towardAction(at, el, path)
		if err != nil {
			return nil, nil, err
		}
		at = next
		path = append(path, tree.Step{Schema: next})
	}
	input, err := DecodeInput(el, path)
	return path, input, err
}

// DecodeInput reads the children of el as the input of the operation at path.
func DecodeInput(el *xmldoc.Element, operation tree.Path) (*tree.Node, error) {
	edit, err := DecodeXML(el, operation[len(operation)-1].Schema.Child("", "input"), operation, Data)
	if err != nil {
		return nil, err
	}
	return Input(edit, operation)
}

// Input returns the data of an edit that holds the input of an operation.
func Input(edit *tree.Edit, operation tree.Path) (*tree.Node, error) {
	input, err := edit.Tree()
	faults := tree.ErrorsOf(err)
	for _, e := range faults {
		e.Path = operation.Append(e.Path...)
	}
	return input, faults.Err()
}

// splitKeys divides the children of el into the keys of a list and the rest.
func splitKeys(list *schema.Node, el *xmldoc.Element) (keys, rest []*xmldoc.Element) {
	for _, c := range el.Children {
		if slices.ContainsFunc(Candidates(list, c), (*schema.Node).IsKey) {
			keys = append(keys, c)
		} else {
			rest = append(rest, c)
		}
	}
	return keys, rest
}

// towardAction returns the action, or the data node on the way to one, that el stands for.
func towardAction(parent *schema.Node, el *xmldoc.Element, path tree.Path) (*schema.Node, error) {
	var names []string
	for _, c := range parent.Children {
		if c.Kind != schema.Operation || parent.Kind == schema.Root {
			continue
		}
		if el.Is(c.Module.Namespace, c.Name) {
			return c, nil
		}
		names = append(names, c.Name)
	}
	if nearest := schema.Nearest(el.Name, names); nearest != "" && len(named(parent, el.Name)) == 0 {
		action := parent.Child("", nearest)
		return nil, tree.Errorf(tree.UnknownElement, path, "unknown action %s; did you mean %q in the namespace %q?",
			quote(el.Name), nearest, action.Module.Namespace).WithInfo("bad-element", el.Name)
	}
	d := xmlDecoder{decoder{mode: Data, base: path}}
	return d.resolve(parent, el), d.err()
}
