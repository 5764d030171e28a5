package access

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"runtime"
	"time"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/ssh"
	"golang.org/x/sync/semaphore"
)

// failureDelay is how long a wrong password delays its reply, and the next login from
// the same source.
const failureDelay = time.Second

// decoyHash is checked for a user who does not exist or has no password, so that the
// time taken does not tell which users exist. Whether it matches is ignored.
const decoyHash = "$2a$10$......................0123456789012345678901234567890"

// ErrLoginFailed is all that a client learns about a failed login.
var ErrLoginFailed = errors.New("login failed")

// Attempt is a client's claim to be a user.
type Attempt struct {
	User   string
	Source netip.Addr
}

// Logins authenticates the clients of all transports.
type Logins struct {
	users   *Users
	logger  *slog.Logger
	sources sourceQueues
	recent  *passwordCache
	hashing *semaphore.Weighted // limits bcrypt to half the processors, so that routing keeps the rest
}

// NewLogins returns an authenticator for users.
func NewLogins(users *Users, logger *slog.Logger) *Logins {
	return &Logins{users: users, logger: logger, recent: newPasswordCache(), hashing: semaphore.NewWeighted(int64(max(1, runtime.GOMAXPROCS(0)/2)))}
}

// Password checks a password, and logs a failure. A source has one password
// checked at a time, so more connections do not give it more guesses a second.
func (l *Logins) Password(ctx context.Context, attempt Attempt, password string) (User, error) {
	done, err := l.sources.wait(ctx, attempt.Source)
	if err != nil {
		return User{}, ErrLoginFailed
	}
	account, err := l.checkPassword(ctx, attempt.User, password)
	if err == nil {
		done()
		return account.user(), nil
	}
	l.LogFailure(attempt, err.Error())
	// The source's next login waits for the whole delay, even if this client hangs up.
	delayed := make(chan struct{})
	time.AfterFunc(failureDelay, func() {
		done()
		close(delayed)
	})
	select {
	case <-delayed:
	case <-ctx.Done():
	}
	return User{}, ErrLoginFailed
}

// checkPassword returns the account if password is right for it. The caller must be at
// the head of its source's queue even for a cached password: a quick answer outside the
// queue would let a client guess without waiting.
func (l *Logins) checkPassword(ctx context.Context, name, password string) (Account, error) {
	account, err := l.users.find(name)
	if err == nil && l.recent.has(account, password) {
		return account, nil
	}
	if err := l.hashing.Acquire(ctx, 1); err != nil {
		return Account{}, err
	}
	defer l.hashing.Release(1)
	mismatch := bcrypt.CompareHashAndPassword([]byte(cmp.Or(account.PasswordHash, decoyHash)), []byte(password))
	switch {
	case err != nil:
		return Account{}, err
	case account.PasswordHash == "":
		return Account{}, errors.New("the user has no password")
	case mismatch != nil || len(password) > maxPassword:
		return Account{}, errors.New("wrong password")
	}
	l.recent.add(account, password)
	return account, nil
}

// PublicKey returns the user that key would log in. A refusal is neither slowed
// nor logged, since clients offer each key they have.
func (l *Logins) PublicKey(attempt Attempt, key ssh.PublicKey) (User, error) {
	account, err := l.users.find(attempt.User)
	if err != nil && !errors.Is(err, ErrNoUser) {
		l.LogFailure(attempt, err.Error())
	}
	if !account.hasKey(key) {
		return User{}, ErrLoginFailed
	}
	return account.user(), nil
}

// Recheck refuses a user whose account has been changed or removed since the login. A
// long-lived connection calls it, or it could act on an old login for ever.
func (l *Logins) Recheck(user User) error {
	if account, err := l.users.find(user.Name); err != nil || account.user().account != user.account {
		return errors.New("the account has changed since this login; log in again")
	}
	return nil
}

// LogFailure records a failed login.
func (l *Logins) LogFailure(attempt Attempt, reason string) {
	const longest = 64
	name := attempt.User[:min(len(attempt.User), longest)]
	l.logger.Warn("login failed", "user", name, "source", attempt.Source, "reason", reason)
}
