package subscribe

import (
	"context"
	"fmt"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const streamDescription = "All events: those of sessions and commits (RFC 6470), and the daemon's own."

// State lists the stream, as both RFC 5277 and RFC 8639 do, and the subscriptions.
func (p *Publisher) State(*tree.Node) *tree.Node {
	var entries []*tree.Node
	p.each(func(s *Subscription) {
		if !s.isRFC5277 {
			entries = append(entries, s.state())
		}
	})
	netconf, list := p.node("nc-notifications:netconf"), p.node(sn+"subscriptions/subscription")
	rfc5277, rfc8639 := netconf.Find("streams/stream"), p.node(sn+"streams/stream")
	return tree.New(p.opts.Schema.Root,
		tree.New(netconf, streams(rfc5277,
			leaf(rfc5277, "replaySupport", "true"),
			leaf(rfc5277, "replayLogCreationTime", p.LogCreationTime()))),
		streams(rfc8639,
			leaf(rfc8639, "replay-support", ""),
			leaf(rfc8639, "replay-log-creation-time", p.LogCreationTime()),
			p.agedTime(rfc8639, "replay-log-aged-time")),
		tree.New(list.Parent, tree.NewList(list, entries...)))
}

// streams returns the container of a list of streams, with the only entry.
func streams(list *schema.Node, aboutReplay ...*tree.Node) *tree.Node {
	leaves := append([]*tree.Node{leaf(list, "name", Stream), leaf(list, "description", streamDescription)}, aboutReplay...)
	return tree.New(list.Parent, tree.NewList(list, tree.New(list, leaves...)))
}

// agedTime returns nil until the log has dropped an event.
func (p *Publisher) agedTime(parent *schema.Node, name string) *tree.Node {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.log.aged == nil {
		return nil
	}
	return leaf(parent, name, timeText(*p.log.aged))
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
func (*Publisher) Invoke(context.Context, tree.Path, *tree.Node, datastore.Caller) (*tree.Node, error) {
	return nil, datastore.ErrNotHandled
}
