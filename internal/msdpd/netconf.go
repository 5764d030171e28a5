package msdpd

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/netconf"
	"msdpd/internal/mgmt/statedir"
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
	server := netconf.NewServer(netconf.Options{Daemon: "msdpd", Store: d.store, Publisher: d.publisher, Logins: d.logins, HostKeys: keys, Logger: d.Logger})
	d.servers = append(d.servers,
		func(ctx context.Context) error { return server.ServeSSH(ctx, remote) },
		func(ctx context.Context) error { return server.ServeLocal(ctx, local) })
	d.addresses = append(d.addresses, "netconf", remote.Addr().String(), "socket", path)
	return nil
}
