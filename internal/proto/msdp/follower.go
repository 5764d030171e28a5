package msdp

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/proto/msdp/sacache"
)

// The errors that end a Follower, besides ErrNoInstance.
var (
	ErrOverrun = errors.New("the SA cache changed faster than its changes were read")
	ErrClosed  = errors.New("the follower is closed")
)

// Change is an entry that has come, gone, or been taken over by another peer.
type Change struct {
	Source, Group, RP netip.Addr
	Peer              netip.Addr // learned from; zero for a local source
	Removed           bool
	Packet            []byte // the data that came with a new entry, if any; shared, so it must not be changed
}

// Follower reports the changes of one instance's cache, in order.
type Follower struct {
	runner *runner
	log    *changeLog
	reader *changeReader
}

// Follow returns a Follower of the changes from now on. It must be closed.
func (s *Speaker) Follow(name string) (f *Follower, err error) {
	err = s.withInstance(name, func(_ time.Time, in *instance) error {
		f = &Follower{runner: s.runner, log: &in.changes, reader: in.changes.newReader()}
		return nil
	})
	return f, err
}

// Next waits for some changes. ErrOverrun, ErrNoInstance and ErrClosed are
// final, and the changes that were still waiting are lost. Only one goroutine may call it.
func (f *Follower) Next(ctx context.Context) ([]Change, error) {
	for ctx.Err() == nil {
		var next unreadChanges
		var err error
		f.runner.locked(func(time.Time) { next, err = f.log.read(f.reader) })
		if err != nil || len(next.changes) > 0 {
			return next.expand(), err
		}
		select {
		case <-ctx.Done():
		case <-f.reader.ready:
		}
	}
	return nil, ctx.Err()
}

// Pending reports whether some changes are waiting for Next.
func (f *Follower) Pending() (pending bool) {
	f.runner.locked(func(time.Time) { pending = f.reader.err == nil && f.reader.next < f.log.end })
	return pending
}

// Close ends f.
func (f *Follower) Close() {
	f.runner.locked(func(time.Time) { f.log.endReaders(ErrClosed, func(r *changeReader) bool { return r == f.reader }) })
}

func (u unreadChanges) expand() []Change {
	changes := slices.Grow([]Change(nil), len(u.changes))
	for _, c := range u.changes {
		expanded := Change{Source: c.sg.Source().IP(), Group: c.sg.Group().IP(), RP: c.origin.rp.IP(), Removed: c.removed}
		if c.origin.peer != sacache.Local {
			expanded.Peer = c.origin.peer.IP()
		}
		changes = append(changes, expanded)
	}
	for _, p := range u.packets {
		changes[p.change-u.first].Packet = p.data
	}
	return changes
}
