package subscribe

import (
	"context"
	"fmt"

	"msdpd/internal/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const streamDescription = "All events: those of sessions and commits (RFC 6470), and the daemon's own."

// State lists the stream, as both RFC 5277 and RFC 8639 do, and the subscriptions.
func (p *Publisher) State(*tree.Node) *tree.Node {
	stream := func(s *schema.Node) *tree.Node {
		entry := tree.New(s, leaf(s, "name", Stream), leaf(s, "description", streamDescription))
		if s.Find("replaySupport") != nil {
			entry = entry.With(leaf(s, "replaySupport", "false"))
		}
		return tree.New(s.Parent, tree.NewList(s, entry))
	}
	var entries []*tree.Node
	p.each(func(s *Subscription) {
		if !s.listens {
			entries = append(entries, s.state())
		}
	})
	netconf, list := p.node("nc-notifications:netconf"), p.node(sn+"subscriptions/subscription")
	return tree.New(p.opts.Schema.Root,
		tree.New(netconf, stream(netconf.Find("streams/stream"))),
		stream(p.node(sn+"streams/stream")),
		tree.New(list.Parent, tree.NewList(list, entries...)))
}

func (s *Subscription) state() *tree.Node {
	parameters := s.terms.Load().parameters
	entry, receiver := parameters.Schema, parameters.Schema.Find("receivers/receiver")
	state := "active"
	if s.suspended.Load() {
		state = "suspended"
	}
	return parameters.With(
		leaf(entry, "id", s.id),
		leaf(entry, "encoding", sn+"encode-xml"),
		tree.New(receiver.Parent, tree.NewList(receiver, tree.New(receiver,
			leaf(receiver, "name", fmt.Sprint("session ", s.session.ID())),
			leaf(receiver, "sent-event-records", s.sent.Load()),
			leaf(receiver, "excluded-event-records", s.excluded.Load()),
			leaf(receiver, "state", state)))))
}

// Check accepts any configuration, since none is the publisher's.
func (*Publisher) Check(*tree.Node) error { return nil }

// Prepare has nothing to do, for the same reason.
func (*Publisher) Prepare(*tree.Node) (datastore.Change, error) { return noChange{}, nil }

type noChange struct{}

func (noChange) Apply() {}
func (noChange) Abort() {}

// Invoke handles nothing: the rpcs of subscriptions need a session to send on.
func (*Publisher) Invoke(context.Context, tree.Path, *tree.Node, datastore.MayRead) (*tree.Node, error) {
	return nil, datastore.ErrNotHandled
}
