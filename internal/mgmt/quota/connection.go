package quota

import (
	"net/netip"
	"sync"
)

// Connection tracks whether a client's connection has a session. While it has none
// it is pending: it counts against [Limits.Logins], and is dropped after
// [Limits.LoginTime].
type Connection struct {
	addPending func() (remove func())

	mu            sync.Mutex
	sessions      int
	removePending func()
}

// Connect registers a new connection, which the caller must close. drop is called if
// the connection is pending for too long or has to make room, and must not block.
func (q *Quota) Connect(source netip.Addr, drop func(reason string)) *Connection {
	c := &Connection{addPending: func() func() { return q.pending.add(source, drop) }}
	c.removePending = c.addPending()
	return c
}

// Use records that a session runs on the connection until done is called.
func (c *Connection) Use() (done func()) {
	c.addSessions(1)
	return func() { c.addSessions(-1) }
}

// Close stops tracking the connection. It counts a session that never ends, so that
// a real one that ends later cannot make the connection pending again.
func (c *Connection) Close() { c.addSessions(1) }

func (c *Connection) addSessions(delta int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sessions += delta
	if c.sessions == 0 {
		c.removePending = c.addPending()
	} else {
		c.removePending()
	}
}
