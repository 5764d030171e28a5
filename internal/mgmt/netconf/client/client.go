// Package client is a NETCONF client for command lines and tests. It puts go-netconf's
// session on a transport that frames correctly, and adds typed errors, streamed replies
// and notifications.
//
// [DialUnix] or [DialSSH] opens a session. Functions such as [GetConfig] write an
// operation, and [Client.Call] or [Client.Stream] sends it.
package client

import (
	"context"
	"encoding/xml"
	"fmt"
	"io"

	"github.com/Juniper/go-netconf/netconf"
)

// Client is one NETCONF session. It does one thing at a time, but
// [Client.Close] may be called at any moment. A context that ends during a call
// closes the session, since the reply could no longer be told from the next.
type Client struct {
	session   *netconf.Session
	transport *transport
}

// New exchanges hellos over conn, which it then owns.
func New(ctx context.Context, conn io.ReadWriteCloser) (*Client, error) {
	c := &Client{transport: newTransport(conn)}
	defer c.closeOnCancel(ctx)()
	c.session = netconf.NewSession(c.transport)
	if err := c.transport.helloErr; err != nil {
		c.Close()
		return nil, fmt.Errorf("exchanging NETCONF hellos: %w", cause(ctx, err))
	}
	return c, nil
}

// SessionID returns the number by which the server knows the session.
func (c *Client) SessionID() int { return c.session.SessionID }

// Capabilities returns what the server announced.
func (c *Client) Capabilities() []string { return c.session.ServerCapabilities }

// Close drops the connection. See also [Client.CloseSession].
func (c *Client) Close() error { return c.transport.Close() }

// Call sends an operation, such as "<commit/>", and returns the whole
// rpc-reply. If the server refuses, the error is of type [Errors].
func (c *Client) Call(ctx context.Context, operation string) (string, error) {
	defer c.closeOnCancel(ctx)()
	reply, err := c.session.Exec(netconf.RawMethod(operation))
	if err != nil {
		return "", cause(ctx, err)
	}
	return reply.RawReply, nil
}

// Stream is [Client.Call] for a reply of any size. The reader is valid until
// the next call, which first skips whatever was left unread.
func (c *Client) Stream(ctx context.Context, operation string) (io.Reader, error) {
	defer c.closeOnCancel(ctx)()
	request, err := xml.Marshal(netconf.NewRPCMessage([]netconf.RPCMethod{netconf.RawMethod(operation)}))
	if err != nil {
		return nil, err
	}
	if err := c.transport.Send(request); err != nil {
		return nil, cause(ctx, err)
	}
	reply, err := c.transport.nextReply()
	if err != nil {
		return nil, cause(ctx, err)
	}
	return &stream{ctx, c, reply}, nil
}

// stream reads one message, and closes the session if its context ends during a read.
type stream struct {
	ctx     context.Context
	client  *Client
	content io.Reader
}

func (s *stream) Read(p []byte) (int, error) {
	defer s.client.closeOnCancel(s.ctx)()
	n, err := s.content.Read(p)
	return n, cause(s.ctx, err)
}

// Notification waits for the next notification and returns it whole. Those
// that arrived during calls come first.
func (c *Client) Notification(ctx context.Context) (string, error) {
	notification, err := c.NotificationStream(ctx)
	if err != nil {
		return "", err
	}
	text, err := readAll(notification)
	return string(text), err
}

// NotificationStream is [Client.Notification] for a notification of any size. The
// reader is valid until the next call.
func (c *Client) NotificationStream(ctx context.Context) (io.Reader, error) {
	defer c.closeOnCancel(ctx)()
	notification, err := c.transport.nextNotification()
	if err != nil {
		return nil, cause(ctx, err)
	}
	return &stream{ctx, c, notification}, nil
}

// closeOnCancel closes the connection if ctx ends before stop is called.
func (c *Client) closeOnCancel(ctx context.Context) (stop func() bool) {
	return context.AfterFunc(ctx, func() { c.Close() })
}

// cause returns why ctx ended if it has, and else err. An ended context closes the
// connection, and the error that follows from that would hide the real reason.
func cause(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}
