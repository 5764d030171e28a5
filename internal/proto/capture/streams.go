package capture

import "container/list"

// What all streams may hold together. Past either bound, the stream that has been quiet for longest
// is flushed and dropped. A later segment of it starts a new stream.
const (
	maxStreams   = 1 << 15
	maxHeldBytes = 64 << 20
)

// streams sorts segments into the directions of their connections.
type streams struct {
	emit   func(Event)
	index  map[direction]*list.Element
	recent list.List // of *stream, the latest to be active last
	held   int       // the sum of held() over all streams
}

func newStreams(emit func(Event)) *streams {
	return &streams{emit: emit, index: map[direction]*list.Element{}}
}

func (all *streams) add(seg *segment) {
	if opposite := all.index[seg.reverse()]; opposite != nil && seg.acks {
		all.update(opposite, func(s *stream) { s.acknowledged(seg.ack) })
	}
	if !seg.syn && !seg.fin && !seg.rst && len(seg.data)+seg.cut == 0 {
		return
	}
	e := all.index[seg.direction]
	if e != nil && e.Value.(*stream).isReplacedBy(seg) {
		all.remove(e)
		e = nil
	}
	if e == nil {
		e = all.recent.PushBack(newStream(seg, all.emit))
		all.index[seg.direction] = e
	}
	all.recent.MoveToBack(e)
	all.update(e, func(s *stream) { s.add(seg) })
	for len(all.index) > maxStreams || all.held > maxHeldBytes {
		all.remove(all.recent.Front())
	}
}

// update runs change on a stream, and keeps all.held right.
func (all *streams) update(e *list.Element, change func(*stream)) {
	s := e.Value.(*stream)
	all.held -= s.held()
	change(s)
	all.held += s.held()
}

func (all *streams) remove(e *list.Element) {
	all.update(e, (*stream).flush)
	delete(all.index, all.recent.Remove(e).(*stream).direction)
}

func (all *streams) finish() {
	for all.recent.Len() > 0 {
		all.remove(all.recent.Front())
	}
}
