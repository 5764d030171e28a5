package kernel

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// watchPause is how long Watch waits after reporting a change, so that a burst is reported as one.
const watchPause = 200 * time.Millisecond

// The netlink groups in which Linux announces changes.
const (
	linkGroups  = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR
	routeGroups = unix.RTMGRP_IPV4_ROUTE | unix.RTMGRP_IPV4_RULE | 1<<(unix.RTNLGRP_NEXTHOP-1)
)

// subscribe opens a netlink socket that is notified of the changes in groups.
func subscribe(groups uint32) (*os.File, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, err
	}
	if err := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}); err != nil {
		unix.Close(fd)
		return nil, err
	}
	return os.NewFile(uintptr(fd), "netlink"), nil
}

// Watch calls changed soon after any change of links, addresses or routes, a
// few times a second at most, until ctx ends. Only one Watch may run on a Host.
func (h *Host) Watch(ctx context.Context, changed func()) error {
	conn, err := h.notifications.SyscallConn()
	if err != nil {
		return fmt.Errorf("watch routes: %w", err)
	}
	defer context.AfterFunc(ctx, func() { _ = h.notifications.SetReadDeadline(time.Now()) })()
	// Linux announces some changes before it has finished them: a link goes
	// down, and then its routes are flushed. So each burst is reported once more.
	for again := false; ctx.Err() == nil; {
		var noticed bool
		var drainErr error
		err := conn.Read(func(fd uintptr) bool {
			noticed, drainErr = drain(int(fd))
			return noticed || again || drainErr != nil
		})
		err = errors.Join(err, drainErr)
		if err != nil && ctx.Err() == nil {
			return fmt.Errorf("watch routes: %w", err)
		}
		again = noticed
		changed()
		select {
		case <-ctx.Done():
		case <-time.After(watchPause):
		}
	}
	return nil
}

// LinkVersion returns a number that changes whenever an interface or one of its addresses has.
// Unlike Watch it has no delay, and it costs one system call. So a caller that reads it before
// Links can tell at any later moment whether that list still holds.
func (h *Host) LinkVersion() uint64 { return h.linkChanges.count() }

// changeCounter counts the times that a netlink socket had notifications waiting.
type changeCounter struct {
	notifications *os.File

	mu      sync.Mutex
	changes uint64
}

func (c *changeCounter) count() uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	var noticed bool
	var drainErr error
	conn, err := c.notifications.SyscallConn()
	if err == nil {
		err = conn.Control(func(fd uintptr) { noticed, drainErr = drain(int(fd)) })
	}
	// After an error nothing is known, so the caller must assume a change.
	if noticed || err != nil || drainErr != nil {
		c.changes++
	}
	return c.changes
}

// drain discards the waiting notifications and reports whether there were any. Their content is not
// used, so an overflow of the socket's buffer counts as one more notification.
func drain(fd int) (noticed bool, err error) {
	const maxReads = 10_000 // without a bound, a steady stream of notifications would never be reported
	var discard [1]byte
	for range maxReads {
		_, err := unix.Read(fd, discard[:])
		switch {
		case err == nil, errors.Is(err, unix.ENOBUFS):
			noticed = true
		case errors.Is(err, unix.EAGAIN):
			return noticed, nil
		case !errors.Is(err, unix.EINTR):
			return noticed, err
		}
	}
	return noticed, nil
}
