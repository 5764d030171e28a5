package msdp

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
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
			best, ok := current[name]
			if !ok || cmp.Or(key.Start.Compare(best.Start), cmp.Compare(key.ID, best.ID)) > 0 {
				current[name] = key
			}
		}
	}
	return current
}

// longestKeyGap is how long a key stays in use after its end, if the next one is about
// to start. Operators often end one key at 23:59:59 and start the next at 00:00:00.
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

// rollKeys adopts the keys that are current now. It looks at every lifetime
// each time, and sets no timer for the next change, since the wall clock may jump.
func (c *core) rollKeys(now time.Time) {
	keys := currentKeys(c.config.KeyChains, now)
	if maps.Equal(keys, c.keys) {
		return
	}
	c.keys = keys
	c.reconcile(now)
}

// currentKey returns the key that a peer signs with. Its Secret is empty for plain TCP.
func (c *core) currentKey(auth Auth) (Key, error) {
	switch {
	case auth.KeyChain != "":
		key, ok := c.keys[auth.KeyChain]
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
