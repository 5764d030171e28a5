package restconf

import (
	"cmp"
	"net/http"
	"slices"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

// post creates a child of the target (RFC 8040 section 4.4.1).
func (t *target) post() error {
	return t.withBody(tree.Create, func(doc document) error {
		child, err := only(doc, t.node, t.path)
		if err != nil {
			return err
		}
		if child.Schema.IsKey() {
			return invalid(t.path, "a key comes only with its entry")
		}
		if err := t.place(child, t.path); err != nil {
			return err
		}
		child.Op = tree.Create
		path := t.path.Append(child.Step())
		if _, err := t.apply(tree.EditAt(t.server.schema.Root, t.path, child), t.path, path); err != nil {
			return err
		}
		t.w.Header().Set("Location", "https://"+cmp.Or(t.Host, t.server.Authority)+t.base+path.Resource())
		t.w.WriteHeader(http.StatusCreated)
		return nil
	})
}

// put creates or replaces the target (RFC 8040 section 4.5).
func (t *target) put() error {
	return t.withBody(tree.Replace, func(doc document) error { return t.update(doc, tree.Replace, t.parentPath()) })
}

// patch merges into the target (RFC 8040 section 4.6.1).
func (t *target) patch() error {
	return t.withBody(tree.Merge, func(doc document) error { return t.update(doc, tree.Merge, t.path) })
}

func (t *target) delete() error {
	if err := t.authorize(t.editOperation(tree.Delete)); err != nil {
		return err
	}
	if err := t.checkNoBody(t.path, "name what to delete in the URL"); err != nil {
		return err
	}
	edit := tree.EditAt(t.server.schema.Root, t.parentPath(), t.path[len(t.path)-1].Edit(tree.Delete))
	if _, err := t.apply(edit, t.path, t.path); err != nil {
		return err
	}
	t.w.Header().Del("ETag")
	t.w.WriteHeader(http.StatusNoContent)
	return nil
}

func (t *target) withBody(op tree.Op, use func(document) error) error {
	if err := t.authorize(t.editOperation(op)); err != nil {
		return err
	}
	return t.receive(func(doc document) error {
		if doc == nil {
			return invalid(t.path, "%s needs a body", t.Method)
		}
		return use(doc)
	})
}

func (t *target) editOperation(op tree.Op) string {
	switch {
	case !t.isUnified():
		return "ietf-netconf-nmda:edit-data"
	case t.isDatastore() && op == tree.Replace:
		return "ietf-netconf:copy-config"
	}
	return "ietf-netconf:edit-config"
}

func (t *target) parentPath() tree.Path { return t.path[:max(0, len(t.path)-1)] }

// update applies op to the target, if the node at the path needed exists.
func (t *target) update(doc document, op tree.Op, needed tree.Path) error {
	edit, err := t.decode(doc)
	if err != nil {
		return err
	}
	creates := op == tree.Replace && !edit.ToDefault
	edit.Op = op
	if !t.isDatastore() {
		if err := t.place(edit, t.parentPath()); err != nil {
			return err
		}
		edit = tree.EditAt(t.server.schema.Root, t.parentPath(), edit)
	}
	existed, err := t.apply(edit, needed, t.path)
	switch {
	case err != nil:
		return err
	case !existed && creates:
		t.w.WriteHeader(http.StatusCreated)
	default:
		t.w.WriteHeader(http.StatusNoContent)
	}
	return nil
}

// place applies insert and point to an edit of a child of parent.
func (t *target) place(e *tree.Edit, parent tree.Path) error {
	if !t.query.has("insert") {
		return nil
	}
	if !e.Schema.OrderedByUser {
		return invalid(parent.Append(e.Step()), "insert needs a list that the user orders, which %s is not", e.Schema.Name)
	}
	if e.Insert = t.query.insert; !t.query.has("point") {
		return nil
	}
	point, err := codec.DecodeResource(t.server.schema, t.query.text["point"])
	if err != nil {
		return invalid(nil, "point: %v", err)
	}
	last := len(parent)
	if len(point) != last+1 || !slices.EqualFunc(point[:last], parent, tree.Step.Equal) || point[last].Schema != e.Schema || point[last].IsWholeList() {
		return invalid(nil, "point must be the path of another entry of the same list, such as %s", parent.Append(e.Step()).Resource())
	}
	e.Anchor = point[last].Query()
	return nil
}

// apply makes an edit if the node at the path needed exists and the request's
// conditions hold, and announces the version of the node at the path result.
func (t *target) apply(edit *tree.Edit, needed, result tree.Path) (existed bool, err error) {
	before := func() error {
		root, err := t.session.Read(datastore.Query{Datastore: t.configStore()})
		if err != nil {
			return err
		}
		if absent := t.firstAbsent(root, needed); absent != nil {
			return missing(absent)
		}
		existed = root.At(t.path) != nil || !t.session.MayRead(t.path)
		return t.checkConditions(existed, t.firstAbsent(root, t.path) == nil)
	}
	after := func() {
		if v, err := t.version(result); err == nil {
			t.announce(v)
		}
	}
	err = t.session.Edit(datastore.Edit{Target: t.configStore(), Changes: edit, DefaultOp: tree.None, Before: before, After: after})
	return existed, err
}

// firstAbsent returns the start of path that leads to nothing, or nil. A node
// with a default is there for all but DELETE. What the user may not read counts
// as there too, so that only the store's access check can give it away.
func (t *target) firstAbsent(root *tree.Node, path tree.Path) tree.Path {
	for i, step := range path {
		implied := step.Schema.IsImplicit() || len(step.Schema.Defaults) > 0 && t.Method != http.MethodDelete
		if at := path[:i+1]; !implied && root.At(at) == nil && t.session.MayRead(at) {
			return at
		}
	}
	return nil
}
