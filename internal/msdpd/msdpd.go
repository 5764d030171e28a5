// Package msdpd describes the MSDP daemon to package server, which runs it. It and its
// sub-packages are where the routing protocols meet the data model.
package msdpd

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"msdpd/internal/host/kernel"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/server"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/msdpd/binding"
	"msdpd/internal/msdpd/collector"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/pim"
	msdpdyang "msdpd/yang/msdpd"
)

// New returns the description of the daemon.
func New() server.Daemon {
	var port uint16 = msdp.DefaultPort
	return server.Daemon{
		Name:  "msdpd",
		Short: "MSDP daemon managed over NETCONF",
		Long: `msdpd speaks MSDP (RFC 3618) and is managed over NETCONF through ietf-msdp (RFC 8916).

It runs in the foreground and logs to standard error. SIGHUP applies the --config
file again if that has changed. SIGTERM and SIGINT stop it.`,
		Example: `  msdpd --config /etc/msdpd/config.json
  msdpd --state-dir ./state --netconf-listen 127.0.0.1:8830 --msdp-port 6390`,

		Modules: msdpdyang.Modules,
		Flags: func(flags *pflag.FlagSet) {
			flags.Uint16Var(&port, "msdp-port", port, "listen and dial for MSDP on TCP port `N`")
		},
		CheckFlags: func() error {
			if port == 0 {
				return errors.New("--msdp-port must be from 1 to 65535")
			}
			return nil
		},
		Check:    binding.Check,
		Warnings: binding.Warnings,
		Start:    func(env *server.Env) (server.Parts, error) { return start(env, port) },
	}
}

// start runs the three protocols, which are idle until they are configured.
func start(env *server.Env, port uint16) (server.Parts, error) {
	host, err := kernel.Open()
	if err != nil {
		return server.Parts{}, err
	}
	env.AtExit(func() { host.Close() })

	notifier := binding.NewNotifier(env.Schema)
	peerChanges := binding.NewPeerChanges(env.Schema)
	onEvent := func(e msdp.Event) {
		notifier.Add(e)
		peerChanges.Add(e)
	}
	feed := bgp.New(bgp.Options{Logger: env.Logger})
	speaker := msdp.New(msdp.Options{Host: host, BGP: feed, Port: port, Logger: env.Logger, OnEvent: onEvent})
	registers := pim.New(pim.Options{Speaker: speaker, Host: host, Logger: env.Logger})
	env.Go(feed.Run)
	env.Go(speaker.Run)
	env.Go(registers.Run)

	backend := binding.New(env.Schema, binding.Parts{Speaker: speaker, BGP: feed, PIM: registers, Host: host, Logger: env.Logger})
	return server.Parts{
		Backends:        []datastore.Backend{backend},
		ReadOnlyActions: binding.ReadOnlyActions(env.Schema),
		Queries:         binding.Queries(env.Schema),
		Changes:         []subscribe.Source{peerChanges.Source(), backend.CacheChanges()},
		Notify:          func(ctx context.Context, to *subscribe.Publisher) { notifier.Run(ctx, to) },
		Metrics:         collector.Source(speaker),
	}, nil
}
