package lab

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"msdpd/internal/test/testenv"
)

// Host is a network stack that programs and sockets run on.
type Host struct {
	// MSDPPort is the port of every speaker on the host.
	MSDPPort uint16
	// DaemonArgs go to every daemon that is made on the host.
	DaemonArgs []string

	t     testing.TB
	block [2]byte  // of the loopback addresses 127.x.y.0/24
	netns *os.File // nil for the test's own
}

// Loopback returns the machine's own stack, with a block of loopback addresses
// that no other test has, in this process or another. It needs no privilege.
func Loopback(t testing.TB) *Host {
	t.Helper()
	h := &Host{t: t, MSDPPort: 10639}
	Eventually(t, func() error {
		h.block = [2]byte{byte(1 + rand.N(250)), byte(rand.N(256))}
		// An abstract socket is a lock that cannot outlive its process.
		lock, err := net.Listen("unix", "@msdpd-lab-"+h.Addr(0).String())
		if err == nil {
			t.Cleanup(func() { lock.Close() })
		}
		return err
	})
	return h
}

// Namespace returns a new network namespace with only a loopback interface. It
// has no name, so the kernel removes it once the test and its programs are gone.
func Namespace(t testing.TB) *Host {
	t.Helper()
	testenv.Root(t)
	h := &Host{t: t, MSDPPort: 639, block: [2]byte{1, 0}}
	Must(t, onMovedThread(func() error { return unix.Unshare(unix.CLONE_NEWNET) }, func() (err error) {
		h.netns, err = os.Open(threadNetns)
		return err
	}))
	t.Cleanup(func() { h.netns.Close() })
	h.IP("link set lo up")
	return h
}

// Addr returns the host's nth loopback address. They rise with n.
func (h *Host) Addr(n byte) netip.Addr {
	return netip.AddrFrom4([4]byte{127, h.block[0], h.block[1], n})
}

// IP runs ip(8) in a namespace, with the formatted words as its arguments.
func (h *Host) IP(format string, args ...any) string {
	h.t.Helper()
	if h.netns == nil {
		h.t.Fatal("only a namespace's network may be changed")
	}
	return h.Run(testenv.Tool(h.t, "ip"), strings.Fields(fmt.Sprintf(format, args...))...)
}

// End is one end of a link.
type End struct {
	Host      *Host
	Interface string
	Prefix    string // the interface's address, such as 192.0.2.1/24, if it has one
}

// Link joins two namespaces with a veth pair, and waits until it is up.
func Link(a, b End) {
	t := a.Host.t
	t.Helper()
	a.Host.IP("link add %s type veth peer name %s netns /proc/%d/fd/%d", a.Interface, b.Interface, os.Getpid(), b.Host.netns.Fd())
	for _, end := range []End{a, b} {
		if end.Prefix != "" {
			end.Host.IP("address add %s dev %s", end.Prefix, end.Interface)
		}
		end.Host.IP("link set %s up", end.Interface)
	}
	for _, end := range []End{a, b} {
		WaitFor(t, end.Interface+" is up", true, func() bool {
			return strings.Contains(end.Host.IP("link show %s", end.Interface), "state UP")
		})
	}
}

// Dial connects from the host to an address, which must be numeric.
func (h *Host) Dial(ctx context.Context, network, address string) (conn net.Conn, err error) {
	err = h.Do(func() error {
		conn, err = new(net.Dialer).DialContext(ctx, network, address)
		return err
	})
	return conn, err
}

// Do calls f so that the sockets and processes it makes belong to the host.
// That does not extend to other goroutines.
func (h *Host) Do(f func() error) error {
	if h.netns == nil {
		return f()
	}
	return onMovedThread(func() error { return enter(h.netns) }, f)
}

const threadNetns = "/proc/thread-self/ns/net"

// onMovedThread calls f on a thread that move has put in another network namespace. The thread is
// then moved back rather than ended, because the processes that it started would get their
// parent-death signal.
func onMovedThread(move, f func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := os.Open(threadNetns)
	if err != nil {
		return err
	}
	defer home.Close()
	if err := move(); err != nil {
		return fmt.Errorf("entering a network namespace: %w", err)
	}
	defer func() {
		if err := enter(home); err != nil {
			panic(fmt.Sprintf("a thread is stuck in a network namespace: %v", err))
		}
	}()
	return f()
}

func enter(netns *os.File) error { return unix.Setns(int(netns.Fd()), unix.CLONE_NEWNET) }
