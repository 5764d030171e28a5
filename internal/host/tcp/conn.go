// Package tcp makes the TCP connections of a routing protocol on Linux. They are marked CS6 and
// sent with TTL 255, and can be signed with TCP-MD5 (RFC 2385) and demand a minimum TTL (RFC 5082).
// Use [Network.Dial] and [Network.Listen]. It is IPv4 only.
package tcp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"syscall"

	"golang.org/x/sys/unix"
)

// MaxKeyLen is the length of the longest MD5 key that Linux takes.
const MaxKeyLen = unix.TCP_MD5SIG_MAXKEYLEN

// Guard is what a peer's segments must satisfy. The zero Guard admits all.
type Guard struct {
	Key    string // the TCP-MD5 key; empty for none
	MinTTL uint8  // segments with a lower TTL are dropped
}

// Conn is an established connection.
type Conn interface {
	io.ReadWriteCloser
	// Protect changes the guard and keeps the connection. It can replace a
	// key, but neither add one nor take it away.
	Protect(Guard) error
}

// Network makes connections with the host's sockets. Its zero value uses the default VRF.
type Network struct {
	VRF int // the interface index of a VRF device
	// Shared must be set if this process already listens on the same address in another VRF.
	// Otherwise Linux reports the address as in use, when either VRF is the default one.
	Shared bool
	// Attempt, if it is set, follows the socket that Dial makes.
	Attempt *Attempt
}

// Dial connects from a local address.
func (n Network) Dial(ctx context.Context, local netip.Addr, remote netip.AddrPort, guard Guard) (Conn, error) {
	dialer := net.Dialer{
		KeepAlive: -1,
		Control: func(_, _ string, raw syscall.RawConn) error {
			if n.Attempt != nil {
				n.Attempt.socket.Store(&raw)
			}
			return control(raw, func(fd int) error {
				// Choosing the port at connect lets thousands of connections share ports.
				err := setOptions(fd, option{"IP_BIND_ADDRESS_NO_PORT", unix.IPPROTO_IP, unix.IP_BIND_ADDRESS_NO_PORT, 1})
				return errors.Join(err, n.prepare(fd), protect(fd, remote.Addr(), guard))
			})
		},
	}
	dialer.SetMultipathTCP(false) // it cannot be signed
	c, err := dialer.DialTCP(ctx, "tcp4", netip.AddrPortFrom(local, 0), remote)
	if err != nil {
		return nil, err
	}
	return &conn{c, remote.Addr()}, nil
}

// socket is a connected socket: a *net.TCPConn if it was dialled, or an *os.File if accepted.
type socket interface {
	io.ReadWriteCloser
	syscall.Conn
}

type conn struct {
	socket
	peer netip.Addr
}

func (c *conn) Protect(guard Guard) error {
	raw, err := c.SyscallConn()
	if err != nil {
		return fmt.Errorf("protect the connection: %w", err)
	}
	return control(raw, func(fd int) error { return protect(fd, c.peer, guard) })
}
