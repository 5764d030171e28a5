package msdp

import (
	"cmp"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/peer"
)

// conditions are all that decides a peering's local addresses and guard. An
// edit leaves most peerings' as they were, and must not cost time for those.
type conditions struct {
	view    *hostView
	setting localSetting
	guard   tcp.Guard
}

// reconcile gives the peering the local addresses and guard that it should have
// now, or makes it inactive. When nothing has changed it does nothing.
func (p *peering) reconcile(now time.Time) {
	if p.cfg.Disabled || p.in.evicted[p.addr] != nil {
		return
	}
	key, keyErr := p.currentKey()
	current := conditions{p.in.view, p.localSetting(), tcp.Guard{Key: key.Secret, MinTTL: p.cfg.MinTTL}}
	if keyErr == nil && p.active() && current == p.settled {
		return
	}
	p.settled = conditions{}
	if p.fsm.State() == peer.Disabled {
		p.fsm.Handle(now, peer.Enable)
	}

	edited := current.setting != p.setting
	p.setting = current.setting
	if p.session != nil {
		if err := cmp.Or(p.checkSessionEnd(edited), keyErr); err != nil {
			p.suspend(now, err.Error())
		}
	}
	if edited && p.session == nil {
		p.former = formerEnd{}
	}
	chosen, addrErr := p.chooseEnd()
	if err := cmp.Or(addrErr, keyErr); err != nil && p.session == nil {
		p.suspend(now, err.Error())
		p.local = chosen
		return
	}

	p.key = key
	err := p.changeGuard(now, current.guard)
	if err != nil {
		p.suspend(now, err.Error())
	} else if p.session == nil {
		err = p.await(now, chosen)
	}
	p.chosen = chosen
	if err != nil {
		p.in.stalled[p] = struct{}{}
		return
	}
	delete(p.in.stalled, p)
	p.settled = current
}
