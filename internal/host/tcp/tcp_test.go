package tcp

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

var here, there, elsewhere = netip.MustParseAddr("127.23.85.1"), netip.MustParseAddr("127.23.85.2"), netip.MustParseAddr("127.23.85.3")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type server struct {
	Listener
	t    *testing.T
	addr netip.AddrPort
}

func listen(t *testing.T, keys map[netip.Addr]string) server {
	l, err := Network{}.Listen(netip.AddrPortFrom(here, 0), keys)
	must(t, err)
	t.Cleanup(func() { l.Close() })
	s := server{Listener: l, t: t}
	must(t, control(l.(*listener).raw, func(fd int) error {
		name, err := unix.Getsockname(fd)
		s.addr = netip.AddrPortFrom(here, uint16(name.(*unix.SockaddrInet4).Port))
		return err
	}))
	return s
}

func (s server) dial(from netip.Addr, guard Guard) Conn {
	s.t.Helper()
	c, err := Network{}.Dial(s.t.Context(), from, s.addr, guard)
	must(s.t, err)
	s.t.Cleanup(func() { c.Close() })
	return c
}

func (s server) accept() Incoming {
	s.t.Helper()
	in, err := s.Accept()
	must(s.t, err)
	s.t.Cleanup(func() { in.Close() })
	return in
}

func onSocket(t *testing.T, c Conn, do func(fd int) error) {
	t.Helper()
	raw, err := c.(*conn).SyscallConn()
	must(t, err)
	must(t, control(raw, do))
}

// carry sends a byte, and waits for it as long as given.
func carry(from, to Conn, wait time.Duration) error {
	_, err := from.Write([]byte{1})
	deadlineErr := to.(*conn).socket.(interface{ SetReadDeadline(time.Time) error }).SetReadDeadline(time.Now().Add(wait))
	_, readErr := io.ReadFull(to, make([]byte, 1))
	return errors.Join(err, deadlineErr, readErr)
}

const patient, brief = time.Minute, 100 * time.Millisecond

func TestBothEndsAreMarked(t *testing.T) {
	s := listen(t, nil)
	for _, c := range []Conn{s.dial(there, Guard{}), s.accept().Conn} {
		onSocket(t, c, func(fd int) error {
			tos, tosErr := unix.GetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS)
			ttl, ttlErr := unix.GetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TTL)
			if tos != 0xc0 || ttl != 255 {
				t.Errorf("TOS %#x and TTL %d, want 0xc0 and 255", tos, ttl)
			}
			return errors.Join(tosErr, ttlErr)
		})
	}
}

func TestKeys(t *testing.T) {
	key := strings.Repeat("k", MaxKeyLen)
	s := listen(t, map[netip.Addr]string{there: key})
	for from, wrong := range map[netip.Addr][]string{there: {"", "other"}, elsewhere: {key}} {
		for _, key := range wrong {
			ctx, cancel := context.WithTimeout(t.Context(), brief)
			if _, err := (Network{}).Dial(ctx, from, s.addr, Guard{Key: key}); err == nil {
				t.Errorf("%s connected with the key %q", from, key)
			}
			cancel()
		}
	}
	for from, key := range map[netip.Addr]string{there: key, elsewhere: ""} {
		c, in := s.dial(from, Guard{Key: key}), s.accept()
		must(t, carry(c, in.Conn, patient))
		if in.Peer != from || in.Key != key {
			t.Errorf("accepted %s with the key %q, want %s with %q", in.Peer, in.Key, from, key)
		}
	}
	must(t, s.SetKey(there, ""))
	s.dial(there, Guard{})
	if err := s.SetKey(there, key+"k"); err == nil {
		t.Error("a key of 81 bytes was taken")
	}
}

func TestKeyChangesOnALiveConnection(t *testing.T) {
	s := listen(t, map[netip.Addr]string{there: "old"})
	c, in := s.dial(there, Guard{Key: "old"}), s.accept()
	must(t, in.Protect(Guard{Key: "new"}))
	if err := carry(c, in.Conn, brief); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("with different keys: %v", err)
	}
	must(t, c.Protect(Guard{Key: "new"}))
	must(t, carry(c, in.Conn, patient))
}

func TestConnectionQueuedBeforeItsKeyIsDropped(t *testing.T) {
	s := listen(t, nil)
	unsigned := s.dial(there, Guard{})
	s.dial(elsewhere, Guard{})
	must(t, s.SetKey(there, "key"))
	signed := s.dial(there, Guard{Key: "key"})
	in := s.accept()
	if in.Peer != elsewhere {
		t.Fatalf("accepted %s first", in.Peer)
	}
	must(t, carry(signed, s.accept().Conn, patient))
	if _, err := unsigned.Read(make([]byte, 1)); err == nil {
		t.Error("the unsigned connection got a byte")
	}
}

func TestLeastTTL(t *testing.T) {
	s := listen(t, nil)
	plain, err := new(net.Dialer).DialTCP(t.Context(), "tcp4", netip.AddrPortFrom(there, 0), s.addr)
	must(t, err)
	defer plain.Close()
	far, farIn := &conn{plain, here}, s.accept()
	near, nearIn := s.dial(there, Guard{MinTTL: 255}), s.accept()
	onSocket(t, far, func(fd int) error {
		ttl, err := unix.GetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TTL)
		if int(farIn.TTL) != ttl || nearIn.TTL != 255 {
			t.Errorf("the handshakes had TTLs %d and %d, want %d and 255", farIn.TTL, nearIn.TTL, ttl)
		}
		return errors.Join(err, unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TTL, 254))
	})
	must(t, errors.Join(farIn.Protect(Guard{MinTTL: 255}), nearIn.Protect(Guard{MinTTL: 255}), carry(near, nearIn.Conn, patient)))
	if err := carry(far, farIn.Conn, brief); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("with a low TTL: %v", err)
	}
}

func TestAcceptOutlastsRunningOutOfDescriptors(t *testing.T) {
	s := listen(t, nil)
	s.dial(there, Guard{})
	var limit unix.Rlimit
	must(t, unix.Getrlimit(unix.RLIMIT_NOFILE, &limit))
	must(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Max: limit.Max}))
	_, err := s.Accept()
	must(t, unix.Setrlimit(unix.RLIMIT_NOFILE, &limit))
	if !errors.Is(err, unix.EMFILE) {
		t.Fatalf("with no descriptors: %v", err)
	}
	s.accept()
}

func TestCloseFreesTheAddress(t *testing.T) {
	s := listen(t, nil)
	s.dial(there, Guard{})
	s.accept()
	if _, err := (Network{}).Listen(s.addr, nil); !errors.Is(err, unix.EADDRINUSE) {
		t.Errorf("a second listener: %v", err)
	}
	ended := make(chan error)
	go func() { _, err := s.Accept(); ended <- err }()
	must(t, s.Close())
	again, err := Network{}.Listen(s.addr, nil)
	must(t, err)
	again.Close()
	if err := <-ended; !errors.Is(err, net.ErrClosed) {
		t.Errorf("Accept after Close: %v", err)
	}
}
