package server

import (
	"context"

	"msdpd/internal/mgmt/metrics"
)

func (p *process) listenMetrics() error {
	if p.opts.MetricsListen == "" {
		return nil
	}
	listener, err := p.listenTCP("--metrics-listen", p.opts.MetricsListen)
	if err != nil {
		return err
	}
	handler := metrics.Handler(metrics.Prefix(p.daemon.Name), p.parts.Metrics)
	p.servers = append(p.servers, func(ctx context.Context) error { return metrics.Serve(ctx, listener, handler, p.opts.Logger) })
	p.addresses = append(p.addresses, "metrics", listener.Addr().String())
	return nil
}
