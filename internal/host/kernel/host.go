// Package kernel reads the host's interfaces and IPv4 routes over netlink, and reports when they
// change. It changes nothing and needs no privilege. [Open] returns a [Host], which does all this.
//
// Each lookup asks the kernel; the package keeps no copy of the routing table. So a full table
// costs no memory, and nothing goes stale when a notification is lost or when Linux deletes a
// link's routes without one.
package kernel

import (
	"errors"
	"fmt"
	"os"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

// Host is the network namespace in which it was opened. It keeps its sockets
// open, so it still answers when the process has run out of descriptors.
type Host struct {
	dumps         *netlink.Handle  // lists links and addresses
	lookups       *nl.SocketHandle // separate from dumps, so that a route lookup never waits for a dump
	notifications *os.File         // receives the notifications of changes, for Watch
	linkChanges   *changeCounter   // for LinkVersion
}

// Open connects to the kernel. Watch reports every change from now on.
func Open() (*Host, error) {
	notifications, err := subscribe(linkGroups | routeGroups)
	if err != nil {
		return nil, fmt.Errorf("subscribe to route changes: %w", err)
	}
	linkNotifications, err := subscribe(linkGroups)
	if err != nil {
		notifications.Close()
		return nil, fmt.Errorf("subscribe to interface changes: %w", err)
	}
	h := &Host{notifications: notifications, linkChanges: &changeCounter{notifications: linkNotifications}}
	h.dumps, err = netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		_ = h.unsubscribe()
		return nil, fmt.Errorf("open netlink: %w", err)
	}
	lookups, err := nl.Subscribe(unix.NETLINK_ROUTE)
	if err != nil {
		_ = h.unsubscribe()
		h.dumps.Close()
		return nil, fmt.Errorf("open netlink: %w", err)
	}
	h.lookups = &nl.SocketHandle{Socket: lookups}
	return h, nil
}

// Close releases the sockets.
func (h *Host) Close() error {
	h.dumps.Close()
	h.lookups.Close()
	return h.unsubscribe()
}

func (h *Host) unsubscribe() error {
	return errors.Join(h.notifications.Close(), h.linkChanges.notifications.Close())
}
