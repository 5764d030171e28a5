package msdpd

import "msdpd/internal/mgmt/subscribe"

// makePublisher comes before the store, which serves the publisher's state.
func (d *daemon) makePublisher() error {
	d.publisher = subscribe.New(subscribe.Options{Schema: d.schema, Sources: d.sources, Logger: d.Logger})
	d.backends = append(d.backends, d.publisher)
	return nil
}

func (d *daemon) attachPublisher() error {
	d.atExit(d.publisher.Attach(d.store))
	return nil
}
