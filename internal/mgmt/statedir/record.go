package statedir

import (
	"bytes"
	"encoding/json"
	"fmt"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// record is one line of the file of the running configuration, in JSON. It says how
// a commit changed the configuration: first the paths to delete, then the data to merge.
type record struct {
	// Source identifies the content of the configuration file last applied.
	Source string          `json:"source,omitempty"`
	Delete [][]step        `json:"delete,omitempty"`
	Merge  json.RawMessage `json:"merge,omitempty"` // RFC 7951 data
}

// step is one element of a path, as a record stores it.
type step struct {
	Node string   `json:"node"`
	Keys []string `json:"keys,omitempty"`
}

// maxChanges is the most changes in one record. A larger commit rewrites the file.
const maxChanges = 1000

// changes lead from one configuration to another, in the order of the fields.
type changes struct {
	deleted [][]step
	merged  *tree.Node
	placed  []placement // a record cannot express these
}

func (c changes) isEmpty() bool {
	return len(c.deleted) == 0 && len(c.merged.Children()) == 0 && len(c.placed) == 0
}

// difference returns the changes from before to after. ok is false if there are more
// than maxChanges.
func difference(before, after *tree.Node) (all changes, ok bool) {
	edit, count := &tree.Edit{Schema: after.Schema}, 0
	for c := range tree.Diff(before, after) {
		count++
		if count > maxChanges {
			return changes{}, false
		}
		switch c.Kind {
		case tree.Deleted:
			all.deleted = append(all.deleted, steps(c.Path))
		case tree.Created, tree.Modified:
			addAt(edit, c.Path, c.New.Edit())
		case tree.Moved:
		}
		if c.Kind == tree.Moved || c.Kind == tree.Created && c.New.Schema.OrderedByUser {
			all.placed = append(all.placed, placementOf(c))
		}
	}
	merged, err := edit.Tree()
	all.merged = merged
	return all, err == nil
}

// addAt puts e at its path below top. Consecutive edits share their ancestors, so
// that applying them visits a long list once, and not once for each edit.
func addAt(top *tree.Edit, path tree.Path, e *tree.Edit) {
	for _, s := range path[:len(path)-1] {
		if n := len(top.Children); n == 0 || !top.Children[n-1].Step().Equal(s) {
			top.Children = append(top.Children, s.Edit(tree.Inherit))
		}
		top = top.Children[len(top.Children)-1]
	}
	top.Children = append(top.Children, e)
}

func steps(path tree.Path) []step {
	written := make([]step, len(path))
	for i, s := range path {
		written[i] = step{s.Schema.Module.Name + ":" + s.Schema.Name, s.Query()}
	}
	return written
}

func encodeRecord(source string, deleted [][]step, merged *tree.Node) ([]byte, error) {
	data, err := encodeData(merged)
	if err != nil {
		return nil, err
	}
	line, err := json.Marshal(record{Source: source, Delete: deleted, Merge: data})
	return append(line, '\n'), err
}

// encodeData returns the data below a root in JSON, or nil if there is none.
func encodeData(root *tree.Node) (json.RawMessage, error) {
	if countNodes(root) > xmldoc.MaxElements { // it could not be read back
		return nil, tree.Errorf(tree.TooBig, nil, "the configuration has more than %d nodes", xmldoc.MaxElements)
	}
	if len(root.Children()) == 0 {
		return nil, nil
	}
	var data bytes.Buffer
	err := codec.EncodeJSON(&data, root, codec.Options{})
	return data.Bytes(), err
}

func countNodes(n *tree.Node) int {
	count := 1
	for _, c := range n.Children() {
		count += countNodes(c)
	}
	if n.IsList() {
		for e := range n.Entries() {
			count += countNodes(e)
		}
	}
	return count
}

// replay returns config as the record changed it.
func (r record) replay(config *tree.Node) (*tree.Node, error) {
	deletions := &tree.Edit{Schema: config.Schema}
	for _, written := range r.Delete {
		path, err := resolve(config.Schema, written)
		if err != nil {
			return nil, err
		}
		addAt(deletions, path, path[len(path)-1].Edit(tree.Delete))
	}
	config, err := tree.Apply(config, deletions, tree.None)
	if err != nil || r.Merge == nil {
		return config, err
	}
	merge, err := codec.DecodeJSON(r.Merge, config.Schema, nil, codec.Config)
	if err != nil {
		return nil, err
	}
	return tree.Apply(config, merge, tree.Merge)
}

// resolve turns a stored path back into a path below the schema node s.
func resolve(s *schema.Node, written []step) (tree.Path, error) {
	var path tree.Path
	for _, w := range written {
		s = s.Find(w.Node)
		if s == nil {
			return nil, fmt.Errorf("%s: unknown node %q", path, w.Node)
		}
		keys := s.Keys
		if s.Kind == schema.LeafList {
			keys = []*schema.Node{s}
		}
		if len(keys) != len(w.Keys) {
			return nil, fmt.Errorf("%s has %d keys, not %d", s.Path(), len(keys), len(w.Keys))
		}
		next := tree.Step{Schema: s}
		for i, key := range keys {
			v, err := key.Type.Parse(w.Keys[i], schema.Syntax{})
			if err != nil {
				return nil, fmt.Errorf("%s: %w", key.Path(), err)
			}
			next.Keys = append(next.Keys, v)
		}
		path = append(path, next)
	}
	if len(path) == 0 || s.IsKey() {
		return nil, fmt.Errorf("%s cannot be deleted", path)
	}
	return path, nil
}
