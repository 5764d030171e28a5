package msdp

import (
	"cmp"
	"slices"

	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/wire"
)

// A Follower may fall behind by a million changes. They take 24 MB, however many followers there are.
const (
	batchLen       = 1024
	maxBatches     = 1024
	maxPacketBytes = 1 << 20 // beyond this, the oldest changes lose their data
)

// changeLog holds the changes of a cache that some Follower has not read yet.
// Changes are numbered from 0, and each follower has only a position.
type changeLog struct {
	readers []*changeReader
	waiting []*changeReader // those that have read everything, and must be told of the next change

	batches    [][]change // all but the last are full; a change is never altered, so readers can share it
	start, end uint64     // the numbers of the first change in batches, and of the next to come

	packets     []changePacket // oldest first
	packetBytes int
}

// change is the compact form in which a Change waits.
type change struct {
	sg      wire.SG
	origin  origin
	removed bool
}

// changePacket is the data that came with a new entry.
type changePacket struct {
	change uint64
	data   wire.Packet
}

// changeReader is one Follower's position.
type changeReader struct {
	next      uint64
	err       error // why it has ended
	isWaiting bool
	ready     chan struct{}
}

func (l *changeLog) newReader() *changeReader {
	r := &changeReader{next: l.end, ready: make(chan struct{}, 1)}
	l.readers = append(l.readers, r)
	return r
}

// add reports a change to every reader. It is small, so that it costs nothing while there is none.
func (l *changeLog) add(c change, packet wire.Packet) {
	if len(l.readers) > 0 {
		l.record(c, packet)
	}
}

func (l *changeLog) record(c change, packet wire.Packet) {
	if l.end-l.start == maxBatches*batchLen {
		l.endReaders(ErrOverrun, func(r *changeReader) bool { return r.next < l.start+batchLen })
		if len(l.readers) == 0 {
			return
		}
	}
	if (l.end-l.start)%batchLen == 0 {
		l.batches = append(l.batches, make([]change, 0, batchLen))
	}
	last := &l.batches[len(l.batches)-1]
	*last = append(*last, c)
	if packet != nil {
		l.packets = append(l.packets, changePacket{l.end, slices.Clone(packet)})
		l.packetBytes += len(packet)
		for l.packetBytes > maxPacketBytes {
			l.dropOldestPacket()
		}
	}
	l.end++

	for _, r := range l.waiting {
		r.isWaiting = false
		wait.Signal(r.ready)
	}
	l.waiting = l.waiting[:0]
}

// unreadChanges are some changes in a row, with their data. They may be used without the lock.
type unreadChanges struct {
	first   uint64
	changes []change
	packets []changePacket
}

// read moves a reader past its next changes, if there are any, and returns them.
func (l *changeLog) read(r *changeReader) (unreadChanges, error) {
	if r.err != nil {
		return unreadChanges{}, r.err
	}
	if r.next == l.end {
		if !r.isWaiting {
			r.isWaiting = true
			l.waiting = append(l.waiting, r)
		}
		return unreadChanges{}, nil
	}
	offset := r.next - l.start
	unread := unreadChanges{first: r.next, changes: l.batches[offset/batchLen][offset%batchLen:]}
	r.next += uint64(len(unread.changes))
	unread.packets = slices.Clone(l.packets[l.packetsBefore(unread.first):l.packetsBefore(r.next)])
	l.trim()
	return unread, nil
}

// packetsBefore returns how many of the packets belong to changes before one.
func (l *changeLog) packetsBefore(change uint64) int {
	n, _ := slices.BinarySearchFunc(l.packets, change, func(p changePacket, change uint64) int { return cmp.Compare(p.change, change) })
	return n
}

// trim frees what every reader has read.
func (l *changeLog) trim() {
	if len(l.readers) == 0 {
		*l = changeLog{}
		return
	}
	slowest := slices.MinFunc(l.readers, func(a, b *changeReader) int { return cmp.Compare(a.next, b.next) })
	for l.start+batchLen <= slowest.next {
		l.batches[0] = nil // so that its memory can be freed
		l.batches = l.batches[1:]
		l.start += batchLen
	}
	for range l.packetsBefore(slowest.next) {
		l.dropOldestPacket()
	}
}

func (l *changeLog) dropOldestPacket() {
	l.packetBytes -= len(l.packets[0].data)
	l.packets[0] = changePacket{}
	l.packets = l.packets[1:]
}

// endReaders ends the readers that match. What they have not read is lost to them.
func (l *changeLog) endReaders(err error, match func(*changeReader) bool) {
	for _, r := range l.readers {
		if match(r) {
			r.err = err
			wait.Signal(r.ready)
		}
	}
	hasEnded := func(r *changeReader) bool { return r.err != nil }
	l.readers = slices.DeleteFunc(l.readers, hasEnded)
	l.waiting = slices.DeleteFunc(l.waiting, hasEnded)
	l.trim()
}
