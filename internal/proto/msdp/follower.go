package msdp

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// The errors that end a Follower, besides ErrNoInstance.
var (
	ErrOverrun = errors.New("the SA cache changed faster than its changes were read")
	ErrClosed  = errors.New("the follower is closed")
)

// A Follower may fall behind by a million changes, which take 24 MB.
const (
	batchLen       = 1024
	maxBatches     = 1024
	maxPacketBytes = 1 << 20 // beyond this, new entries are reported without their data
)

// Change is an entry that has come, gone, or been taken over by another peer.
type Change struct {
	Source, Group, RP netip.Addr
	Peer              netip.Addr // learned from; zero for a local source
	Removed           bool
	Packet            []byte // the data that came with a new entry, if any
}

// Follower reports the changes of one instance's cache, in order.
type Follower struct {
	runner *runner
	queue  *changeQueue
}

// Follow returns a Follower of the changes from now on. It must be closed.
func (s *Speaker) Follow(name string) (f *Follower, err error) {
	err = s.withInstance(name, func(_ time.Time, in *instance) error {
		queue := &changeQueue{instance: in, ready: make(chan struct{}, 1)}
		in.followers = append(in.followers, queue)
		f = &Follower{runner: s.runner, queue: queue}
		return nil
	})
	return f, err
}

// Next waits for some changes. ErrOverrun, ErrNoInstance and ErrClosed are
// final, and the changes that were still waiting are lost. Only one goroutine may call it.
func (f *Follower) Next(ctx context.Context) ([]Change, error) {
	for ctx.Err() == nil {
		var next batch
		var err error
		f.runner.locked(func(time.Time) { next, err = f.queue.pop() })
		if err != nil || next.changes != nil {
			return next.expand(), err
		}
		select {
		case <-ctx.Done():
		case <-f.queue.ready:
		}
	}
	return nil, ctx.Err()
}

// Pending reports whether some changes are waiting for Next.
func (f *Follower) Pending() (pending bool) {
	f.runner.locked(func(time.Time) { pending = len(f.queue.batches) > 0 })
	return pending
}

// Close ends f.
func (f *Follower) Close() { f.runner.locked(func(time.Time) { f.queue.end(ErrClosed) }) }

// change is the compact form in which a Change waits.
type change struct {
	sg        wire.SG
	origin    origin
	packetLen uint16
	removed   bool
}

type batch struct {
	changes []change
	packets []byte // those of the changes, one after another
}

// changeQueue holds the changes that a Follower has not read yet.
type changeQueue struct {
	instance    *instance // nil once the queue has ended
	err         error     // why it has ended
	ready       chan struct{}
	batches     []batch
	packetBytes int
}

// publish reports a change of the cache to every Follower.
func (in *instance) publish(c change, packet wire.Packet) {
	for i := len(in.followers) - 1; i >= 0; i-- { // backward, since a queue that overruns removes itself
		in.followers[i].push(c, packet)
	}
}

func (q *changeQueue) push(c change, packet wire.Packet) {
	if n := len(q.batches); n == 0 || len(q.batches[n-1].changes) == batchLen {
		if n == maxBatches {
			q.end(ErrOverrun)
			return
		}
		q.batches = append(q.batches, batch{})
		if n > 0 { // the reader is behind, so this batch is likely to fill too
			q.batches[n].changes = make([]change, 0, batchLen)
		}
		wait.Signal(q.ready)
	}
	last := &q.batches[len(q.batches)-1]
	if q.packetBytes+len(packet) <= maxPacketBytes {
		c.packetLen = uint16(len(packet))
		last.packets = append(last.packets, packet...)
		q.packetBytes += len(packet)
	}
	last.changes = append(last.changes, c)
}

// pop returns the oldest batch, or the zero batch if there is none.
func (q *changeQueue) pop() (batch, error) {
	if len(q.batches) == 0 {
		return batch{}, q.err
	}
	oldest := q.batches[0]
	q.batches[0] = batch{} // so that its memory can be freed
	q.batches = q.batches[1:]
	q.packetBytes -= len(oldest.packets)
	return oldest, nil
}

// end detaches the queue from its instance and drops what it holds.
func (q *changeQueue) end(err error) {
	in := q.instance
	if in == nil {
		return
	}
	in.followers = slices.DeleteFunc(in.followers, func(other *changeQueue) bool { return other == q })
	q.instance = nil
	q.err = err
	q.batches = nil
	wait.Signal(q.ready)
}

func (b batch) expand() []Change {
	changes := slices.Grow([]Change(nil), len(b.changes))
	packets := b.packets
	for _, c := range b.changes {
		expanded := Change{Source: c.sg.Source().IP(), Group: c.sg.Group().IP(), RP: c.origin.rp.IP(), Removed: c.removed}
		if c.origin.peer != sacache.Local {
			expanded.Peer = c.origin.peer.IP()
		}
		if c.packetLen > 0 {
			expanded.Packet = slices.Clip(packets[:c.packetLen])
			packets = packets[c.packetLen:]
		}
		changes = append(changes, expanded)
	}
	return changes
}
