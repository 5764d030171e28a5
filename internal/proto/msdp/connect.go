package msdp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/peer"
)

// This file is the part of the connector that listens and dials.

// listensAt reports whether the peering's role at a local address is to listen.
// The side with the higher address does (RFC 3618 section 11).
func (c *connector) listensAt(local localAddr) bool { return c.peer.config.Address.Less(local.addr) }

// listenOrDial makes a peering that has no session wait for one. An error means that
// it could not get one of its local addresses. If it got none, it is left inactive.
func (c *connector) listenOrDial(now time.Time, chosen localAddr) error {
	p := c.peer
	err := c.claimOnly(c.candidateAddrs(chosen))
	if len(c.claims) == 0 {
		c.local = chosen
		p.suspend(now, err.Error())
		return err
	}

	moved := chosen.id() != c.chosen.id()
	dialAddrs := c.dialAddrs()
	mustDial := len(dialAddrs) > 0
	wasDialling := p.fsm.State() == peer.Connecting
	mustRedial := wasDialling && (moved || !containsAddr(dialAddrs, c.local))
	if p.active() && (mustDial != wasDialling || mustRedial) {
		p.handle(now, peer.Suspend, addressChanged(c.local, chosen))
	}
	if !mustDial {
		c.local = c.claims[0].local
	}
	switch {
	case !p.active() && mustDial:
		c.dials = 0
		p.handle(now, peer.OwnAddressLower, connectingReason(dialAddrs[0]))
	case !p.active():
		p.handle(now, peer.OwnAddressHigher, c.waitingReason())
	case moved:
		p.downReason = c.waitingReason()
	}
	return err
}

func connectingReason(from localAddr) string { return "connecting from " + from.String() }

func (c *connector) waitingReason() string {
	var addrs []string
	for _, claim := range c.claims {
		addrs = append(addrs, claim.local.String())
	}
	return "waiting for the peer to connect to " + strings.Join(addrs, " or ")
}

// claimOnly claims these local addresses, in their order, and releases all others. It keeps
// the listeners that it has. It goes on without an address that fails, and returns the first error.
func (c *connector) claimOnly(addrs []localAddr) (firstErr error) {
	if slices.EqualFunc(c.claims, addrs, func(held claim, local localAddr) bool { return held.local == local }) {
		return nil
	}
	c.releaseAllBut(addrs...)
	kept := c.claims
	c.claims = nil
	for _, local := range addrs {
		i := slices.IndexFunc(kept, func(held claim) bool { return held.local.id() == local.id() })
		if i >= 0 {
			kept[i].local = local // its VRF may have been renamed
			c.claims = append(c.claims, kept[i])
			continue
		}
		claimed, err := c.core.sockets.claim(c, local)
		if err != nil {
			firstErr = cmp.Or(firstErr, err)
			continue
		}
		c.claims = append(c.claims, claimed)
	}
	return firstErr
}

// release gives up every local address, and stops trying to get one.
func (c *connector) release() {
	delete(c.core.stalled, c)
	c.releaseAllBut()
}

func (c *connector) releaseAllBut(keep ...localAddr) {
	var kept []claim
	for _, claim := range c.claims {
		if containsAddr(keep, claim.local) {
			kept = append(kept, claim)
			continue
		}
		if err := c.core.sockets.release(claim); err != nil {
			c.peer.warn(time.Now(), "cannot remove the key from the listener", "error", err)
		}
	}
	c.claims = kept
}

// accepted takes a connection that the peer made to a local address.
func (c *connector) accepted(now time.Time, local localAddr, incoming tcp.Incoming) {
	p := c.peer
	if err := c.protect(incoming); err != nil {
		incoming.Close()
		p.downReason = "refused a connection: " + err.Error()
		p.warn(now, "refused a connection", "reason", err)
		return
	}
	if p.established() {
		p.handle(now, peer.Reset, "the peer opened a new connection")
	}
	c.stopDialling()
	c.local = local
	c.confirmLocal()
	p.establish(now, incoming.Conn, "the peer connected")
}

// protect checks that a connection was made under the present guard, and sets that on its socket.
func (c *connector) protect(incoming tcp.Incoming) error {
	switch {
	case incoming.Key != c.guard.Key:
		return errors.New("the key changed while it was being made")
	case incoming.TTL < c.guard.MinTTL:
		return fmt.Errorf("its TTL %d is less than %d", incoming.TTL, c.guard.MinTTL)
	default:
		return incoming.Protect(c.guard)
	}
}

// dialAddrs returns the claimed local addresses from which the peering dials.
func (c *connector) dialAddrs() (addrs []localAddr) {
	for _, claim := range c.claims {
		if claim.listener == nil {
			addrs = append(addrs, claim.local)
		}
	}
	return addrs
}

// dial starts an attempt to connect. If there are two local addresses, attempts use them in turn.
func (c *connector) dial() {
	addrs := c.dialAddrs()
	c.local = addrs[c.dials%len(addrs)]
	c.dials++
	c.attempt = c.core.sockets.dial(c.local, c.peer.config.Address, c.guard, c.dialled)
}

// dialled takes the result of an attempt. After a failure, the ConnectRetry timer starts the next.
func (c *connector) dialled(now time.Time, conn tcp.Conn, err error) {
	p := c.peer
	c.stopDialling()
	if err == nil {
		err = conn.Protect(c.guard) // the guard may have changed during the handshake
		if err != nil {
			conn.Close()
		}
	}
	if err != nil {
		p.downReason = "cannot connect: " + socketCause(err)
		if errors.Is(err, syscall.ETIMEDOUT) { // Linux gave up before the ConnectRetry timer did
			p.downReason = c.noAnswerReason()
		}
		p.instance.log.Debug("cannot connect", "peer", p.config.Address, "error", err)
		return
	}
	p.establish(now, conn, "connected to the peer")
}

func (c *connector) dialling() bool { return c.attempt != nil }

func (c *connector) stopDialling() {
	if c.dialling() {
		c.attempt.cancel()
		c.attempt = nil
	}
}

// noAnswerReason describes an attempt that timed out, with a hint at what makes a kernel drop segments silently.
func (c *connector) noAnswerReason() string {
	const reason = "cannot connect: no answer"
	const dropped = "cannot connect: the peer answers, but "
	hasKey := c.guard.Key != ""
	answered := c.guard != tcp.Guard{} && c.dialling() && c.attempt.Answered()
	switch {
	case answered && hasKey && c.guard.MinTTL > 0:
		return dropped + "with too low a TTL or without the right MD5 signature"
	case answered && hasKey:
		return dropped + "without the right MD5 signature"
	case answered:
		return dropped + "with too low a TTL"
	case hasKey:
		return reason + " (the MD5 keys may differ, or the peer may have no key or not be listening)"
	case c.guard.MinTTL > 0:
		return reason + " (the peer's TTL may be too low, or it may require an MD5 key)"
	default:
		return reason + " (the peer may be unreachable, or require an MD5 key)"
	}
}
