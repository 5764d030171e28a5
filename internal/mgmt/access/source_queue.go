package access

import (
	"context"
	"net/netip"
	"sync"

	"golang.org/x/sync/semaphore"
)

// sourceQueues lets the logins from one source proceed one at a time. It remembers only
// the sources that have a login under way.
type sourceQueues struct {
	mu     sync.Mutex
	queues map[netip.Prefix]*sourceQueue
}

type sourceQueue struct {
	turn    *semaphore.Weighted
	members int // the logins that have the turn or wait for it
}

// NetworkOf returns the addresses that count as one source: an IPv4 address, or an
// IPv6 /64, all of which one host can use.
func NetworkOf(source netip.Addr) netip.Prefix {
	source = source.Unmap()
	network, _ := source.Prefix(min(source.BitLen(), 64))
	return network
}

// wait returns once the earlier logins from source are done. The caller must then call
// done.
func (s *sourceQueues) wait(ctx context.Context, source netip.Addr) (done func(), err error) {
	network := NetworkOf(source)
	q := s.join(network)
	if err := q.turn.Acquire(ctx, 1); err != nil {
		s.leave(network, q)
		return nil, err
	}
	return func() {
		q.turn.Release(1)
		s.leave(network, q)
	}, nil
}

func (s *sourceQueues) join(network netip.Prefix) *sourceQueue {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.queues == nil {
		s.queues = map[netip.Prefix]*sourceQueue{}
	}
	if s.queues[network] == nil {
		s.queues[network] = &sourceQueue{turn: semaphore.NewWeighted(1)}
	}
	s.queues[network].members++
	return s.queues[network]
}

func (s *sourceQueues) leave(network netip.Prefix, q *sourceQueue) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q.members--
	if q.members == 0 {
		delete(s.queues, network)
	}
}
