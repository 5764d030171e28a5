package msdp

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"msdpd/internal/host/tcp"
)

// currentKeys picks from each chain the key whose send lifetime is current:
// the latest to start if several are, and then the highest ID.
func currentKeys(chains map[string][]Key, now time.Time) map[string]Key {
	current := make(map[string]Key, len(chains))
	for name, keys := range chains {
		for _, key := range keys {
			if !key.isCurrent(now, keys) {
				continue
			}
			if best, ok := current[name]; !ok || cmp.Or(key.Start.Compare(best.Start), cmp.Compare(key.ID, best.ID)) > 0 {
				current[name] = key
			}
		}
	}
	return current
}

// longestKeyGap is the gap that a key bridges. People end one key at 23:59:59 and start the next at 00:00:00.
const longestKeyGap = time.Second

// isCurrent reports whether a key is within its lifetime, or in a short gap before another of its chain starts.
func (k Key) isCurrent(now time.Time, chain []Key) bool {
	switch {
	case now.Before(k.Start):
		return false
	case k.End.IsZero() || now.Before(k.End):
		return true
	case now.Sub(k.End) >= longestKeyGap:
		return false
	default:
		return slices.ContainsFunc(chain, func(next Key) bool {
			return now.Before(next.Start) && next.Start.Sub(k.End) <= longestKeyGap
		})
	}
}

// rollKeys looks at the lifetimes afresh each time, since the wall clock may jump.
func (s *Speaker) rollKeys(now time.Time) {
	keys := currentKeys(s.config.KeyChains, now)
	if maps.Equal(keys, s.keys) {
		return
	}
	s.keys = keys
	s.reconcile(now)
}

// currentKey returns the key to sign with. Its Secret is empty for plain TCP.
func (p *peering) currentKey() (Key, error) {
	switch auth := p.cfg.Auth; {
	case auth.KeyChain != "":
		key, ok := p.in.keys[auth.KeyChain]
		if !ok {
			return Key{}, fmt.Errorf("key chain %q has no current MD5 key", auth.KeyChain)
		}
		return key, nil
	case auth.MD5:
		return Key{Secret: auth.Password}, nil
	default:
		return Key{}, nil
	}
}

// changeAuth ends the session and the trust in its entries when the password
// changes. Going from one key chain to another is a rollover instead.
func (p *peering) changeAuth(now time.Time, old Auth) {
	auth := p.cfg.Auth
	if auth.KeyChain == "" && auth.Password != "" && !auth.MD5 {
		p.in.log.Warn("the key is not used and the session is not signed: crypto-algorithm is not set", "peer", p.cfg.Address)
	}
	if old.KeyChain != "" && auth.KeyChain != "" {
		return
	}
	if key, err := p.currentKey(); err != nil || key.Secret != p.key.Secret {
		if p.active() {
			p.suspend(now, "the password changed")
		}
		p.evict()
	}
}

// changeGuard changes the key or the least TTL, on the live sockets too.
func (p *peering) changeGuard(now time.Time, guard tcp.Guard) error {
	if guard == p.guard || !p.active() {
		p.guard = guard
		return nil
	}
	for _, c := range p.claimed {
		if c.listener == nil {
			continue
		}
		if err := c.listener.SetKey(p.cfg.Address, guard.Key); err != nil {
			return err
		}
	}
	if p.session != nil {
		if err := p.session.conn.Protect(guard); err != nil {
			return err
		}
	}
	if guard.Key != p.guard.Key {
		p.in.log.Info("key rolled over", "peer", p.cfg.Address, "key-chain", p.cfg.Auth.KeyChain, "key-id", p.key.ID)
		p.in.emit(Event{Kind: KeyRolled, Time: now, Peer: p.cfg.Address, KeyID: p.key.ID})
	}
	p.guard = guard
	return nil
}
