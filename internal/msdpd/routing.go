package msdpd

import (
	"context"

	"msdpd/internal/host/kernel"
	"msdpd/internal/msdpd/binding"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/pim"
)

// startRouting starts the routing half, which is idle until it is configured.
func (d *daemon) startRouting() error {
	host, err := kernel.Open()
	if err != nil {
		return err
	}
	d.atExit(func() { host.Close() })
	feed := bgp.New(bgp.Options{Logger: d.Logger})
	notifier, peerChanges := binding.NewNotifier(d.schema), binding.NewPeerChanges(d.schema)
	speaker := msdp.New(msdp.Options{Host: host, BGP: feed, Port: d.MSDPPort, Logger: d.Logger, OnEvent: func(e msdp.Event) {
		notifier.Add(e)
		peerChanges.Add(e)
	}})
	registers := pim.New(pim.Options{Speaker: speaker, Host: host, Logger: d.Logger})
	d.speaker = speaker
	d.background(feed.Run)
	d.background(speaker.Run)
	d.background(registers.Run)
	routing := binding.New(d.schema, binding.Parts{Speaker: speaker, BGP: feed, PIM: registers, Host: host, Logger: d.Logger})
	d.backends = append(d.backends, routing)
	d.sources = append(d.sources, peerChanges.Source(), routing.CacheChanges())
	d.servers = append(d.servers, func(ctx context.Context) error {
		notifier.Run(ctx, d.publisher)
		return nil
	})
	return nil
}
