package msdp

import (
	"cmp"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/peer"
)

// connector gets one peering its connections. It picks the local address, listens or
// dials there, and keeps the right MD5 key on the sockets. Whatever has changed, the
// way to bring it up to date is to call reconcile.
type connector struct {
	core *core
	peer *peering

	setting  localSetting
	local    localAddr    // of the session, or of the latest attempt at one
	chosen   localAddr    // what the configuration and the host last gave for a new connection
	previous previousAddr // the peer may still know only this one
	claims   []claim      // one for each local address in use, the likeliest first

	guard tcp.Guard // the MD5 key and least TTL in force on the sockets
	key   Key       // the last key that the peering had

	dials   int      // counts attempts, which take the claimed addresses in turn
	attempt *attempt // nil unless one is under way

	// reconciled are the inputs with which reconcile last succeeded, or zero if it has work to do regardless.
	reconciled connectorInputs
}

// connectorInputs are all that decides a peering's local addresses and guard. An
// edit leaves them as they were for most peerings, and must not cost time for those.
type connectorInputs struct {
	view    *hostView
	setting localSetting
	guard   tcp.Guard
}

// reconcile gives the peering the local addresses and the guard that it should have
// now, or makes it inactive. When nothing has changed it does nothing.
func (c *connector) reconcile(now time.Time) {
	p := c.peer
	if p.config.Disabled || p.instance.cleanup.isEvicting(p) {
		return
	}
	key, keyErr := c.core.currentKey(p.config.Auth)
	inputs := connectorInputs{
		view:    c.core.view,
		setting: c.currentSetting(),
		guard:   tcp.Guard{Key: key.Secret, MinTTL: p.config.MinTTL},
	}
	if keyErr == nil && p.active() && inputs == c.reconciled {
		return
	}
	c.reconciled = connectorInputs{}
	if p.fsm.State() == peer.Disabled {
		p.fsm.Handle(now, peer.Enable)
	}

	edited := inputs.setting != c.setting
	c.setting = inputs.setting
	if p.established() {
		addrErr := c.checkSessionAddr(edited)
		if err := cmp.Or(addrErr, keyErr); err != nil {
			p.suspend(now, err.Error())
		}
	}
	if edited && !p.established() {
		c.previous = previousAddr{}
	}
	chosen, addrErr := c.chooseAddr()
	if err := cmp.Or(addrErr, keyErr); err != nil && !p.established() {
		p.suspend(now, err.Error())
		c.local = chosen
		return
	}

	c.key = key
	err := c.changeGuard(now, inputs.guard)
	if err != nil {
		p.suspend(now, err.Error())
	} else if !p.established() {
		err = c.listenOrDial(now, chosen)
	}
	c.chosen = chosen
	if err != nil {
		c.core.stalled[c] = struct{}{}
		return
	}
	delete(c.core.stalled, c)
	c.reconciled = inputs
}

// restart follows the end of a session, during which the host's choice of address may have changed.
func (c *connector) restart(now time.Time) {
	c.reconciled = connectorInputs{}
	c.reconcile(now)
}

// changeGuard changes the MD5 key or the least TTL, on the live sockets too.
func (c *connector) changeGuard(now time.Time, guard tcp.Guard) error {
	p := c.peer
	if guard == c.guard || !p.active() {
		c.guard = guard
		return nil
	}
	for _, claim := range c.claims {
		if claim.listener == nil {
			continue
		}
		if err := claim.listener.setKey(claim.peer, guard.Key); err != nil {
			return err
		}
	}
	if p.established() {
		if err := p.session.stream.conn.Protect(guard); err != nil {
			return err
		}
	}
	if guard.Key != c.guard.Key {
		p.instance.log.Info("key rolled over", "peer", p.config.Address, "key-chain", p.config.Auth.KeyChain, "key-id", c.key.ID)
		p.instance.emit(Event{Kind: KeyRolled, Time: now, Peer: p.config.Address, KeyID: c.key.ID})
	}
	c.guard = guard
	return nil
}
