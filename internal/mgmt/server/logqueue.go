package server

import (
	"io"
	"sync"
	"time"
)

const (
	logQueueSize = 1 << 20         // bytes
	logFlushTime = 2 * time.Second // at exit
)

// logQueue stands between the daemon and the reader of its log, which may stop
// reading. Parts log while they hold locks, so Write never waits: it drops the
// lines that find the queue full.
type logQueue struct {
	out     io.Writer
	report  func(lost int) error // writes to out
	flushed chan struct{}

	mu      sync.Mutex
	changed sync.Cond
	lines   []string
	size    int // of lines, and of those being written
	dropped int // after the last of lines
	closed  bool
}

func newLogQueue(out io.Writer, report func(lost int) error) *logQueue {
	q := &logQueue{out: out, report: report, flushed: make(chan struct{})}
	q.changed.L = &q.mu
	go q.drain()
	return q
}

// Write takes one line.
func (q *logQueue) Write(line []byte) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.dropped > 0 || q.size >= logQueueSize { // drop until the gap is reported, so that the report marks its place
		q.dropped++
	} else {
		q.lines = append(q.lines, string(line))
		q.size += len(line)
	}
	q.changed.Signal()
	return len(line), nil
}

// Close waits a short time for the queue to empty.
func (q *logQueue) Close() {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	q.changed.Signal()
	select {
	case <-q.flushed:
	case <-time.After(logFlushTime):
	}
}

func (q *logQueue) drain() {
	defer close(q.flushed)
	var lost, written int
	for closed := false; !closed; {
		var lines []string
		var dropped int
		lines, dropped, closed = q.next(written)
		written = 0
		for _, line := range lines {
			if _, err := io.WriteString(q.out, line); err != nil { // as on a full disk
				lost++
			}
			written += len(line)
		}
		lost += dropped
		if lost > 0 && q.report(lost) == nil {
			lost = 0
		}
	}
}

// next frees the room of what has been written, and waits for more to do.
func (q *logQueue) next(written int) (lines []string, dropped int, closed bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.size -= written
	for len(q.lines) == 0 && q.dropped == 0 && !q.closed {
		q.changed.Wait()
	}
	lines, dropped = q.lines, q.dropped
	q.lines, q.dropped = nil, 0
	return lines, dropped, q.closed
}
