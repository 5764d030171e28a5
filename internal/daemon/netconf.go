package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"

	"msdpd/internal/access"
	"msdpd/internal/netconf"
	"msdpd/internal/statedir"
)

func (d *daemon) listenNETCONF() error {
	remote, err := d.listenTCP("--netconf-listen", d.NETCONFListen)
	if err != nil {
		return err
	}
	path, mode := cmp.Or(d.Socket, d.dir.Path(statedir.SocketFile)), fs.FileMode(0o600)
	if d.Socket != "" {
		mode = 0o660
	}
	local, err := listenUnix(path, mode)
	if err != nil {
		return fmt.Errorf("cannot listen on %s: %w", path, err)
	}
	d.atExit(func() {
		local.Close()
		os.Remove(path)
	})
	keys, err := access.HostKeys(d.dir)
	if err != nil {
		return err
	}
	server := netconf.NewServer(netconf.Options{Store: d.store, Publisher: d.publisher, Logins: d.logins, HostKeys: keys, Logger: d.Logger})
	d.servers = append(d.servers,
		func(ctx context.Context) error { return server.ServeSSH(ctx, remote) },
		func(ctx context.Context) error { return server.ServeLocal(ctx, local) })
	d.addresses = append(d.addresses, "netconf", remote.Addr().String(), "socket", path)
	return nil
}

// listenTCP opens the listener that a flag asks for.
func (d *daemon) listenTCP(flag, address string) (net.Listener, error) {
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
	d.atExit(func() { listener.Close() })
	return listener, nil
}
