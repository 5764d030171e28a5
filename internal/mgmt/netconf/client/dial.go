package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"

	"golang.org/x/crypto/ssh"
)

// DialUnix opens a session on a daemon's local socket.
func DialUnix(ctx context.Context, path string) (*Client, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", path)
	if err != nil {
		return nil, dialError(ctx, err)
	}
	return New(ctx, conn)
}

// DialSSH opens a session over SSH (RFC 6242). The address is host:port.
func DialSSH(ctx context.Context, address string, config *ssh.ClientConfig) (*Client, error) {
	conn, err := (&net.Dialer{Timeout: config.Timeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, dialError(ctx, err)
	}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	subsystem, err := startSubsystem(conn, address, config)
	if err != nil {
		conn.Close()
		return nil, cause(ctx, err)
	}
	return New(ctx, subsystem)
}

// startSubsystem logs in over conn and starts the netconf subsystem. Closing the result
// closes the whole SSH connection.
func startSubsystem(conn net.Conn, address string, config *ssh.ClientConfig) (io.ReadWriteCloser, error) {
	secured, channels, requests, err := ssh.NewClientConn(conn, address, config)
	if err != nil {
		return nil, err
	}
	channel, channelRequests, err := ssh.NewClient(secured, channels, requests).OpenChannel("session", nil)
	if err != nil {
		return nil, fmt.Errorf("opening an SSH session: %w", err)
	}
	go ssh.DiscardRequests(channelRequests)
	started, err := channel.SendRequest("subsystem", true, ssh.Marshal(struct{ Name string }{"netconf"}))
	if err != nil {
		return nil, fmt.Errorf("starting the netconf subsystem: %w", err)
	}
	if !started {
		return nil, fmt.Errorf("the SSH server at %s does not offer NETCONF", address)
	}
	return struct {
		io.ReadWriter
		io.Closer
	}{channel, secured}, nil
}

// dialError puts the reason why ctx ended, if it has, in place of package net's "operation
// was canceled". The result is still a [net.OpError], so that callers can tell that the dial failed.
func dialError(ctx context.Context, err error) error {
	failure, ok := errors.AsType[*net.OpError](err)
	if !ok {
		return cause(ctx, err)
	}
	explained := *failure
	explained.Err = cause(ctx, failure.Err)
	return &explained
}
