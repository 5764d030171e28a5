package access

import (
	"context"
	"net/netip"
	"sync"

	"golang.org/x/sync/semaphore"
)

// turns lets the logins of one source proceed one at a time. It remembers only
// sources with a login under way.
type turns struct {
	mu     sync.Mutex
	queues map[netip.Prefix]*queue
}

type queue struct {
	turn    *semaphore.Weighted
	members int
}

// NetworkOf returns the addresses that count as one source: an IPv4 address, or an
// IPv6 /64, all of which one host can use.
func NetworkOf(source netip.Addr) netip.Prefix {
	source = source.Unmap()
	network, _ := source.Prefix(min(source.BitLen(), 64))
	return network
}

// wait returns when it is the turn of source, which must then call done.
func (t *turns) wait(ctx context.Context, source netip.Addr) (done func(), err error) {
	network := NetworkOf(source)
	q := t.join(network)
	if err := q.turn.Acquire(ctx, 1); err != nil {
		t.leave(network, q)
		return nil, err
	}
	return func() {
		q.turn.Release(1)
		t.leave(network, q)
	}, nil
}

func (t *turns) join(network netip.Prefix) *queue {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.queues == nil {
		t.queues = map[netip.Prefix]*queue{}
	}
	if t.queues[network] == nil {
		t.queues[network] = &queue{turn: semaphore.NewWeighted(1)}
	}
	t.queues[network].members++
	return t.queues[network]
}

func (t *turns) leave(network netip.Prefix, q *queue) {
	t.mu.Lock()
	defer t.mu.Unlock()
	q.members--
	if q.members == 0 {
		delete(t.queues, network)
	}
}
