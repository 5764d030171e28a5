package tcp

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Linux drops a segment that fails the MD5 check without a word to the socket's owner. It leaves
// two traces that need no privilege: the network namespace counts the segment under its cause,
// and the socket counts it among all that it has dropped. Neither has the sender's address.

// MD5Cause is a way in which a segment fails the MD5 check.
type MD5Cause uint8

// The causes.
const (
	MD5Wrong      MD5Cause = iota // it is signed with another key
	MD5Missing                    // it is not signed, and the socket has a key for its sender
	MD5Unexpected                 // it is signed, and the socket has no key for its sender
)

// String returns a name fit for an enumeration.
func (c MD5Cause) String() string {
	return [...]string{"wrong-signature", "missing-signature", "unexpected-signature"}[c]
}

// MD5Counts counts the segments that failed the MD5 check, indexed by MD5Cause.
type MD5Counts [MD5Unexpected + 1]uint64

var md5CounterNames = [len(MD5Counts{})]string{
	MD5Wrong:      "TCPMD5Failure",
	MD5Missing:    "TCPMD5NotFound",
	MD5Unexpected: "TCPMD5Unexpected",
}

// ReadMD5Counts returns the counts of all sockets of the network namespace, whatever program has them.
func ReadMD5Counts() (MD5Counts, error) {
	// /proc/net is a link to the same directory, but systemd's ProcSubset=pid hides it.
	text, err := os.ReadFile("/proc/self/net/netstat")
	if err != nil {
		return MD5Counts{}, fmt.Errorf("read the MD5 counters: %w", err)
	}
	return parseMD5Counts(string(text))
}

// parseMD5Counts reads the text of netstat, in which each group of counters is a line of names and a line of values.
func parseMD5Counts(netstat string) (counts MD5Counts, err error) {
	var rows [][]string
	for line := range strings.Lines(netstat) {
		if strings.HasPrefix(line, "TcpExt:") {
			rows = append(rows, strings.Fields(line))
		}
	}
	for cause, name := range md5CounterNames {
		if len(rows) != 2 || len(rows[0]) != len(rows[1]) || !slices.Contains(rows[0], name) {
			return MD5Counts{}, fmt.Errorf("read the MD5 counters: the kernel has no %s", name)
		}
		counts[cause], err = strconv.ParseUint(rows[1][slices.Index(rows[0], name)], 10, 64)
		if err != nil {
			return MD5Counts{}, fmt.Errorf("read the MD5 counter %s: %w", name, err)
		}
	}
	return counts, nil
}

// Attempt lets the caller of Dial look at the socket while it connects. Its zero value is ready.
type Attempt struct {
	socket atomic.Pointer[syscall.RawConn]
}

// Answered reports whether the other end has sent segments that Linux dropped, as it does those that
// fail the Guard. It is false before Dial has made its socket, and after Dial has failed.
func (a *Attempt) Answered() bool {
	raw := a.socket.Load()
	if raw == nil {
		return false
	}
	count, err := drops(*raw)
	return err == nil && count > 0
}

// drops returns how many segments Linux has dropped on a socket, for whatever cause. The count wraps.
func drops(raw syscall.RawConn) (uint32, error) {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	err := control(raw, func(fd int) error {
		// Package unix has no getter for this option.
		_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
			uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
		if errno != 0 {
			return fmt.Errorf("get SO_MEMINFO: %w", errno)
		}
		return nil
	})
	return info[unix.SK_MEMINFO_DROPS], err
}
