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
		child, err := decodeOneChild(doc, t.node, t.path)
		if err != nil {
			return err
		}
		if child.Schema.IsKey() {
			return invalid(t.path, "a key comes only with its entry")
		}
		if err := t.applyInsert(child, t.path); err != nil {
			return err
		}
		child.Op = tree.Create
		path := t.path.Append(child.Step())
		if _, err := t.apply(tree.EditAt(t.req.server.schema.Root, t.path, child), t.path, path); err != nil {
			return err
		}
		t.req.w.Header().Set("Location", "https://"+cmp.Or(t.req.http.Host, t.req.server.Authority)+t.base+path.Resource())
		t.req.w.WriteHeader(http.StatusCreated)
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

// delete removes the target (RFC 8040 section 4.7).
func (t *target) delete() error {
	if err := t.req.authorize(t.editOperation(tree.Delete)); err != nil {
		return err
	}
	if err := t.req.checkNoBody(t.path, "name what to delete in the URL"); err != nil {
		return err
	}
	edit := tree.EditAt(t.req.server.schema.Root, t.parentPath(), t.path[len(t.path)-1].Edit(tree.Delete))
	if _, err := t.apply(edit, t.path, t.path); err != nil {
		return err
	}
	t.req.w.Header().Del("ETag")
	t.req.w.WriteHeader(http.StatusNoContent)
	return nil
}

// withBody authorizes an edit that does op, and then calls use with the body, which
// must not be empty.
func (t *target) withBody(op tree.Op, use func(document) error) error {
	if err := t.req.authorize(t.editOperation(op)); err != nil {
		return err
	}
	return t.req.receive(func(doc document) error {
		if doc == nil {
			return invalid(t.path, "%s needs a body", t.req.http.Method)
		}
		return use(doc)
	})
}

// editOperation names the NETCONF operation whose access rules apply to an edit that
// does op.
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

// update runs a PUT or a PATCH, which applies op to the target. needed is the path of
// the node that must exist already.
func (t *target) update(doc document, op tree.Op, needed tree.Path) error {
	edit, err := t.decode(doc)
	if err != nil {
		return err
	}
	creates := op == tree.Replace && !edit.ToDefault
	edit.Op = op
	if !t.isDatastore() {
		if err := t.applyInsert(edit, t.parentPath()); err != nil {
			return err
		}
		edit = tree.EditAt(t.req.server.schema.Root, t.parentPath(), edit)
	}
	existed, err := t.apply(edit, needed, t.path)
	switch {
	case err != nil:
		return err
	case !existed && creates:
		t.req.w.WriteHeader(http.StatusCreated)
	default:
		t.req.w.WriteHeader(http.StatusNoContent)
	}
	return nil
}

// applyInsert gives e, an edit of a child of parent, the position that the query
// parameters insert and point ask for (RFC 8040 sections 4.8.5 and 4.8.6).
func (t *target) applyInsert(e *tree.Edit, parent tree.Path) error {
	if !t.req.query.has("insert") {
		return nil
	}
	if !e.Schema.OrderedByUser {
		return invalid(parent.Append(e.Step()), "insert needs a list that the user orders, which %s is not", e.Schema.Name)
	}
	e.Insert = t.req.query.insert
	if !t.req.query.has("point") {
		return nil
	}
	point, err := codec.DecodeResource(t.req.server.schema, t.req.query.text["point"])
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

// apply makes an edit, provided that the node at the path needed exists and that the
// request's conditions hold. It then sets the headers for the new version of the node
// at the path result, and reports whether the target existed before.
//
// Both steps run inside the store's edit, so that no other edit comes between.
func (t *target) apply(edit *tree.Edit, needed, result tree.Path) (existed bool, err error) {
	before := func() error {
		root, err := t.req.session.Read(datastore.Query{Datastore: t.configStore()})
		if err != nil {
			return err
		}
		if absent := t.firstAbsent(root, needed); absent != nil {
			return missing(absent)
		}
		existed = root.At(t.path) != nil || !t.req.session.MayRead(t.path)
		return t.checkConditions(existed, t.firstAbsent(root, t.path) == nil)
	}
	after := func() {
		if v, err := t.version(result); err == nil {
			t.req.setVersionHeaders(v)
		}
	}
	err = t.req.session.Edit(datastore.Edit{Target: t.configStore(), Changes: edit, DefaultOp: tree.None, Before: before, After: after})
	return existed, err
}

// firstAbsent returns the shortest prefix of path that leads to no node, or nil. A node
// with a default counts as present, except for DELETE. So does a node that the user may
// not read: the store's access check then decides, and no 404 reveals whether the node
// exists.
func (t *target) firstAbsent(root *tree.Node, path tree.Path) tree.Path {
	for i, step := range path {
		implied := step.Schema.IsImplicit() || len(step.Schema.Defaults) > 0 && t.req.http.Method != http.MethodDelete
		if at := path[:i+1]; !implied && root.At(at) == nil && t.req.session.MayRead(at) {
			return at
		}
	}
	return nil
}
