package capture

import (
	"container/list"
	"time"
)

// handshakes sorts segments into the handshakes of their connections. Past maxStreams, it forgets the oldest.
type handshakes struct {
	emit    func(Event)
	index   map[direction]*handshake
	known   list.List // of all, the oldest first
	waiting list.List // of those that hold a SYN, the longest wait first
}

func newHandshakes(emit func(Event)) *handshakes {
	return &handshakes{emit: emit, index: map[direction]*handshake{}}
}

func (all *handshakes) add(seg *segment) {
	if seg.syn && !seg.rst {
		all.update(all.of(seg), func(h *handshake) { h.addSYN(seg) })
		return
	}
	for _, dialled := range []direction{seg.direction, seg.reverse()} {
		if h := all.index[dialled]; h != nil {
			all.update(h, func(h *handshake) { h.add(seg) })
		}
	}
}

// of returns the handshake that a SYN belongs to, which may be a new one.
func (all *handshakes) of(seg *segment) *handshake {
	dialled := seg.direction
	if seg.acks {
		dialled = seg.reverse()
	}
	if h := all.index[dialled]; h != nil {
		if !h.isReplacedBy(seg) {
			return h
		}
		all.remove(h)
	}
	if len(all.index) == maxStreams {
		all.remove(all.known.Front().Value.(*handshake))
	}
	h := &handshake{direction: dialled, emit: all.emit}
	h.known = all.known.PushBack(h)
	all.index[dialled] = h
	return h
}

// update runs change on a handshake, and keeps all.waiting right.
func (all *handshakes) update(h *handshake, change func(*handshake)) {
	change(h)
	switch {
	case len(h.held) > 0 && h.waiting == nil:
		h.waiting = all.waiting.PushBack(h)
	case len(h.held) == 0 && h.waiting != nil:
		all.waiting.Remove(h.waiting)
		h.waiting = nil
	}
}

func (all *handshakes) remove(h *handshake) {
	all.update(h, (*handshake).giveUp)
	all.known.Remove(h.known)
	delete(all.index, h.direction)
}

// expire reports the SYNs that have been held for long enough when the capture reaches a time.
func (all *handshakes) expire(now time.Time) {
	for all.waiting.Len() > 0 {
		h := all.waiting.Front().Value.(*handshake)
		if now.Sub(h.held[0].time) < patience {
			return
		}
		all.update(h, (*handshake).giveUp)
	}
}

func (all *handshakes) finish() {
	for all.waiting.Len() > 0 {
		all.remove(all.waiting.Front().Value.(*handshake))
	}
}
