package pim

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"syscall"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

// datagram is a PIM message with what matters of its IP header.
type datagram struct {
	from, to netip.Addr // a zero from leaves the choice to the kernel
	link     int        // the interface that it came in on, or the VRF to send it in
	tos      uint8      // to send it with
	message  []byte
}

// socket sends and receives unicast PIM messages.
type socket interface {
	// receive waits for a datagram, which is good until the next call.
	receive() (datagram, error)
	// send never waits.
	send(datagram) error
	io.Closer
}

// rawSocket is a raw IP socket for PIM. The kernel gives each such socket its own copy of a
// message, so it takes nothing away from a PIM daemon on the same host.
type rawSocket struct {
	file            *os.File
	conn            syscall.RawConn
	packet, control []byte
}

// openSocket opens a raw socket. Unless listen is set, the socket only sends.
func openSocket(listen bool) (socket, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, protocolPIM)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("a raw socket for PIM needs the capability CAP_NET_RAW: %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("open a raw socket for PIM: %w", err)
	}
	s := &rawSocket{file: os.NewFile(uintptr(fd), "PIM")}
	// Allow fragments: a packet that filled its link exceeds the MTU once it is in a Register.
	err = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DONT)
	if listen {
		s.packet, s.control = make([]byte, 1<<16), make([]byte, unix.CmsgSpace(unix.SizeofInet4Pktinfo))
		err = errors.Join(err,
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_PKTINFO, 1),
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0),
			unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 4<<20))
	} else {
		dropAll := unix.SockFprog{Len: 1, Filter: &unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}}
		err = errors.Join(err, unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &dropAll))
	}
	if err == nil {
		s.conn, err = s.file.SyscallConn()
	}
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("set up a raw socket for PIM: %w", err)
	}
	return s, nil
}

func (s *rawSocket) Close() error { return s.file.Close() }

func (s *rawSocket) receive() (datagram, error) {
	for {
		var n, controlLen int
		var recvErr error
		err := s.conn.Read(func(fd uintptr) bool {
			n, controlLen, _, _, recvErr = unix.Recvmsg(int(fd), s.packet, s.control, 0)
			return !errors.Is(recvErr, unix.EAGAIN)
		})
		err = cmp.Or(err, recvErr)
		if err != nil {
			return datagram{}, err
		}
		ip, err := ipv4.ParseHeader(s.packet[:n])
		var info unix.Inet4Pktinfo
		if err != nil || controlLen < len(s.control) {
			continue
		}
		// Skip broadcasts, for which the header's destination is not the local address.
		if _, err := binary.Decode(s.control[unix.CmsgLen(0):], binary.NativeEndian, &info); err == nil && info.Addr == info.Spec_dst {
			return datagram{from: netip.AddrFrom4([4]byte(ip.Src.To4())), to: netip.AddrFrom4(info.Addr), link: int(info.Ifindex), message: s.packet[ip.Len:n]}, nil
		}
	}
}

func (s *rawSocket) send(d datagram) error {
	info := unix.Inet4Pktinfo{Ifindex: int32(d.link)}
	if d.from.IsValid() {
		info.Spec_dst = d.from.As4()
	}
	var sendErr error
	err := s.conn.Control(func(fd uintptr) {
		sendErr = cmp.Or(
			unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_TOS, int(d.tos)),
			unix.Sendmsg(int(fd), d.message, unix.PktInfo4(&info), &unix.SockaddrInet4{Addr: d.to.As4()}, 0))
	})
	return cmp.Or(err, sendErr)
}
