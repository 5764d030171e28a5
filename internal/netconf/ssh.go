package netconf

import (
	"context"
	"net"
	"sync"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/datastore"
)

// ServeSSH serves the netconf subsystem (RFC 6242) and nothing else on a TCP
// listener. When ctx ends it closes l, and returns once its sessions are over.
func (s *Server) ServeSSH(ctx context.Context, l net.Listener) error {
	return s.serve(ctx, l, s.handleSSH)
}

func (s *Server) handleSSH(ctx context.Context, conn net.Conn) {
	var sessions sync.WaitGroup
	ctx, cancel := context.WithCancel(ctx)
	source := conn.RemoteAddr().(*net.TCPAddr).AddrPort().Addr().Unmap()
	idle := idleness{enter: func() func() {
		return s.lobby.enter(source, func(reason string) {
			s.warn("SSH connection dropped", "source", source, "reason", reason)
			cancel()
			conn.Close()
		})
	}}
	idle.add(0)
	defer func() {
		cancel()
		sessions.Wait()
		idle.leave()
	}()

	secured, channels, err := s.handshake(ctx, conn, source)
	if err != nil {
		s.Logger.Debug("SSH handshake failed", "source", source, "error", err)
		return
	}
	client := datastore.Client{User: userOf(secured), Transport: datastore.TransportSSH, Source: source}
	for offer := range channels {
		if offer.ChannelType() != "session" {
			_ = offer.Reject(ssh.Prohibited, onlyNETCONF)
			continue
		}
		leave, err := s.takeSeat(client.User)
		if err != nil {
			_ = offer.Reject(ssh.ResourceShortage, err.Error())
			continue
		}
		idle.add(1)
		sessions.Go(func() {
			defer idle.add(-1)
			defer leave()
			s.handleChannel(ctx, secured, offer, client)
		})
	}
}

// idleness keeps a connection in the lobby whenever it has no channel.
type idleness struct {
	enter func() (leave func())

	mu       sync.Mutex
	channels int
	leave    func()
}

func (i *idleness) add(channels int) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.channels += channels; i.channels == 0 {
		i.leave = i.enter()
	} else {
		i.leave()
	}
}
