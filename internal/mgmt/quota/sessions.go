package quota

import (
	"fmt"
	"sync"

	"msdpd/internal/mgmt/access"
)

// sessionCounts counts the open sessions, in all and by user name.
type sessionCounts struct {
	mu     sync.Mutex
	total  int
	byUser map[string]int
}

// AdmitSession counts a new session of user until release is called, or says which
// limit forbids it. The limit on all sessions does not apply to a recovery user, who
// can thus get into a full server and kill other sessions.
func (q *Quota) AdmitSession(user access.User) (release func(), err error) {
	s := &q.sessions
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.byUser[user.Name] >= q.UserSessions:
		return nil, fmt.Errorf("too many sessions: the limit is %d for one user", q.UserSessions)
	case s.total >= q.Sessions && !user.Recovery:
		return nil, fmt.Errorf("too many sessions: the limit is %d in all", q.Sessions)
	}
	s.total++
	s.byUser[user.Name]++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.total--
		s.byUser[user.Name]--
		if s.byUser[user.Name] == 0 {
			delete(s.byUser, user.Name)
		}
	}, nil
}

// OpenSessions returns the number of sessions that are admitted and not yet released.
func (q *Quota) OpenSessions() int {
	q.sessions.mu.Lock()
	defer q.sessions.mu.Unlock()
	return q.sessions.total
}
