package restconf

import (
	"context"
	"crypto/tls"
	"net"
	"net/netip"
	"time"

	"msdpd/internal/mgmt/quota"
)

// listener holds its connections to a quota, and closes them when ctx ends.
type listener struct {
	net.Listener
	ctx   context.Context
	quota *quota.Quota
}

// connection is a client's TCP connection, below TLS.
type connection struct {
	net.Conn
	source    netip.Addr
	admitted  *quota.Connection
	stallTime time.Duration

	ctx context.Context // of its requests
	end context.CancelFunc
}

func (l listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &connection{Conn: conn, source: conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap(), stallTime: l.quota.StallTime}
	c.ctx, c.end = context.WithCancel(l.ctx)
	c.admitted = l.quota.Connect(c.source, func(reason string) {
		l.quota.Warn("RESTCONF connection dropped", "source", c.source, "reason", reason)
		c.end()
	})
	context.AfterFunc(c.ctx, func() { c.Close() })
	return c, nil
}

// Write gives up on a client that has stopped reading.
func (c *connection) Write(p []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(c.stallTime)) // if it is closed, the write says so
	n, err := c.Conn.Write(p)
	if err != nil {
		c.end() // or TLS would wait as long again to say goodbye
	}
	return n, err
}

func (c *connection) Close() error {
	c.end()
	c.admitted.Close()
	return c.Conn.Close()
}

// connectionKey finds the connection in the context of a request.
type connectionKey struct{}

func contextOf(_ context.Context, secured net.Conn) context.Context {
	c := secured.(*tls.Conn).NetConn().(*connection)
	return context.WithValue(c.ctx, connectionKey{}, c)
}
