package msdp

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"
)

// endpoints name a connection, which only one instance can run.
type endpoints struct {
	local endID
	peer  netip.Addr
}

// claim is a peering's hold on one local address.
type claim struct {
	end      localEnd
	listener *listener // nil if it dials from there
}

// claimOnly makes ends the peering's claims, in their order, and leaves alone
// those that it has. It returns the first error, and goes on without that end.
func (p *peering) claimOnly(ends []localEnd) (err error) {
	if slices.EqualFunc(p.claimed, ends, func(c claim, end localEnd) bool { return c.end == end }) {
		return nil
	}
	p.releaseAllBut(ends...)
	kept := p.claimed
	p.claimed = nil
	for _, end := range ends {
		if i := slices.IndexFunc(kept, func(c claim) bool { return c.end.id() == end.id() }); i >= 0 {
			p.claimed = append(p.claimed, claim{end, kept[i].listener})
		} else {
			err = cmp.Or(err, p.claim(end))
		}
	}
	return err
}

// claim takes a connection for p. Check cannot foresee every conflict, since
// addresses and VRFs come from the kernel. The holder then keeps it: an
// interface that passes through the default VRF must not end another's session.
func (p *peering) claim(end localEnd) (err error) {
	key := endpoints{end.id(), p.cfg.Address}
	if holder := p.in.claims[key]; holder != nil {
		return fmt.Errorf("instance %q peers with this address from %s", holder.in.cfg.Name, end)
	}
	c := claim{end: end}
	if p.listensAt(end) {
		if c.listener, err = p.listen(end); err != nil {
			return err
		}
	}
	p.in.claims[key] = p
	p.claimed = append(p.claimed, c)
	return nil
}

// release gives up every claim.
func (p *peering) release() {
	delete(p.in.stalled, p)
	p.releaseAllBut()
}

func (p *peering) releaseAllBut(keep ...localEnd) {
	var kept []claim
	for _, c := range p.claimed {
		if containsEnd(keep, c.end) {
			kept = append(kept, c)
			continue
		}
		delete(p.in.claims, endpoints{c.end.id(), p.cfg.Address})
		if c.listener != nil {
			p.stopListening(c)
		}
	}
	p.claimed = kept
}

func (s *Speaker) retryStalled(now time.Time) {
	defer clear(s.unbindable)
	for _, p := range slices.Collect(maps.Keys(s.stalled)) {
		p.reconcile(now)
	}
}
