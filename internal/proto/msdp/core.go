package msdp

import (
	"log/slog"
	"maps"
	"slices"
	"time"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/sacache"
)

// core is the root of the protocol state: the instances, and what they share.
type core struct {
	// These never change, and may be read without the lock.
	runner  *runner
	host    Host
	bgp     BGPRoutes // nil if there is no feed
	log     *slog.Logger
	onEvent func(Event) // may be nil
	epoch   time.Time   // second 0 of the caches' clock
	spares  sacache.Spares

	stopped   bool
	config    *Config
	acls      map[string]*policy.ACL // the map is replaced as a whole, never changed
	keys      map[string]Key         // the current key of each chain that has one
	view      *hostView
	instances map[string]*instance
	learned   int // entries learned from peers, in all instances
	sockets   *sockets
	packer    packer
	entries   sortedEntries // reused for each SA that is received

	// stalled are the connectors that could not get a socket. Nothing announces
	// that a port has come free, so they are tried again each second.
	stalled map[*connector]struct{}
}

func newCore(opts Options, run *runner) *core {
	return &core{
		runner:    run,
		host:      opts.Host,
		bgp:       opts.BGP,
		log:       opts.Logger,
		onEvent:   opts.OnEvent,
		epoch:     time.Now(),
		spares:    sacache.NewSpares(),
		config:    &Config{},
		view:      newHostView(opts.Host),
		instances: map[string]*instance{},
		sockets:   newSockets(opts, run),
		stalled:   map[*connector]struct{}{},
	}
}

// clock converts a time to the caches' whole seconds. It is monotonic, as all
// timers are: only key lifetimes follow the wall clock.
func (c *core) clock(now time.Time) sacache.Time {
	return sacache.Time(now.Sub(c.epoch) / time.Second)
}

// resolver returns what finds local addresses under the present configuration and host.
func (c *core) resolver() resolver { return resolver{config: c.config, view: c.view} }

// expire removes a bounded number of expired entries, and reports whether more remain.
func (c *core) expire(now time.Time) (more bool) {
	for _, in := range c.instances {
		if in.expire(now) {
			more = true
		}
	}
	return more
}

// tick does the work of each second, apart from expiry.
func (c *core) tick(now time.Time) {
	c.rollKeys(now)
	c.retryStalled(now)
	for _, in := range c.instances {
		in.advertise(now)
		in.alarms.clearEnded(now)
	}
}

// reconcile brings the RPs and the connections into line with the configuration, the host and the keys.
func (c *core) reconcile(now time.Time) {
	if c.stopped {
		return
	}
	for _, config := range c.config.Instances {
		in := c.instances[config.Name]
		in.originator.reconcile(now)
		for _, p := range in.ordered {
			p.connector.reconcile(now)
		}
	}
	c.retryStalled(now)
}

func (c *core) retryStalled(now time.Time) {
	for _, stalled := range slices.Collect(maps.Keys(c.stalled)) {
		stalled.reconcile(now)
	}
	c.sockets.forgetFailures()
}

// forgetRPFPeers has every RPF peer chosen again when it is next needed.
func (c *core) forgetRPFPeers() {
	for _, in := range c.instances {
		in.rpf.forget()
	}
}

func (c *core) stop(now time.Time) {
	c.stopped = true
	for _, in := range c.instances {
		in.close(now, "the speaker is stopping")
	}
	clear(c.instances)
}
