package tcp

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"
)

// Listener accepts connections on one address, with a key for each peer that has one.
type Listener interface {
	// Accept waits for a connection. After Close its error is net.ErrClosed;
	// after any other it may be called again.
	Accept() (Incoming, error)
	// SetKey changes the key of one peer. The empty key means none.
	SetKey(peer netip.Addr, key string) error
	// Drops returns how many segments Linux has dropped on the listener, of which
	// those that failed the MD5 check are one kind. The count wraps.
	Drops() (uint32, error)
	Close() error
}

// Incoming is an accepted connection and what is known of its handshake.
type Incoming struct {
	Conn
	Peer netip.Addr
	Key  string // that it was signed with
	TTL  uint8  // of its last segment
}

// listener calls accept itself, unlike a net.Listener, because it must know
// whether a connection was made before or after its peer's key was set.
type listener struct {
	network Network
	file    *os.File
	raw     syscall.RawConn
	closed  atomic.Bool

	mu       sync.Mutex
	keys     map[netip.Addr]string
	accepted uint64                // how many connections have been taken from the accept queue
	stale    map[netip.Addr]uint64 // by peer: connections up to this value of accepted predate its key
}

// Listen opens a listener that has the given keys before any handshake can begin.
func (n Network) Listen(local netip.AddrPort, keys map[netip.Addr]string) (Listener, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_TCP)
	if err != nil {
		return nil, fmt.Errorf("listen on %s: %w", local, err)
	}
	l := &listener{network: n, file: os.NewFile(uintptr(fd), "tcp"), keys: map[netip.Addr]string{}, stale: map[netip.Addr]uint64{}}
	if err := l.start(fd, local, keys); err != nil {
		l.Close()
		return nil, fmt.Errorf("listen on %s: %w", local, err)
	}
	return l, nil
}

// start sets the socket's options and keys, and then binds it and listens.
func (l *listener) start(fd int, local netip.AddrPort, keys map[netip.Addr]string) (err error) {
	l.raw, err = l.file.SyscallConn()
	if err != nil {
		return err
	}
	reuse := option{"SO_REUSEADDR", unix.SOL_SOCKET, unix.SO_REUSEADDR, 1}
	share := option{"SO_REUSEPORT", unix.SOL_SOCKET, unix.SO_REUSEPORT, 1}
	if l.network.Shared {
		err = setOptions(fd, share)
	}
	if err := errors.Join(err, setOptions(fd, reuse), l.network.prepare(fd)); err != nil {
		return err
	}
	for peer, key := range keys {
		if err := l.SetKey(peer, key); err != nil {
			return err
		}
	}
	if err := unix.Bind(fd, &unix.SockaddrInet4{Addr: local.Addr().As4(), Port: int(local.Port())}); err != nil {
		return err
	}
	if err := unix.Listen(fd, unix.SOMAXCONN); err != nil {
		return err
	}
	// SO_REUSEPORT lets a later Shared listener bind. Setting it only after our own bind means that
	// a second daemon, which also binds without it, still finds the address in use.
	return setOptions(fd, share)
}

func (l *listener) SetKey(peer netip.Addr, key string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.keys[peer] == key {
		return nil
	}
	return control(l.raw, func(fd int) error {
		if err := setKey(fd, peer, key); err != nil {
			return err
		}
		l.keys[peer] = key
		if key == "" {
			delete(l.keys, peer)
		}
		info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO)
		if err != nil {
			return fmt.Errorf("read the accept queue: %w", err)
		}
		// For a listener, Linux reports the length of the accept queue here.
		if info.Unacked > 0 {
			l.stale[peer] = l.accepted + uint64(info.Unacked)
		}
		return nil
	})
}

func (l *listener) Accept() (Incoming, error) {
	for {
		var in Incoming
		var acceptErr error
		err := l.raw.Read(func(fd uintptr) bool {
			in, acceptErr = l.accept(int(fd))
			return !errors.Is(acceptErr, unix.EAGAIN)
		})
		switch {
		case err != nil && l.closed.Load():
			return Incoming{}, net.ErrClosed
		case err != nil:
			return Incoming{}, fmt.Errorf("accept: %w", err)
		case acceptErr == nil:
			return in, nil
		case !errors.Is(acceptErr, unix.ECONNABORTED) && !errors.Is(acceptErr, unix.EINTR):
			return Incoming{}, fmt.Errorf("accept: %w", acceptErr)
		}
	}
}

// accept takes one connection from the queue. It closes one that predates its peer's key or came
// from another VRF, and returns ECONNABORTED for it.
func (l *listener) accept(listenFD int) (Incoming, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	fd, from, err := unix.Accept4(listenFD, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
	if errors.Is(err, unix.EAGAIN) {
		clear(l.stale)
	}
	if err != nil {
		return Incoming{}, err
	}
	l.accepted++
	peer := netip.AddrFrom4(from.(*unix.SockaddrInet4).Addr)
	// On a TCP socket, Linux keeps the TTL of the handshake in IP_MULTICAST_TTL.
	ttl, err := unix.GetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_TTL)
	if err != nil || l.fromOtherVRF(fd) || l.accepted <= l.stale[peer] {
		unix.Close(fd)
		return Incoming{}, unix.ECONNABORTED
	}
	return Incoming{&conn{os.NewFile(uintptr(fd), "tcp"), peer}, peer, l.keys[peer], uint8(ttl)}, nil
}

// fromOtherVRF reports whether a connection came from another VRF, which net.ipv4.tcp_l3mdev_accept
// allows. Its address then belongs to another host than the peer.
func (l *listener) fromOtherVRF(fd int) bool {
	device, err := unix.GetsockoptString(fd, unix.SOL_SOCKET, unix.SO_BINDTODEVICE)
	return l.network.VRF == 0 && err == nil && device != ""
}

func (l *listener) Drops() (uint32, error) { return drops(l.raw) }

func (l *listener) Close() error {
	l.closed.Store(true)
	return l.file.Close()
}
