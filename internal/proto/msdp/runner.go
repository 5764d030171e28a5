package msdp

import (
	"sync"
	"time"
)

// runner holds the speaker's one lock and owns its goroutines.
type runner struct {
	mu      sync.Mutex
	workers sync.WaitGroup // Speaker.Run waits for them
}

// locked runs one piece of work on the protocol state. The caller must not hold the lock.
func (r *runner) locked(work func(now time.Time)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	work(time.Now())
}

// after runs work with the lock held once a delay has passed.
func (r *runner) after(delay time.Duration, work func(now time.Time)) *time.Timer {
	return time.AfterFunc(delay, func() { r.locked(work) })
}
