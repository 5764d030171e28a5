package access

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/ssh"
	"golang.org/x/sync/semaphore"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/statedir"
)

var home = netip.MustParseAddr("192.0.2.1")

func newDir(t *testing.T) *statedir.Dir {
	t.Helper()
	dir, err := statedir.Open("exampled", t.TempDir())
	st.Must(t, err)
	t.Cleanup(dir.Close)
	return dir
}

// newLogins knows the admin ann, whose password is quick to check.
func newLogins(t *testing.T, password string) (*Logins, *bytes.Buffer) {
	t.Helper()
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	users, log := NewUsers(newDir(t)), new(bytes.Buffer)
	st.Must(t, errors.Join(err, users.Add(Account{Name: "ann", Admin: true, PasswordHash: string(hash)})))
	return NewLogins(users, slog.New(slog.NewTextHandler(log, nil))), log
}

func TestPassword(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		right := strings.Repeat("s3cret", maxPassword/6)
		logins, log := newLogins(t, right)
		start := time.Now()
		user, err := logins.Password(t.Context(), Attempt{"ann", home}, right)
		if err != nil || user.Name != "ann" || !user.Recovery || time.Since(start) != 0 || log.Len() > 0 {
			t.Fatalf("got %v, %v after %v, and logged %q", user, err, time.Since(start), log)
		}
		for _, c := range [][3]string{
			{"ann", "s3cret", "wrong password"},
			{"ann", right + "and more", "wrong password"},
			{"../users/ann", right, "no such user"},
		} {
			start = time.Now()
			log.Reset()
			_, err := logins.Password(t.Context(), Attempt{c[0], home}, c[1])
			if !errors.Is(err, ErrLoginFailed) || time.Since(start) != failureDelay {
				t.Errorf("%s: got %v after %v", c[0], err, time.Since(start))
			}
			if line := log.String(); !strings.Contains(line, c[2]) || !strings.Contains(line, home.String()) || strings.Contains(line, "s3cret") {
				t.Errorf("logged %q", line)
			}
		}
	})
}

func TestRightPasswordIsRemembered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logins, _ := newLogins(t, "old")
		try := func(what, password string, want bool, wait time.Duration) User {
			t.Helper()
			ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
			defer cancel()
			start := time.Now()
			user, err := logins.Password(ctx, Attempt{"ann", home}, password)
			if err == nil != want || time.Since(start) != wait {
				t.Errorf("%s: got %v after %v", what, err, time.Since(start))
			}
			time.Sleep(failureDelay)
			return user
		}
		try("at first", "old", true, 0)

		hashing := logins.hashing
		logins.hashing = semaphore.NewWeighted(0) // now only what is remembered gets in
		try("again", "old", true, 0)
		time.Sleep(rememberFor)
		try("much later", "old", false, time.Hour)
		logins.hashing = hashing

		try("afresh", "old", true, 0)
		go func() { _, _ = logins.Password(t.Context(), Attempt{"ann", home}, "guess") }()
		synctest.Wait()
		try("behind a wrong guess", "old", true, failureDelay)

		account, err := logins.users.find("ann")
		account.Admin = false
		st.Must(t, errors.Join(err, logins.users.Replace(account)))
		if try("demoted", "old", true, 0).Recovery {
			t.Error("ann is still an admin")
		}
		hash, err := bcrypt.GenerateFromPassword([]byte("new"), bcrypt.MinCost)
		account.PasswordHash = string(hash)
		st.Must(t, errors.Join(err, logins.users.Replace(account)))
		try("replaced", "old", false, failureDelay)
		try("its successor", "new", true, 0)
		st.Must(t, logins.users.Remove("ann"))
		try("removed", "new", false, failureDelay)
	})
}

func TestDecoyCostsWhatAPasswordDoes(t *testing.T) {
	if cost, err := bcrypt.Cost([]byte(decoyHash)); err != nil || cost != bcrypt.DefaultCost {
		t.Errorf("cost %d, %v", cost, err)
	}
	if err := bcrypt.CompareHashAndPassword([]byte(decoyHash), nil); !errors.Is(err, bcrypt.ErrMismatchedHashAndPassword) {
		t.Errorf("the decoy is not hashed at all: %v", err)
	}
}

