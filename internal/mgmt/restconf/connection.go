package restconf

import (
	"context"
	"crypto/tls"
	"net"
	"net/netip"
	"time"

	"msdpd/internal/mgmt/quota"
)

// listener registers each connection with the quota, and closes them all when ctx ends.
type listener struct {
	net.Listener
	ctx   context.Context
	quota *quota.Quota
}

// connection is a client's TCP connection, below TLS.
type connection struct {
	net.Conn
	source    netip.Addr
	tracked   *quota.Connection
	stallTime time.Duration

	ctx context.Context // the parent of its requests' contexts; its end closes the connection
	end context.CancelFunc
}

func (l listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &connection{Conn: conn, source: conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap(), stallTime: l.quota.StallTime}
	c.ctx, c.end = context.WithCancel(l.ctx)
	c.tracked = l.quota.Connect(c.source, func(reason string) {
		l.quota.Warn("RESTCONF connection dropped", "source", c.source, "reason", reason)
		c.end()
	})
	context.AfterFunc(c.ctx, func() { c.Close() })
	return c, nil
}

// Write fails if the client reads nothing for stallTime, and then ends the connection.
func (c *connection) Write(p []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(c.stallTime)) // if it is closed, the write says so
	n, err := c.Conn.Write(p)
	if err != nil {
		c.end() // or TLS would block as long again on its closing alert
	}
	return n, err
}

func (c *connection) Close() error {
	c.end()
	c.tracked.Close()
	return c.Conn.Close()
}

// connectionKey is the key of the *connection in the context of a request.
type connectionKey struct{}

// contextOf is the [http.Server.ConnContext] that lets a request find its connection,
// and end with it.
func contextOf(_ context.Context, secured net.Conn) context.Context {
	c := secured.(*tls.Conn).NetConn().(*connection)
	return context.WithValue(c.ctx, connectionKey{}, c)
}
