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

// restartFollower stops the instance's follower, and starts a new one if the instance has RPs. The
// new one begins by comparing their entries with the whole SA cache.
func (in *instance) restartFollower() {
	in.stopFollowing()
	if len(in.rps) == 0 {
		return
	}
	ctx, stop := context.WithCancel(context.Background())
	in.stopFollowing = stop
	f := follower{service: in.service, in: in, name: in.cfg.Name}
	in.service.workers.Go(func() {
		for ctx.Err() == nil {
			err := f.follow(ctx)
			if !errors.Is(err, msdp.ErrOverrun) {
				// The speaker may lack the instance for a moment, while a commit is applied.
				wait.Sleep(ctx, time.Second)
			}
		}
	})
}

// follower is the goroutine that keeps the sources registered with an instance's RPs in step with
// the instance's SA cache.
type follower struct {
	service *Service
	in      *instance // used only within locked
	name    string    // of the instance, for use without the lock
}

// locked does work under the service's lock, unless this follower has been stopped.
func (f follower) locked(ctx context.Context, work func(now time.Time)) {
	f.service.locked(func(now time.Time) {
		if ctx.Err() == nil {
			work(now)
		}
	})
}

// follow applies the changes of the SA cache until ctx ends or the speaker reports an error, such
// as that this follower fell too far behind.
func (f follower) follow(ctx context.Context) error {
	changes, err := f.service.opts.Speaker.Follow(f.name)
	if err != nil {
		return err
	}
	defer changes.Close()
	f.prune(ctx)
	for ctx.Err() == nil {
		start := time.Now()
		f.fill(ctx)
		if err := f.applyChanges(ctx, changes, pauseAfter(start)); !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
	}
	return ctx.Err()
}

// applyChanges gives the RPs each change of the SA cache, until d has passed.
func (f follower) applyChanges(ctx context.Context, changes *msdp.Follower, d time.Duration) error {
	period, cancel := context.WithTimeout(ctx, d)
	defer cancel()
	for {
		batch, err := changes.Next(period)
		if err != nil {
			return err
		}
		f.locked(ctx, func(now time.Time) {
			for _, c := range batch {
				f.in.applyChange(now, c)
			}
		})
	}
}

// prune drops the sources that left the SA cache while no follower ran. It also marks each RP as
// incomplete, so that fill looks for the sources that arrived in that time.
func (f follower) prune(ctx context.Context) {
	var registered []wire.SG
	f.locked(ctx, func(time.Time) {
		for _, rp := range f.in.rps {
			registered = slices.AppendSeq(registered, maps.Keys(rp.entries))
			rp.incomplete = true
		}
	})
	for _, sg := range registered {
		f.locked(ctx, func(time.Time) { f.in.forgetIfGone(sg) })
	}
}

// fill walks the SA cache on behalf of the RPs that may lack some of its sources. Because it finds
// them again here, the sources over an RP's limit need no queue of their own.
func (f follower) fill(ctx context.Context) {
	var open []*registerSender // the RPs that still take sources
	f.locked(ctx, func(time.Time) {
		for _, rp := range f.in.rps {
			if rp.incomplete && (!rp.full() || !rp.state.LimitReached) {
				open = append(open, rp)
				rp.incomplete = false
				rp.state.LimitReached = false
			}
		}
	})
	if len(open) == 0 {
		return
	}
	for sa := range f.service.opts.Speaker.Cache(f.name, netip.Addr{}, netip.Addr{}) {
		f.locked(ctx, func(now time.Time) {
			if sg := wire.SGFrom(sa.Source, sa.Group); isLearned(sa) && !f.in.isLocal(sg) {
				open = slices.DeleteFunc(open, func(rp *registerSender) bool { return rp.offer(now, sg, nil) })
			}
		})
		if len(open) == 0 || ctx.Err() != nil {
			return
		}
	}
}

// applyChange gives the RPs one change of the SA cache.
func (in *instance) applyChange(now time.Time, c msdp.Change) {
	sg := wire.SGFrom(c.Source, c.Group)
	switch {
	case !c.Peer.IsValid() || in.isLocal(sg): // only learned sources are registered
	case c.Removed:
		in.forgetIfGone(sg)
	default:
		for _, rp := range in.rps {
			rp.learn(now, sg, c.Packet)
		}
	}
}

// forgetIfGone stops registering a source that should no longer be registered. One SA's removal is
// not enough, since SAs from several originating RPs may name the same source.
func (in *instance) forgetIfGone(sg wire.SG) {
	for _, rp := range in.rps {
		if rp.entries[sg] != nil && !in.shouldRegister(sg) {
			rp.forget(sg)
		}
	}
}

// reconsider starts or stops registering a source that has just become local, or ceased to be.
func (in *instance) reconsider(now time.Time, sg wire.SG) {
	in.forgetIfGone(sg)
	if len(in.rps) > 0 && in.shouldRegister(sg) {
		for _, rp := range in.rps {
			rp.offer(now, sg, nil)
		}
	}
}

// shouldRegister reports whether a source was learned from a peer and is not local.
func (in *instance) shouldRegister(sg wire.SG) bool {
	return !in.isLocal(sg) && in.service.opts.Speaker.HasLearned(in.cfg.Name, sg.Source().IP(), sg.Group().IP())
}

// isLocal reports whether the instance originates a source. A local source is never registered with
// an RP: if that RP is also the source's DR, our Registers would refresh the state that makes it
// send its own, and the source would never time out.
func (in *instance) isLocal(sg wire.SG) bool { return in.locals[sg] != nil }

// isLearned reports whether some peer has announced the SA.
func isLearned(sa msdp.SA) bool {
	return slices.ContainsFunc(sa.Origins, func(o msdp.Origin) bool { return !o.Local })
}
