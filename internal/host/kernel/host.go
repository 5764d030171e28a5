// Package kernel reads the host's interfaces and IPv4 routes over netlink, and
// tells when they change. It changes nothing and needs no privilege.
//
// Routes are asked for one at a time instead of mirrored. A full table then
// costs no memory, and neither a lost notification nor the routes that Linux
// deletes silently with a link can leave a stale copy behind.
package kernel

import (
	"fmt"
	"os"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// Host is the network namespace in which it was opened. It keeps its sockets
// open, so it still answers when the process has run out of descriptors.
type Host struct {
	dumps   *netlink.Handle
	lookups *nl.SocketHandle // apart from dumps, so that a lookup never waits for one
	notices *os.File
}

// Open connects to the kernel. Watch reports every change from now on.
func Open() (*Host, error) {
	notices, err := subscribe()
	if err != nil {
		return nil, fmt.Errorf("subscribe to route changes: %w", err)
	}
	dumps, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		notices.Close()
		return nil, fmt.Errorf("open netlink: %w", err)
	}
	lookups, err := nl.Subscribe(unix.NETLINK_ROUTE)
	if err != nil {
		notices.Close()
		dumps.Close()
		return nil, fmt.Errorf("open netlink: %w", err)
	}
	return &Host{dumps: dumps, lookups: &nl.SocketHandle{Socket: lookups}, notices: notices}, nil
}

// Close releases the sockets.
func (h *Host) Close() error {
	h.dumps.Close()
	h.lookups.Close()
	return h.notices.Close()
}
