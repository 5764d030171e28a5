package pim

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/wire"
)

// followAgain starts over from the SA cache as it is, if there is an RP to tell.
func (in *instance) followAgain() {
	in.stopFollowing()
	if len(in.rps) == 0 {
		return
	}
	ctx, stop := context.WithCancel(context.Background())
	in.stopFollowing = stop
	f := follower{in, in.cfg.Name}
	in.workers.Go(func() {
		for ctx.Err() == nil {
			if err := f.follow(ctx); !errors.Is(err, msdp.ErrOverrun) {
				wait.Sleep(ctx, time.Second) // the speaker may have the instance again by then
			}
		}
	})
}

// follower keeps what an instance's RPs are told in step with its SA cache.
type follower struct {
	in   *instance
	name string
}

// locked does work unless another follower has taken over.
func (f follower) locked(ctx context.Context, work func(now time.Time)) {
	f.in.locked(func(now time.Time) {
		if ctx.Err() == nil {
			work(now)
		}
	})
}

func (f follower) follow(ctx context.Context) error {
	changes, err := f.in.opts.Speaker.Follow(f.name)
	if err != nil {
		return err
	}
	defer changes.Close()
	f.prune(ctx)
	for ctx.Err() == nil {
		start := time.Now()
		f.fill(ctx)
		if err := f.relay(ctx, changes, rest(start)); !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
	return ctx.Err()
}

// relay passes changes on for a while.
func (f follower) relay(ctx context.Context, changes *msdp.Follower, while time.Duration) error {
	period, cancel := context.WithTimeout(ctx, while)
	defer cancel()
	for {
		batch, err := changes.Next(period)
		if err != nil {
			return err
		}
		f.locked(ctx, func(now time.Time) {
			for _, c := range batch {
				f.in.learn(now, c)
			}
		})
	}
}

// prune drops what has left the cache unnoticed, and has fill look for what has come.
func (f follower) prune(ctx context.Context) {
	var told []wire.SG
	f.locked(ctx, func(time.Time) {
		for _, rp := range f.in.rps {
			told, rp.incomplete = slices.AppendSeq(told, maps.Keys(rp.entries)), true
		}
	})
	for _, sg := range told {
		f.locked(ctx, func(time.Time) { f.in.forgetIfGone(sg) })
	}
}

// fill reads the cache for the RPs that have room and may have missed
// something. The sources that wait for room thus cost no memory here.
func (f follower) fill(ctx context.Context) {
	var open []*teller
	f.locked(ctx, func(time.Time) {
		for _, rp := range f.in.rps {
			if rp.incomplete && (!rp.full() || !rp.state.LimitReached) {
				open, rp.incomplete, rp.state.LimitReached = append(open, rp), false, false
			}
		}
	})
	if len(open) == 0 {
		return
	}
	for sa := range f.in.opts.Speaker.Cache(f.name, netip.Addr{}, netip.Addr{}) {
		f.locked(ctx, func(now time.Time) {
			if sg := wire.SGFrom(sa.Source, sa.Group); isLearned(sa) && !f.in.isLocal(sg) {
				open = slices.DeleteFunc(open, func(rp *teller) bool { return rp.offer(now, sg, nil) })
			}
		})
		if len(open) == 0 || ctx.Err() != nil {
			return
		}
	}
}

func (in *instance) learn(now time.Time, c msdp.Change) {
	switch sg := wire.SGFrom(c.Source, c.Group); {
	case !c.Peer.IsValid() || in.isLocal(sg):
	case c.Removed:
		in.forgetIfGone(sg)
	default:
		for _, rp := range in.rps {
			rp.learn(now, sg, c.Packet)
		}
	}
}

// forgetIfGone stops telling of a source unless some RP's SA for it remains.
func (in *instance) forgetIfGone(sg wire.SG) {
	for _, rp := range in.rps {
		if rp.entries[sg] != nil && !in.toTell(sg) {
			rp.forget(sg)
		}
	}
}

// reconsider is for a source that has become local, or ceased to be.
func (in *instance) reconsider(now time.Time, sg wire.SG) {
	in.forgetIfGone(sg)
	if len(in.rps) > 0 && in.toTell(sg) {
		for _, rp := range in.rps {
			rp.offer(now, sg, nil)
		}
	}
}

func (in *instance) toTell(sg wire.SG) bool {
	return !in.isLocal(sg) && in.opts.Speaker.HasLearned(in.cfg.Name, sg.Source().IP(), sg.Group().IP())
}

// isLocal reports whether the domain has a source of its own accord. To tell
// it of that would keep up the state from which an RP that is also the DR
// registers the source, and so keep the source alive for ever.
func (in *instance) isLocal(sg wire.SG) bool { return in.locals[sg] != nil }

func isLearned(sa msdp.SA) bool {
	return slices.ContainsFunc(sa.Origins, func(o msdp.Origin) bool { return !o.Local })
}
