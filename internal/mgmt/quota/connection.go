package quota

import (
	"net/netip"
	"sync"
)

// Connection keeps a client's connection in the lobby whenever it has no session.
type Connection struct {
	enter func() (leave func())

	mu       sync.Mutex
	sessions int
	leave    func()
}

// Connect admits a connection, which the caller must close. drop is called if it
// stays too long in the lobby or is crowded out, and must not block.
func (q *Quota) Connect(source netip.Addr, drop func(reason string)) *Connection {
	c := &Connection{enter: func() func() { return q.lobby.enter(source, drop) }}
	c.leave = c.enter()
	return c
}

// Use keeps the connection out of the lobby until done is called.
func (c *Connection) Use() (done func()) {
	c.add(1)
	return func() { c.add(-1) }
}

// Close takes the connection out of the lobby for good.
func (c *Connection) Close() { c.add(1) }

func (c *Connection) add(sessions int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sessions += sessions
	if c.sessions == 0 {
		c.leave = c.enter()
	} else {
		c.leave()
	}
}
