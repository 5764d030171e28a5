package netconf

import (
	"cmp"
	"fmt"
	"net"
	"unsafe"

	"golang.org/x/sys/unix"

	"msdpd/internal/mgmt/access"
)

// callerCredentials asks the kernel for the user and groups that the process at the
// other end of conn had when it connected.
func callerCredentials(conn *net.UnixConn) (access.Credentials, error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return access.Credentials{}, err
	}
	var credentials access.Credentials
	controlErr := raw.Control(func(fd uintptr) { credentials, err = socketCredentials(fd) })
	return credentials, cmp.Or(controlErr, err)
}

func socketCredentials(fd uintptr) (access.Credentials, error) {
	caller, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		return access.Credentials{}, fmt.Errorf("reading the caller's user: %w", err)
	}
	groups, err := supplementaryGroups(fd)
	if err != nil { // without the groups, NACM rules that deny them something would not apply
		return access.Credentials{}, fmt.Errorf("reading the caller's groups: %w", err)
	}
	return access.Credentials{UID: caller.Uid, GIDs: append(groups, caller.Gid)}, nil
}

// supplementaryGroups reads SO_PEERGROUPS, for which x/sys/unix has no function.
func supplementaryGroups(fd uintptr) ([]uint32, error) {
	const gidSize = 4
	groups := make([]uint32, 64)
	for {
		size := uint32(len(groups) * gidSize)
		_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_PEERGROUPS,
			uintptr(unsafe.Pointer(&groups[0])), uintptr(unsafe.Pointer(&size)), 0)
		count := int(size / gidSize)
		switch {
		case errno == 0:
			return groups[:count], nil
		case errno == unix.ERANGE && count > len(groups): // the kernel has said how many there are
			groups = make([]uint32, count)
		default:
			return nil, errno
		}
	}
}
