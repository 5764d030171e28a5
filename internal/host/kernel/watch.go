package kernel

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// settle is how long Watch lets a burst of changes gather after reporting one.
const settle = 200 * time.Millisecond

func subscribe() (*os.File, error) {
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_ROUTE)
	if err != nil {
		return nil, err
	}
	const nexthops = 1 << (unix.RTNLGRP_NEXTHOP - 1)
	const groups = unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR | unix.RTMGRP_IPV4_ROUTE | unix.RTMGRP_IPV4_RULE | nexthops
	if err := unix.Bind(fd, &unix.SockaddrNetlink{Family: unix.AF_NETLINK, Groups: groups}); err != nil {
		unix.Close(fd)
		return nil, err
	}
	return os.NewFile(uintptr(fd), "netlink"), nil
}

// Watch calls changed soon after any change of links, addresses or routes, a
// few times a second at most, until ctx ends. Only one Watch may run on a Host.
func (h *Host) Watch(ctx context.Context, changed func()) error {
	conn, err := h.notices.SyscallConn()
	if err != nil {
		return fmt.Errorf("watch routes: %w", err)
	}
	defer context.AfterFunc(ctx, func() { _ = h.notices.SetReadDeadline(time.Now()) })()
	// Linux announces some changes before it has finished them: a link goes
	// down, and then its routes are flushed. So each burst is reported once more.
	for again := false; ctx.Err() == nil; {
		var noticed bool
		var drainErr error
		err := conn.Read(func(fd uintptr) bool {
			noticed, drainErr = drain(int(fd))
			return noticed || again || drainErr != nil
		})
		if err = errors.Join(err, drainErr); err != nil && ctx.Err() == nil {
			return fmt.Errorf("watch routes: %w", err)
		}
		again = noticed
		changed()
		select {
		case <-ctx.Done():
		case <-time.After(settle):
		}
	}
	return nil
}

// drain discards the waiting notifications and reports whether there were
// any. What they say does not matter, so an overflow is just one more.
func drain(fd int) (noticed bool, err error) {
	const most = 10_000 // or a steady stream would never be reported
	var discard [1]byte
	for range most {
		switch _, err := unix.Read(fd, discard[:]); {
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
