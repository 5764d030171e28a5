package subscribe

import (
	"fmt"
	"slices"
	"time"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Notification is one message for a subscriber.
type Notification struct {
	Time time.Time
	// Root holds the notification, inside its ancestors if it has any. It may have
	// lazy lists, and is to be encoded once, before the send function returns.
	Root *tree.Node
}

// EventTime returns the time as the message states it.
func (n Notification) EventTime() string { return timeText(n.Time) }

func timeText(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

// asSent returns t with the precision that it has in a message.
func asSent(t time.Time) time.Time { return t.Truncate(time.Millisecond) }

// XMLEnvelope returns what surrounds the root's children in XML (RFC 5277 section 4).
func (n Notification) XMLEnvelope() (start, end string) {
	return `<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"><eventTime>` + n.EventTime() + "</eventTime>",
		"</notification>"
}

// withAncestors returns a root in which n, which may be nil, is a child of the node at
// parent. Its ancestors have only their keys.
func (p *Publisher) withAncestors(parent tree.Path, n *tree.Node) *tree.Node {
	for _, step := range slices.Backward(parent) {
		children := []*tree.Node{n}
		for i, key := range step.Keys {
			children = append(children, tree.NewLeaf(step.Schema.Keys[i], key))
		}
		n = tree.New(step.Schema, children...)
		if step.Schema.Kind == schema.List {
			n = tree.NewList(step.Schema, n)
		}
	}
	return tree.New(p.opts.Schema.Root, n)
}

func leaf[T ~string | uint32 | uint64 | int](parent *schema.Node, name string, value T) *tree.Node {
	return tree.Leaf(parent.Find(name), fmt.Sprint(value))
}
