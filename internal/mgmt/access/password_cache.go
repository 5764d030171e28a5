package access

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"sync"
	"time"
)

// rememberFor is how long a right password needs no second bcrypt.
const rememberFor = time.Minute

// passwordCache remembers the passwords that were recently found right, since RESTCONF
// sends one with every request and bcrypt is slow. It keeps only an HMAC of the
// password and the account's stored hash, so an entry stops matching as soon as the
// password is changed.
type passwordCache struct {
	key []byte // for the HMAC

	mu     sync.Mutex
	byUser map[string]cachedPassword
}

type cachedPassword struct {
	digest  []byte
	expires time.Time
}

func newPasswordCache() *passwordCache {
	return &passwordCache{key: []byte(rand.Text()), byUser: map[string]cachedPassword{}}
}

func (c *passwordCache) digest(a Account, password string) []byte {
	mac := hmac.New(sha256.New, c.key)
	mac.Write([]byte(a.PasswordHash + "\x00" + password))
	return mac.Sum(nil)
}

// has reports whether password is cached for the account. It also drops all expired
// entries.
func (c *passwordCache) has(a Account, password string) bool {
	digest := c.digest(a, password)
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, p := range c.byUser {
		if time.Now().After(p.expires) {
			delete(c.byUser, name)
		}
	}
	return hmac.Equal(c.byUser[a.Name].digest, digest)
}

func (c *passwordCache) add(a Account, password string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.byUser[a.Name] = cachedPassword{c.digest(a, password), time.Now().Add(rememberFor)}
}
