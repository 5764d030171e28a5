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
	batchLen        = 1024
	mostBatches     = 1024
	mostPacketBytes = 1 << 20 // beyond which entries come without their data
)

// Change is an entry that has come, gone, or been taken over by another peer.
type Change struct {
	Source, Group, RP netip.Addr
	Peer              netip.Addr // learned from; zero for a local source
	Removed           bool
	Packet            []byte // the data that came with a new entry, if any
}

// change is a Change while it waits.
type change struct {
	sg wire.SG
	provenance
	packetLen uint16
	removed   bool
}

type batch struct {
	changes []change
	packets []byte // end to end
}

// Follower reports the changes of one instance's cache, in order.
type Follower struct {
	speaker *Speaker
	ready   chan struct{}

	in          *instance // nil once it has ended
	err         error
	batches     []batch
	packetBytes int
}

// Follow returns a Follower of the changes from now on. It must be closed.
func (s *Speaker) Follow(name string) (f *Follower, err error) {
	err = s.withInstance(name, func(_ time.Time, in *instance) error {
		f = &Follower{speaker: s, in: in, ready: make(chan struct{}, 1)}
		in.followers = append(in.followers, f)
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
		f.speaker.locked(func(time.Time) {
			if err = f.err; len(f.batches) > 0 {
				next, f.batches[0], f.batches = f.batches[0], batch{}, f.batches[1:]
				f.packetBytes -= len(next.packets)
			}
		})
		if err != nil || next.changes != nil {
			return next.expand(), err
		}
		select {
		case <-ctx.Done():
		case <-f.ready:
		}
	}
	return nil, ctx.Err()
}

// Pending reports whether some changes are waiting for Next.
func (f *Follower) Pending() (pending bool) {
	f.speaker.locked(func(time.Time) { pending = len(f.batches) > 0 })
	return pending
}

// Close ends f.
func (f *Follower) Close() { f.speaker.locked(func(time.Time) { f.end(ErrClosed) }) }

func (f *Follower) end(err error) {
	if f.in != nil {
		f.in.followers = slices.DeleteFunc(f.in.followers, func(other *Follower) bool { return other == f })
		f.in, f.err, f.batches = nil, err, nil
		wait.Signal(f.ready)
	}
}

func (in *instance) publish(c change, packet wire.Packet) {
	for i := len(in.followers) - 1; i >= 0; i-- { // backward, as one may end
		in.followers[i].push(c, packet)
	}
}

func (f *Follower) push(c change, packet wire.Packet) {
	if n := len(f.batches); n == 0 || len(f.batches[n-1].changes) == batchLen {
		if n == mostBatches {
			f.end(ErrOverrun)
			return
		}
		f.batches = append(f.batches, batch{})
		if n > 0 {
			f.batches[n].changes = make([]change, 0, batchLen)
		}
		wait.Signal(f.ready)
	}
	last := &f.batches[len(f.batches)-1]
	if f.packetBytes+len(packet) <= mostPacketBytes {
		c.packetLen, last.packets = uint16(len(packet)), append(last.packets, packet...)
		f.packetBytes += len(packet)
	}
	last.changes = append(last.changes, c)
}

func (b batch) expand() []Change {
	changes, packets := slices.Grow([]Change(nil), len(b.changes)), b.packets
	for _, c := range b.changes {
		change := Change{Source: c.sg.Source().IP(), Group: c.sg.Group().IP(), RP: c.rp.IP(), Removed: c.removed}
		if c.peer != sacache.Local {
			change.Peer = c.peer.IP()
		}
		if c.packetLen > 0 {
			change.Packet, packets = slices.Clip(packets[:c.packetLen]), packets[c.packetLen:]
		}
		changes = append(changes, change)
	}
	return changes
}
