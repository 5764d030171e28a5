package subscribe

import (
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// ncn qualifies the names of the notifications of RFC 6470.
const ncn = "ietf-netconf-notifications:"

// maxEdits is the most edits that netconf-config-change lists one by one.
const maxEdits = 100

// observe turns the store's events into the notifications of RFC 6470.
func (p *Publisher) observe(e datastore.Event) {
	switch e := e.(type) {
	case datastore.Committed:
		p.each((*Subscription).wake)
		p.configChanged(e)
	case datastore.SessionStarted:
		p.Publish(nil, aboutSession(p.node(ncn+"netconf-session-start"), e.Session), time.Now())
	case datastore.SessionEnded:
		s := p.node(ncn + "netconf-session-end")
		n := aboutSession(s, e.Session).With(leaf(s, "termination-reason", e.Reason))
		if e.KilledBy != nil {
			n = n.With(leaf(s, "killed-by", e.KilledBy.ID()))
		}
		p.Publish(nil, n, time.Now())
	case datastore.ConfirmedCommit:
		p.Publish(nil, confirmedCommit(p.node(ncn+"netconf-confirmed-commit"), e), time.Now())
	}
}

// aboutSession returns a node of schema s with RFC 6470's common-session-parms.
func aboutSession(s *schema.Node, session *datastore.Session) *tree.Node {
	client := session.Client()
	n := tree.New(s, leaf(s, "username", client.User.Name), leaf(s, "session-id", session.ID()))
	if client.Source.IsValid() {
		n = n.With(leaf(s, "source-host", client.Source.String()))
	}
	return n
}

func confirmedCommit(s *schema.Node, e datastore.ConfirmedCommit) *tree.Node {
	n := tree.New(s)
	if e.By != nil && e.Stage != datastore.Expired {
		n = aboutSession(s, e.By)
	}
	if e.Stage == datastore.Started || e.Stage == datastore.Extended {
		n = n.With(leaf(s, "timeout", uint32(e.Timeout/time.Second)))
	}
	return n.With(leaf(s, "confirm-event", e.Stage))
}

// configEdit is one entry of a netconf-config-change.
type configEdit struct {
	target    tree.Path
	operation tree.Op
}

// configChanged publishes the netconf-config-change of a commit. Each subscriber gets
// only the edits that it may read, and no notification if there are none.
func (p *Publisher) configChanged(e datastore.Committed) {
	s := p.node(ncn + "netconf-config-change")
	by, list := s.Find("changed-by"), s.Find("edit")
	author := tree.New(by, leaf(by, "server", ""))
	if e.By != nil {
		author = aboutSession(by, e.By)
	}
	edits := configEdits(e.Before, e.After)
	if len(edits) == 0 {
		return
	}
	size := sizeOfEvent + sizeOfTree(author)
	for _, edit := range edits {
		size += sizeOfStep + sizeOfPath(edit.target)
	}
	// The log keeps the function, so it must not refer to e and its two configurations.
	content := func(session *datastore.Session) *tree.Node {
		var entries []*tree.Node
		for _, edit := range edits {
			if session.MayRead(edit.target) {
				entries = append(entries, tree.New(list, target(list.Find("target"), edit.target), leaf(list, "operation", edit.operation.String())))
			}
		}
		if len(entries) == 0 {
			return nil
		}
		return tree.New(s, author, leaf(s, "datastore", "running"), tree.NewList(list, entries...))
	}
	p.enqueue(&event{at: time.Now(), path: tree.Path{{Schema: s}}, size: size, content: content})
}

// configEdits lists the changes of a commit. If there are more than maxEdits, it names
// only the top-level nodes that changed.
func configEdits(before, after *tree.Node) []configEdit {
	operations := [...]tree.Op{tree.Created: tree.Create, tree.Deleted: tree.Delete, tree.Modified: tree.Replace, tree.Moved: tree.Merge}
	var edits []configEdit
	for change := range tree.Diff(before, after) {
		edits = append(edits, configEdit{clonePath(change.Path), operations[change.Kind]})
		if len(edits) > maxEdits {
			return topLevelEdits(before, after)
		}
	}
	return edits
}

func topLevelEdits(before, after *tree.Node) (edits []configEdit) {
	for _, s := range after.Schema.Children {
		if before.Child(s) != after.Child(s) {
			edits = append(edits, configEdit{tree.Path{{Schema: s}}, tree.Replace})
		}
	}
	return edits
}

// target returns the leaf s, which names the node at path. An instance-identifier cannot
// quote a key that has both kinds of quotation mark, so it may have to name an ancestor.
func target(s *schema.Node, path tree.Path) *tree.Node {
	for ; len(path) > 0; path = path[:len(path)-1] {
		if v, err := s.Type.Parse(path.String(), schema.Syntax{}); err == nil {
			return tree.NewLeaf(s, v)
		}
	}
	return nil
}
