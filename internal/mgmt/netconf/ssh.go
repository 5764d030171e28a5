package netconf

import (
	"context"
	"net"
	"sync"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/datastore"
)

// ServeSSH serves the netconf subsystem (RFC 6242) and nothing else on a TCP
// listener. When ctx ends it closes l, and returns once its sessions are over.
func (s *Server) ServeSSH(ctx context.Context, l net.Listener) error {
	return s.serve(ctx, l, s.handleSSH)
}

// handleSSH logs the client of conn in, and runs a session on each channel that it
// opens.
func (s *Server) handleSSH(ctx context.Context, conn net.Conn) {
	var sessions sync.WaitGroup
	ctx, cancel := context.WithCancel(ctx)
	source := conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap()
	tracked := s.quota.Connect(source, func(reason string) {
		s.quota.Warn("SSH connection dropped", "source", source, "reason", reason)
		cancel()
		conn.Close()
	})
	defer func() {
		cancel()
		sessions.Wait()
		tracked.Close()
	}()

	secured, channels, err := s.handshake(ctx, conn, source)
	if err != nil {
		s.Logger.Debug("SSH handshake failed", "source", source, "error", err)
		return
	}
	client := datastore.Client{User: userOf(secured), Transport: datastore.TransportSSH, Source: source}
	for newChannel := range channels {
		if newChannel.ChannelType() != "session" {
			_ = newChannel.Reject(ssh.Prohibited, onlyNETCONF)
			continue
		}
		// kill-session ends a channel and not its connection. Without this check, a user
		// whose account has been removed could simply open another channel.
		if err := s.Logins.Recheck(client.User); err != nil {
			_ = newChannel.Reject(ssh.Prohibited, err.Error())
			continue
		}
		release, err := s.admitSession(client.User)
		if err != nil {
			_ = newChannel.Reject(ssh.ResourceShortage, err.Error())
			continue
		}
		done := tracked.Use()
		sessions.Go(func() {
			defer done()
			defer release()
			s.handleChannel(ctx, secured, newChannel, client)
		})
	}
}
