package tcp

import (
	"errors"
	"fmt"
	"net/netip"
	"syscall"

	"golang.org/x/sys/unix"
)

// option is an integer socket option. Its label names it in errors.
type option struct {
	label              string
	level, name, value int
}

// common holds the options of every socket. Accepted ones inherit them.
var common = []option{
	{"IP_TOS", unix.IPPROTO_IP, unix.IP_TOS, 48 << 2}, // CS6, network control (RFC 4594)
	{"IP_TTL", unix.IPPROTO_IP, unix.IP_TTL, 255},     // so that the peer may demand a least TTL
	{"TCP_NODELAY", unix.IPPROTO_TCP, unix.TCP_NODELAY, 1},
	// Without this limit, megabytes could wait in the kernel for a slow peer, ahead of a keepalive.
	{"TCP_NOTSENT_LOWAT", unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, 256 << 10},
}

// prepare binds a new socket to the VRF, and sets the common options.
func (n Network) prepare(fd int) error {
	if n.VRF != 0 {
		if err := setOptions(fd, option{"SO_BINDTOIFINDEX", unix.SOL_SOCKET, unix.SO_BINDTOIFINDEX, n.VRF}); err != nil {
			return err
		}
	}
	return setOptions(fd, common...)
}

func setOptions(fd int, options ...option) error {
	for _, o := range options {
		if err := unix.SetsockoptInt(fd, o.level, o.name, o.value); err != nil {
			return fmt.Errorf("set %s: %w", o.label, err)
		}
	}
	return nil
}

// protect sets a socket's MD5 key, if the guard has one, and its minimum TTL.
func protect(fd int, peer netip.Addr, guard Guard) error {
	if guard.Key != "" {
		if err := setKey(fd, peer, guard.Key); err != nil {
			return err
		}
	}
	return setOptions(fd, option{"IP_MINTTL", unix.IPPROTO_IP, unix.IP_MINTTL, int(guard.MinTTL)})
}

// setKey sets the key for a peer. The empty key deletes it.
func setKey(fd int, peer netip.Addr, key string) error {
	if len(key) > MaxKeyLen {
		return fmt.Errorf("set the MD5 key: it is longer than %d bytes", MaxKeyLen)
	}
	sig := unix.TCPMD5Sig{Keylen: uint16(len(key))}
	sig.Addr.Family = unix.AF_INET
	const portLen = 2 // which precedes the address in a struct sockaddr_in
	copy(sig.Addr.Data[portLen:], peer.AsSlice())
	copy(sig.Key[:], key)
	err := unix.SetsockoptTCPMD5Sig(fd, unix.IPPROTO_TCP, unix.TCP_MD5SIG, &sig)
	switch {
	case errors.Is(err, unix.ENOMEM):
		return fmt.Errorf("set the MD5 key: %w; raise net.core.optmem_max", err)
	case err != nil:
		return fmt.Errorf("set the MD5 key: %w", err)
	}
	return nil
}

// control runs do on a socket's descriptor, and returns its error.
func control(raw syscall.RawConn, do func(fd int) error) error {
	var result error
	if err := raw.Control(func(fd uintptr) { result = do(int(fd)) }); err != nil {
		return err
	}
	return result
}
