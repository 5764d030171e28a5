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

// recent remembers the passwords that have just proved right, since RESTCONF
// sends one with every request. A proof covers the account's stored hash, so it
// is worthless as soon as that changes.
type recent struct {
	key []byte

	mu     sync.Mutex
	proofs map[string]proof // by user
}

type proof struct {
	digest  []byte
	expires time.Time
}

func newRecent() *recent { return &recent{key: []byte(rand.Text()), proofs: map[string]proof{}} }

func (r *recent) digest(a Account, password string) []byte {
	mac := hmac.New(sha256.New, r.key)
	mac.Write([]byte(a.PasswordHash + "\x00" + password))
	return mac.Sum(nil)
}

func (r *recent) has(a Account, password string) bool {
	digest := r.digest(a, password)
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, p := range r.proofs {
		if time.Now().After(p.expires) {
			delete(r.proofs, name)
		}
	}
	return hmac.Equal(r.proofs[a.Name].digest, digest)
}

func (r *recent) add(a Account, password string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.proofs[a.Name] = proof{r.digest(a, password), time.Now().Add(rememberFor)}
}
