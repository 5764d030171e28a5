package pim

import (
	"context"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/msdp/wire"
)

// instance is the PIM side of one MSDP instance. Its fields and methods need the service's lock.
type instance struct {
	service *Service
	cfg     Instance
	log     *slog.Logger
	since   time.Time  // when the counters were last zeroed
	problem string     // what the host lacks, for State.Problem
	vrf     kernel.VRF // zero for the default one, and while cfg.VRF is missing

	locals       map[wire.SG]*localSource // the sources of the domain that are announced as SAs
	counters     Counters
	dropLogLimit *rate.Limiter // limits the log messages about dropped Registers

	rps           map[netip.Addr]*registerSender
	stopFollowing context.CancelFunc
}

func newInstance(s *Service, name string, now time.Time) *instance {
	return &instance{
		service:       s,
		log:           s.opts.Logger.With("instance", name),
		since:         now,
		locals:        map[wire.SG]*localSource{},
		dropLogLimit:  rate.NewLimiter(rate.Every(10*time.Second), 3),
		rps:           map[netip.Addr]*registerSender{},
		stopFollowing: func() {},
	}
}

// configure applies cfg, and withdraws the local sources that it no longer allows. It removes from
// senders the socket of each new RP.
func (in *instance) configure(now time.Time, cfg Instance, senders map[rpKey]socket) {
	old := in.cfg
	in.cfg = cfg
	changed := false
	for address, rp := range in.rps {
		if cfg.VRF != old.VRF || !slices.ContainsFunc(cfg.RPs, func(rp RP) bool { return rp.Address == address }) {
			rp.socket.Close()
			delete(in.rps, address)
			changed = true
		}
	}
	for _, rp := range cfg.RPs {
		if in.rps[rp.Address] == nil {
			name := rpKey{cfg.Name, rp.Address}
			in.rps[rp.Address] = newRegisterSender(in, senders[name])
			delete(senders, name)
		}
		reread := in.rps[rp.Address].configure(now, rp)
		changed = changed || reread
	}
	for sg, l := range in.locals {
		if cfg.VRF != old.VRF || !in.recheck(sg, l) {
			in.withdraw(now, sg, "the configuration changed")
		}
	}
	if changed {
		in.restartFollower()
	}
}

// answers reports whether the instance answers Registers with Register-Stops.
func (c Instance) answers() bool { return c.Registers != nil && c.Registers.Mode == Answer }

// cs6 is the TOS byte of network control traffic (RFC 4594).
const cs6 = 0xc0

// send sends a message within the instance's VRF.
func (in *instance) send(via socket, d datagram) error {
	if in.vrf.Name != in.cfg.VRF {
		return in.noVRF()
	}
	d.link = in.vrf.Index
	return via.send(d)
}
