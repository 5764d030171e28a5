package netconf

import (
	"fmt"
	"sync"
	"time"

	"msdpd/internal/access"
)

// limits bound what clients can cost. docs/netconf.md states them.
type limits struct {
	messageSize   int   // bytes in one message
	requestMemory int64 // estimated bytes for all large requests in progress
	sessions      int
	userSessions  int
	logins        int // SSH connections that have no session
	loginTime     time.Duration
	helloTime     time.Duration
	stallTime     time.Duration // with no progress in a reply or in a large request
}

var defaultLimits = limits{
	messageSize:   32 << 20,
	requestMemory: 512 << 20,
	sessions:      256,
	userSessions:  128,
	logins:        256,
	loginTime:     time.Minute,
	helloTime:     time.Minute,
	stallTime:     5 * time.Minute,
}

// seats count the sessions.
type seats struct {
	total, perUser int

	mu     sync.Mutex
	taken  int
	byUser map[string]int
}

// take admits a session, which must call leave when it ends. A recovery user
// gets into a full server, and can then kill other sessions.
func (s *seats) take(user access.User) (leave func(), err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.byUser[user.Name] >= s.perUser:
		return nil, fmt.Errorf("too many sessions: the limit is %d for one user", s.perUser)
	case s.taken >= s.total && !user.Recovery:
		return nil, fmt.Errorf("too many sessions: the limit is %d in all", s.total)
	case s.byUser == nil:
		s.byUser = map[string]int{}
	}
	s.taken++
	s.byUser[user.Name]++
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.taken--
		if s.byUser[user.Name]--; s.byUser[user.Name] == 0 {
			delete(s.byUser, user.Name)
		}
	}, nil
}

func (s *Server) takeSeat(user access.User) (leave func(), err error) {
	if leave, err = s.seats.take(user); err != nil {
		s.warn("NETCONF session refused", "user", user.Name, "reason", err)
	}
	return leave, err
}
