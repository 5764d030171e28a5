package quota

import (
	"fmt"
	"sync"

	"msdpd/internal/mgmt/access"
)

// seats count the sessions.
type seats struct {
	mu     sync.Mutex
	taken  int
	byUser map[string]int
}

// TakeSeat admits a session, which must call leave when it ends. A recovery
// user gets into a full server, and can then kill other sessions.
func (q *Quota) TakeSeat(user access.User) (leave func(), err error) {
	s := &q.seats
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.byUser[user.Name] >= q.UserSessions:
		return nil, fmt.Errorf("too many sessions: the limit is %d for one user", q.UserSessions)
	case s.taken >= q.Sessions && !user.Recovery:
		return nil, fmt.Errorf("too many sessions: the limit is %d in all", q.Sessions)
	}
	s.taken++
	s.byUser[user.Name]++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.taken--
		s.byUser[user.Name]--
		if s.byUser[user.Name] == 0 {
			delete(s.byUser, user.Name)
		}
	}, nil
}

// SeatsTaken returns the number of sessions.
func (q *Quota) SeatsTaken() int {
	q.seats.mu.Lock()
	defer q.seats.mu.Unlock()
	return q.seats.taken
}
