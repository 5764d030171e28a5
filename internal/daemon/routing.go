package daemon

import (
	"msdpd/internal/binding"
	"msdpd/internal/kernel"
	"msdpd/internal/msdp"
)

// startRouting starts the speaker, which is idle until it is configured.
func (d *daemon) startRouting() error {
	host, err := kernel.Open()
	if err != nil {
		return err
	}
	d.atExit(func() { host.Close() })
	speaker := msdp.New(msdp.Options{Host: host, Port: d.MSDPPort, Logger: d.Logger})
	d.background(speaker.Run)
	d.backends = append(d.backends, binding.New(d.schema, speaker, host, d.Logger))
	return nil
}
