package binding

import (
	"context"
	"errors"
	"net/netip"
	"sync"

	"msdpd/internal/host/wait"
	"msdpd/internal/mgmt/bind"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

// maxChangedPeers bounds the changes that wait for one subscriber. A peer counts once
// however often it changes, so only creating and deleting peers can reach the bound.
const maxChangedPeers = 100_000

var errTooManyPeers = errors.New("too many peers changed state before their changes were read")

// PeerChanges tells on-change subscriptions whose session-state to read again.
type PeerChanges struct {
	schema *schema.Schema

	mu      sync.Mutex
	watches map[*peerWatch]struct{}
}

type peerWatch struct {
	changed map[peerID]struct{}
	wake    chan struct{}
}

type peerID struct {
	instance string
	address  netip.Addr
}

// NewPeerChanges returns a PeerChanges that nobody follows.
func NewPeerChanges(s *schema.Schema) *PeerChanges {
	return &PeerChanges{schema: s, watches: map[*peerWatch]struct{}{}}
}

// Add takes an event. It does not block.
func (c *PeerChanges) Add(e msdp.Event) {
	if e.Kind != msdp.PeerChanged {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for w := range c.watches {
		if len(w.changed) < maxChangedPeers {
			w.changed[peerID{e.Instance, e.Peer}] = struct{}{}
		}
		wait.Signal(w.wake)
	}
}

// Source returns c as a source of changes.
func (c *PeerChanges) Source() subscribe.Source {
	return subscribe.Source{Leaves: []*schema.Node{c.leaf()}, Follow: c.follow}
}

func (c *PeerChanges) leaf() *schema.Node {
	return c.schema.Root.MustFind(msdpPath + "/peers/peer/session-state")
}

func (c *PeerChanges) follow(ctx context.Context) func() ([]tree.Path, error) {
	w := &peerWatch{changed: map[peerID]struct{}{}, wake: make(chan struct{}, 1)}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.watches[w] = struct{}{}
	context.AfterFunc(ctx, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.watches, w)
	})
	return func() ([]tree.Path, error) { return c.next(ctx, w) }
}

func (c *PeerChanges) next(ctx context.Context, w *peerWatch) (paths []tree.Path, err error) {
	for len(paths) == 0 {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-w.wake:
		}
		c.mu.Lock()
		changed := w.changed
		w.changed = map[peerID]struct{}{}
		c.mu.Unlock()
		if len(changed) == maxChangedPeers {
			return nil, errTooManyPeers
		}
		for peer := range changed {
			paths = append(paths, bind.Descend(peerPath(c.schema, peer.instance, peer.address), c.leaf()))
		}
	}
	return paths, nil
}
