package netconf

import (
	"context"
	"io"
	"net"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/test/lab"
)

// These connections are in memory, so that a test can use them in virtual time, which a
// socket would keep from passing. Each takes the t that synctest.Test has made.

// memoryConn is the server's end, which stands in for a TCP connection or a local stream.
type memoryConn struct{ net.Conn }

func (memoryConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }

func (c memoryConn) exit(error) { c.Close() }

// connectInMemory returns the client's end of a connection that handle serves. It joins
// two pipes, since one holds nothing and SSH has both ends write at once.
func connectInMemory(t *testing.T, handle func(context.Context, memoryConn)) net.Conn {
	client, nearClient := net.Pipe()
	server, nearServer := net.Pipe()
	relay := func(to, from net.Conn) {
		defer to.Close()
		_, _ = io.Copy(to, from) // it fails only when an end is closed
	}
	go relay(nearClient, nearServer)
	go relay(nearServer, nearClient)
	go func() {
		defer server.Close()
		handle(t.Context(), memoryConn{server})
	}()
	t.Cleanup(func() { client.Close() })
	return client
}

// socketInMemory returns the connection of a new local session, which the quota does not count.
func (f *fixture) socketInMemory(t *testing.T) net.Conn {
	admin := datastore.Client{User: access.User{Name: "admin", Recovery: true}, Transport: datastore.TransportLocal}
	return connectInMemory(t, func(ctx context.Context, conn memoryConn) { f.runSession(ctx, conn, admin) })
}

func (f *fixture) localInMemory(t *testing.T) *lab.NETCONF {
	return lab.NewNETCONF(t, must(client.New(t.Context(), f.socketInMemory(t))))
}

// dialInMemory starts a local session, and reads the server's hello.
func (f *fixture) dialInMemory(t *testing.T) *wire {
	conn := f.socketInMemory(t)
	w := &wire{t, conn, frame.NewReader(conn)}
	w.next()
	return w
}

// sshPortInMemory returns a connection to the SSH server on which nothing has been said.
func (f *fixture) sshPortInMemory(t *testing.T) net.Conn {
	return connectInMemory(t, func(ctx context.Context, conn memoryConn) { f.handleSSH(ctx, conn) })
}

func (f *fixture) sshClientInMemory(t *testing.T) *ssh.Client {
	t.Helper()
	conn, channels, requests, err := ssh.NewClientConn(f.sshPortInMemory(t), f.address, sshConfig("guest"))
	lab.Must(t, err)
	return ssh.NewClient(conn, channels, requests)
}

func (f *fixture) loginInMemory(t *testing.T) *lab.NETCONF {
	channel, requests := subsystem(t, f.sshClientInMemory(t))
	go ssh.DiscardRequests(requests)
	return lab.NewNETCONF(t, must(client.New(t.Context(), channel)))
}
