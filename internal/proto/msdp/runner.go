package msdp

import (
	"sync"
	"time"
)

// runner holds the speaker's one lock and owns its goroutines.
type runner struct {
	mu      sync.Mutex
	workers sync.WaitGroup // Speaker.Run waits for them
	// simulated marks the runner of a simulation, in which no goroutine starts and no timer fires.
	simulated bool
}

// start runs work in a goroutine, without the lock.
func (r *runner) start(work func()) {
	if !r.simulated {
		r.workers.Go(work)
	}
}

// locked runs one piece of work on the protocol state. The caller must not hold the lock.
func (r *runner) locked(work func(now time.Time)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	work(time.Now())
}

// after runs work with the lock held once a delay has passed. In a simulation it returns nil.
func (r *runner) after(delay time.Duration, work func(now time.Time)) *time.Timer {
	if r.simulated {
		return nil
	}
	return time.AfterFunc(delay, func() { r.locked(work) })
}