func TestMoreConnectionsGiveNoMoreGuesses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logins, _ := newLogins(t, "right")
		start := time.Now()
		var guessers sync.WaitGroup
		for _, source := range []string{"2001:db8::1", "2001:db8::2", "2001:db8::3"} {
			guessers.Go(func() { _, _ = logins.Password(t.Context(), Attempt{"ann", netip.MustParseAddr(source)}, "wrong") })
		}
		synctest.Wait()
		if _, err := logins.Password(t.Context(), Attempt{"ann", home}, "right"); err != nil || time.Since(start) != 0 {
			t.Errorf("another source got %v after %v", err, time.Since(start))
		}
		guessers.Wait()
		if time.Since(start) != 3*failureDelay {
			t.Errorf("three guesses took %v", time.Since(start))
		}
		if len(logins.sources.queues) > 0 {
			t.Errorf("still remembered: %v", logins.sources.queues)
		}
	})
}

func TestHangingUpDoesNotShortenTheDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logins, _ := newLogins(t, "right")
		start := time.Now()
		impatient, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		_, _ = logins.Password(impatient, Attempt{"ann", home}, "wrong")
		if _, err := logins.Password(t.Context(), Attempt{"ann", home}, "right"); err != nil || time.Since(start) != failureDelay {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}

func TestKeysCountFromTheNextLogin(t *testing.T) {
	logins, _ := newLogins(t, "right")
	signers, err := HostKeys(logins.users.dir)
	st.Must(t, err)
	mine, other := signers[0].PublicKey(), signers[1].PublicKey()
	logsIn := func(key ssh.PublicKey) bool {
		user, err := logins.PublicKey(Attempt{"bob", home}, key)
		return err == nil && user.Name == "bob" && !user.Recovery
	}
	bob := Account{Name: "bob"}
	st.Must(t, bob.AddKeys([]byte("\ufeff# mine\r\n\r\n"+formatKey(mine)+" bob@laptop\r\n")))
	st.Must(t, logins.users.Add(bob))
	if !logsIn(mine) || logsIn(other) {
		t.Error("the wrong keys log in")
	}
	if err := logins.users.Add(bob); !errors.Is(err, ErrUserExists) {
		t.Errorf("adding again: %v", err)
	}
	st.Must(t, logins.users.Remove("bob"))
	if logsIn(mine) {
		t.Error("a removed user logs in")
	}
	for text, want := range map[string]string{
		"":                                    "no public key",
		"-----BEGIN OPENSSH PRIVATE KEY-----": "private key",
		formatKey(mine) + "\nnonsense":        "line 2",
		`from="192.0.2.1" ` + formatKey(mine): "not supported",
	} {
		st.Mentions(t, bob.AddKeys([]byte(text)), want)
	}
}

func TestDamagedAccountIsNamed(t *testing.T) {
	logins, _ := newLogins(t, "right")
	dir := logins.users.dir
	for _, content := range []string{"", `{"admin":true}`, `{"password-hash":"$2a`} {
		st.Must(t, dir.Write(accountFile("ann"), []byte(content)))
		_, err := logins.users.List()
		st.Mentions(t, err, dir.Path("users/ann.json"), "damaged")
	}
}

func TestHostKeysAreMadeOnce(t *testing.T) {
	dir := newDir(t)
	first, err := HostKeys(dir)
	st.Must(t, err)
	second, err := HostKeys(dir)
	st.Must(t, err)
	for i, kind := range []string{ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoRSA} {
		if key := first[i].PublicKey(); key.Type() != kind || formatKey(key) != formatKey(second[i].PublicKey()) {
			t.Errorf("the %s key is a %s key, or has changed", kind, key.Type())
		}
	}
	st.Must(t, dir.Write("ssh_host_ecdsa_key", []byte("junk")))
	_, err = HostKeys(dir)
	st.Mentions(t, err, dir.Path("ssh_host_ecdsa_key"), "damaged")
}

func TestLocalUser(t *testing.T) {
	if root := LocalUser(Credentials{UID: 0}); root.Name != "root" || !root.Recovery || len(root.Groups) == 0 {
		t.Errorf("root is %+v", root)
	}
	if self := LocalUser(Credentials{UID: uint32(os.Geteuid())}); !self.Recovery {
		t.Errorf("the daemon's own user is %+v", self)
	}
	stranger := LocalUser(Credentials{UID: 3_999_999_999, GIDs: []uint32{3_999_999_998, 0}})
	if stranger.Name != "uid:3999999999" || stranger.Recovery || strings.Join(stranger.Groups, " ") != "gid:0 root gid:3999999998" {
		t.Errorf("a stranger is %+v", stranger)
	}
}
