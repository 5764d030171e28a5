package datastore

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Transport names an identity derived from ietf-netconf-monitoring's transport. It
// has no module, since the identity of the local socket may be in a daemon's own.
type Transport string

// The transports.
const (
	TransportSSH   Transport = "netconf-ssh"
	TransportLocal Transport = "netconf-local"
)

// identity returns t with its module, as the value of a leaf.
func (t Transport) identity(leaf *schema.Node) string {
	value, _ := leaf.Type.Parse(string(t), schema.Syntax{}) // every set of modules has both
	return value.Text
}

// Client is the other end of a session.
type Client struct {
	User      access.User
	Transport Transport
	Source    netip.Addr // not set on the local socket
	Authority string     // the HOST:PORT that a RESTCONF client asked for
	// Kill breaks the connection for kill-session. It must not block.
	Kill func()
}

// EndReason says why a session ended (RFC 6470's termination-reason).
type EndReason string

// The reasons.
const (
	Closed   EndReason = "closed"
	Killed   EndReason = "killed"
	Dropped  EndReason = "dropped"
	TimedOut EndReason = "timeout"
	BadHello EndReason = "bad-hello"
)

// Session is a client's access to the store. It is safe for concurrent use.
type Session struct {
	store    *Store
	id       uint32
	client   Client
	login    time.Time
	counters counters
	cached   atomic.Pointer[access.Policy] // good until the access rules change
	ended    bool                          // guarded by store.writing
}

type sessionTable struct {
	mu     sync.Mutex
	lastID uint32
	byID   map[uint32]*Session
}

// NewSession starts a session, which the caller must close.
func (s *Store) NewSession(client Client) *Session {
	session := &Session{store: s, client: client, login: time.Now()}
	s.sessions.add(session)
	s.statistics.sessions.Add(1)
	s.publish(SessionStarted{session})
	return session
}

func (t *sessionTable) add(s *Session) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for s.id == 0 || t.byID[s.id] != nil {
		t.lastID++
		s.id = t.lastID
	}
	if t.byID == nil {
		t.byID = map[uint32]*Session{}
	}
	t.byID[s.id] = s
}

func (t *sessionTable) remove(s *Session) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.byID, s.id)
}

func (t *sessionTable) all() []*Session {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.SortedFunc(maps.Values(t.byID), func(a, b *Session) int { return cmp.Compare(a.id, b.id) })
}

// ID returns the session-id.
func (s *Session) ID() uint32 { return s.id }

// Client returns the other end of the session.
func (s *Session) Client() Client { return s.client }

// describe names the session in a message. The nil session is the daemon's own.
func (s *Session) describe() string {
	if s == nil {
		return "the daemon"
	}
	if s.isRequest() {
		return fmt.Sprintf("user %s over RESTCONF", s.client.User.Name)
	}
	return fmt.Sprintf("user %s in session %d", s.client.User.Name, s.id)
}

// policy returns what the session may do while running is at version v.
func (s *Session) policy(v *Version) *access.Policy {
	p := s.cached.Load()
	if p == nil || p.Rules != v.rules {
		p = v.rules.For(s.client.User)
		s.cached.Store(p)
	}
	return p
}

// write runs an operation that changes the store, while no other does. It counts a
// denial, and takes out of the errors what the user may not read.
func (s *Session) write(operation func(*access.Policy) error) error {
	s.store.writing.Lock()
	defer s.store.writing.Unlock()
	if s.ended {
		return tree.Errorf(tree.OperationFailed, nil, "the session has ended")
	}
	policy := s.policy(s.store.Running())
	err := operation(policy)
	if err != nil && tree.ErrorsOf(err)[0].Tag == tree.AccessDenied {
		s.recordDenial(&s.store.statistics.deniedWrites, err)
	}
	return policy.Censor(err)
}

// Close ends the session, releases its locks and rolls back a commit that only
// it could confirm. Only the first call counts.
func (s *Session) Close(reason EndReason) {
	s.store.writing.Lock()
	defer s.store.writing.Unlock()
	s.end(reason, nil)
}

// end closes the session. The caller holds store.writing.
func (s *Session) end(reason EndReason, killer *Session) {
	if s.ended {
		return
	}
	s.ended = true
	store := s.store
	if s.rollsBackAtEnd() {
		store.rollbackOrRetry(s, Cancelled)
	}
	s.release(Running)
	s.release(Candidate)
	store.sessions.remove(s)
	store.statistics.countEnd(reason)
	store.publish(SessionEnded{Session: s, Reason: reason, KilledBy: killer})
}

// rollsBackAtEnd reports whether the end of the session rolls a commit back.
func (s *Session) rollsBackAtEnd() bool {
	p := s.store.pending
	return p != nil && p.owner == s && p.persist == nil
}

// Kill ends another session (RFC 6241 section 7.9).
func (s *Session) Kill(id uint32) error {
	return s.write(func(policy *access.Policy) error {
		if id == s.id {
			return tree.Errorf(tree.InvalidValue, nil, "a session cannot kill itself; use close-session")
		}
		for _, victim := range s.store.sessions.all() {
			if victim.id != id {
				continue
			}
			if victim.rollsBackAtEnd() {
				if err := s.store.checkMayUndo(s, policy); err != nil {
					return err
				}
			}
			victim.end(Killed, s)
			victim.client.Kill()
			return nil
		}
		return tree.Errorf(tree.InvalidValue, nil, "there is no session %d", id)
	})
}
