package subscribe

import (
	"slices"
	"strings"
	"time"

	"msdpd/internal/model/tree"
)

// replayLog holds the latest events in the order in which they were published. That
// need not be the order of their times: a rate limit holds events back, and a clock can
// step. An event's position is the number of events logged before it. The publisher's
// lock guards the log.
type replayLog struct {
	created time.Time
	aged    *time.Time // the latest time of any event that was dropped
	dropped uint64     // how many were dropped, which is the position of events[0]
	events  []*event
	bytes   int
}

// add logs e, and drops the oldest events until the log is within its limits.
func (l *replayLog) add(e *event, bounds limits) {
	l.events = append(l.events, e)
	l.bytes += e.size
	for len(l.events) > bounds.loggedEvents || l.bytes > bounds.loggedBytes {
		oldest := l.events[0]
		l.events[0] = nil // the array outlives the event
		l.events = l.events[1:]
		l.bytes -= oldest.size
		l.dropped++
		if l.aged == nil || oldest.at.After(*l.aged) {
			l.aged = new(oldest.at)
		}
	}
}

// end returns the position that the next event will have.
func (l *replayLog) end() uint64 { return l.dropped + uint64(len(l.events)) }

// between returns the events from one position up to another. The log must have them.
func (l *replayLog) between(from, to uint64) []*event {
	return slices.Clone(l.events[from-l.dropped : to-l.dropped])
}

// completeSince returns the time after which the log has every event.
func (l *replayLog) completeSince() time.Time {
	if l.aged != nil {
		return *l.aged
	}
	return l.created
}

// The memory that an event holds is estimated from its parts and their text.
const (
	sizeOfEvent = 256
	sizeOfNode  = 128
	sizeOfStep  = 64
)

func sizeOfTree(n *tree.Node) int {
	size := sizeOfNode + len(n.Text())
	for _, child := range n.Children() {
		size += sizeOfTree(child)
	}
	for entry := range n.Entries() {
		size += sizeOfTree(entry)
	}
	return size
}

func sizeOfPath(path tree.Path) (size int) {
	for _, step := range path {
		size += sizeOfStep
		for _, key := range step.Keys {
			size += len(key.Text)
		}
	}
	return size
}

// clonePath returns a deep copy of path, for the log. The text of a key may be part of
// a far longer request, which the log would otherwise keep in memory uncounted.
func clonePath(path tree.Path) tree.Path {
	path = slices.Clone(path)
	for i := range path {
		keys := slices.Clone(path[i].Keys)
		for k := range keys {
			keys[k].Text = strings.Clone(keys[k].Text)
		}
		path[i].Keys = keys
	}
	return path
}
