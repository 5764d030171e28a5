package restconf

import (
	"net/http"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// target is the datastore or data resource that a request is about.
type target struct {
	req   *request
	store datastore.Name // RunningAndState for /restconf/data
	base  string         // the path of the datastore's URL
	path  tree.Path      // empty for the datastore itself
	node  *schema.Node   // the schema of the node at path
}

// methods returns what the target allows. All but writable configuration allows only
// GET.
func (t *target) methods() methods {
	get := method{t.get, []string{"content", "depth", "fields", "with-defaults"}}
	if t.store == datastore.Operational {
		get.parameters = append(get.parameters, "with-origin")
	}
	all := methods{http.MethodGet: get}
	placing := []string{"insert", "point"}
	switch {
	case t.store == datastore.Intended || t.store == datastore.Operational:
		return all
	case t.isDatastore():
		all[http.MethodPut] = method{run: t.put}
	case !t.node.Config || t.node.IsKey() || t.path[len(t.path)-1].IsWholeList():
		return all
	default:
		all[http.MethodPut] = method{t.put, placing}
		all[http.MethodDelete] = method{run: t.delete}
	}
	all[http.MethodPatch] = method{run: t.patch}
	if t.node.Type == nil { // not a leaf, so it can have children
		all[http.MethodPost] = method{t.post, placing}
	}
	return all
}

func (t *target) isDatastore() bool { return len(t.path) == 0 }

// isUnified reports whether t is in RFC 8040's /data, and not in RFC 8527's /ds.
func (t *target) isUnified() bool { return t.store == datastore.RunningAndState }

// configStore returns the datastore that has the target's configuration.
func (t *target) configStore() datastore.Name {
	if t.isUnified() {
		return datastore.Running
	}
	return t.store
}

// find returns the node at a path, with the origin that it inherits, or nil. A
// non-presence container is found, empty, even if root lacks it.
func find(root *tree.Node, path tree.Path) *tree.Node {
	n, origin := root, tree.Intended
	for i, step := range path {
		child := n.At(path[i : i+1]) // of a lazy list, this reads only the entry with these keys
		switch {
		case child == nil && existsWithParent(step.Schema):
			child = &tree.Node{Schema: step.Schema}
		case child == nil || child.IsList() && child.IsEmpty():
			return nil
		case len(step.Keys) > 0:
			origin = n.Child(step.Schema).Origin(origin)
		}
		n, origin = child, child.Origin(origin)
	}
	return n.WithOrigin(origin)
}

// existsWithParent reports whether s is a non-presence container that depends on no
// when condition and no choice.
func existsWithParent(s *schema.Node) bool {
	return s.IsImplicit() && len(s.Whens) == 0 && s.Case == nil
}

func missing(path tree.Path) error {
	return notFound(path, "%s does not exist", path[len(path)-1].Schema.Name)
}
