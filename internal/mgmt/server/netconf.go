package server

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

func (p *process) listenNETCONF() error {
	remote, err := p.listenTCP("--netconf-listen", p.opts.NETCONFListen)
	if err != nil {
		return err
	}
	path, mode := cmp.Or(p.opts.Socket, p.dir.Path(statedir.SocketFile)), fs.FileMode(0o600)
	if p.opts.Socket != "" {
		mode = 0o660
	}
	local, err := listenUnix(path, mode)
	if err != nil {
		return fmt.Errorf("cannot listen on %s: %w", path, err)
	}
	p.env.AtExit(func() {
		local.Close()
		os.Remove(path)
	})
	keys, err := access.HostKeys(p.dir)
	if err != nil {
		return err
	}
	server := netconf.NewServer(netconf.Options{Daemon: p.daemon.Name, Store: p.store, Publisher: p.publisher, Logins: p.logins, HostKeys: keys, Logger: p.opts.Logger})
	p.servers = append(p.servers,
		func(ctx context.Context) error { return server.ServeSSH(ctx, remote) },
		func(ctx context.Context) error { return server.ServeLocal(ctx, local) })
	p.addresses = append(p.addresses, "netconf", remote.Addr().String(), "socket", path)
	return nil
}
