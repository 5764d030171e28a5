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

// instance is the PIM side of one MSDP instance.
type instance struct {
	*Service
	cfg     Instance
	log     *slog.Logger
	since   time.Time
	problem string
	vrf     kernel.VRF // zero for the default one, and while cfg.VRF is missing

	locals     map[wire.SG]*local
	counters   Counters
	complaints *rate.Limiter

	rps           map[netip.Addr]*teller
	stopFollowing context.CancelFunc
}

func newInstance(s *Service, name string, now time.Time) *instance {
	return &instance{
		Service: s, log: s.opts.Logger.With("instance", name), since: now,
		locals: map[wire.SG]*local{}, complaints: rate.NewLimiter(rate.Every(10*time.Second), 3),
		rps: map[netip.Addr]*teller{}, stopFollowing: func() {},
	}
}

// configure takes from senders the sockets of new RPs.
func (in *instance) configure(now time.Time, cfg Instance, senders map[rpName]socket) {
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
			name := rpName{cfg.Name, rp.Address}
			in.rps[rp.Address] = newTeller(in, senders[name])
			delete(senders, name)
		}
		changed = in.rps[rp.Address].configure(now, rp) || changed
	}
	for sg, l := range in.locals {
		if cfg.VRF != old.VRF || !in.stillAllowed(sg, l) {
			in.withdraw(now, sg, "the configuration changed")
		}
	}
	if changed {
		in.followAgain()
	}
}

func (c Instance) answers() bool { return c.Registers != nil && c.Registers.Mode == Answer }

// cs6 marks PIM's own messages as network control.
const cs6 = 0xc0

// send sends a message within the instance's VRF.
func (in *instance) send(via socket, d datagram) error {
	if in.vrf.Name != in.cfg.VRF {
		return in.noVRF()
	}
	d.link = in.vrf.Index
	return via.send(d)
}
