package lab

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Peer is a scripted MSDP speaker on a real socket. As RFC 3618 has it, it
// listens if its address is the higher and dials otherwise.
type Peer struct {
	Addr, Remote netip.Addr

	host     *Host
	options  []SocketOption
	listener *net.TCPListener // nil if it dials
}

// SocketOption prepares a peer's socket for a session with remote.
type SocketOption func(fd int, remote netip.Addr) error

// MD5 signs a peer's segments with a key (RFC 2385).
func MD5(key string) SocketOption {
	return func(fd int, remote netip.Addr) error {
		sig := unix.TCPMD5Sig{Keylen: uint16(len(key))}
		sig.Addr.Family = unix.AF_INET
		copy(sig.Addr.Data[2:], remote.AsSlice()) // after the port
		copy(sig.Key[:], key)
		return unix.SetsockoptTCPMD5Sig(fd, unix.IPPROTO_TCP, unix.TCP_MD5SIG, &sig)
	}
}

// TTL sets the time to live of a peer's packets.
func TTL(ttl int) SocketOption {
	return func(fd int, _ netip.Addr) error { return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TTL, ttl) }
}

// Dialler makes a peer of remote at addr that dials, even if its address is the higher.
func (h *Host) Dialler(addr, remote netip.Addr, options ...SocketOption) *Peer {
	return &Peer{Addr: addr, Remote: remote, host: h, options: options}
}

// Peer makes a peer of remote at addr. One that listens does so from now on.
func (h *Host) Peer(addr, remote netip.Addr, options ...SocketOption) *Peer {
	h.t.Helper()
	p := h.Dialler(addr, remote, options...)
	if addr.Less(remote) {
		return p
	}
	config := net.ListenConfig{Control: p.control}
	config.SetMultipathTCP(false) // it has no MD5
	Must(h.t, h.Do(func() error {
		l, err := config.Listen(context.Background(), "tcp4", netip.AddrPortFrom(addr, h.MSDPPort).String())
		p.listener, _ = l.(*net.TCPListener)
		return err
	}))
	h.t.Cleanup(p.Close)
	return p
}

// Close stops listening. The peer's sessions go on.
func (p *Peer) Close() {
	if p.listener != nil {
		p.listener.Close()
	}
}

// Connect waits for a new session, in which both ends have sent a message.
func (p *Peer) Connect() *Session {
	p.host.t.Helper()
	var s *Session
	Eventually(p.host.t, func() error {
		conn, err := p.Conn(Patience)
		if err != nil {
			return err
		}
		s = NewSession(p.host.t, conn)
		return s.greet()
	})
	return s
}

// Conn makes one attempt to get a bare connection, which is the caller's to close.
func (p *Peer) Conn(timeout time.Duration) (conn net.Conn, err error) {
	if p.listener != nil {
		if err := p.listener.SetDeadline(time.Now().Add(timeout)); err != nil {
			return nil, err
		}
		return p.listener.Accept()
	}
	dialer := net.Dialer{Timeout: timeout, LocalAddr: &net.TCPAddr{IP: p.Addr.AsSlice()}, Control: p.control}
	err = p.host.Do(func() error {
		conn, err = dialer.Dial("tcp4", netip.AddrPortFrom(p.Remote, p.host.MSDPPort).String())
		return err
	})
	return conn, err
}

func (p *Peer) control(_, _ string, c syscall.RawConn) error {
	var errs []error
	err := c.Control(func(fd uintptr) {
		for _, option := range p.options {
			errs = append(errs, option(int(fd), p.Remote))
		}
	})
	return errors.Join(append(errs, err)...)
}
