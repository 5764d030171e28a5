package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
)

// listenTCP opens the listener that a flag asks for.
func (p *process) listenTCP(flag, address string) (net.Listener, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, fmt.Errorf("%s wants ADDR:PORT or :PORT, not %q", flag, address)
	}
	listener, err := net.Listen("tcp", address)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%w; a port below 1024 needs root or CAP_NET_BIND_SERVICE, so get that or choose another with %s", err, flag)
	case err != nil:
		return nil, fmt.Errorf("%w; choose another address with %s", err, flag)
	}
	p.env.AtExit(func() { listener.Close() })
	return listener, nil
}

// listenUnix makes a socket at path, in place of one that a dead daemon has
// left. The caller removes it.
func listenUnix(path string, mode fs.FileMode) (*net.UnixListener, error) {
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	address := path
	if address[0] == '@' || len(address) >= len(syscall.RawSockaddrUnix{}.Path) { // it would be abstract, or too long
		address = fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), filepath.Base(path))
	}
	if err := removeStale(address); err != nil {
		return nil, err
	}
	// Linux gives the file the socket's mode, so it is never more open than that.
	config := net.ListenConfig{Control: func(_, _ string, c syscall.RawConn) error {
		var err error
		controlErr := c.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), uint32(mode)) })
		return cmp.Or(controlErr, err)
	}}
	listener, err := config.Listen(context.Background(), "unix", address)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(address, mode); err != nil { // whatever the umask
		listener.Close()
		return nil, err
	}
	local := listener.(*net.UnixListener)
	local.SetUnlinkOnClose(false)
	return local, nil
}

func removeStale(address string) error {
	info, err := os.Lstat(address)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return errors.New("a file that is not a socket is in the way; choose another path with --socket")
	}
	conn, err := net.Dial("unix", address)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return os.Remove(address)
	} else if err != nil {
		return err
	}
	conn.Close()
	return errors.New("another program is listening there; choose another path with --socket")
}
