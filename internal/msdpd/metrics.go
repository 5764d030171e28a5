package msdpd

import (
	"context"

	"msdpd/internal/msdpd/metrics"
)

func (d *daemon) listenMetrics() error {
	if d.MetricsListen == "" {
		return nil
	}
	listener, err := d.listenTCP("--metrics-listen", d.MetricsListen)
	if err != nil {
		return err
	}
	d.servers = append(d.servers, func(ctx context.Context) error { return metrics.Serve(ctx, listener, d.speaker, d.Logger) })
	d.addresses = append(d.addresses, "metrics", listener.Addr().String())
	return nil
}
