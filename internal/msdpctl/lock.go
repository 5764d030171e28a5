package msdpctl

import (
	"errors"
	"time"

	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/tree"
)

const (
	lockRetryInterval = 20 * time.Millisecond
	// lockHolderPatience is longer than another run of msdpctl holds the lock.
	lockHolderPatience = 5 * time.Second
	// lockQueuePatience bounds the wait while the lock keeps passing to other sessions.
	lockQueuePatience = time.Minute
)

// lockInTurn locks running until the session ends, for a command whose edit depends on what it
// reads first. Scripts may run many such commands at once, so it waits for its turn.
func lockInTurn(s *session.Session) error {
	start := time.Now()
	holder, heldSince := 0, start
	for {
		err := s.Lock()
		refusal, isRefusal := errors.AsType[*client.Error](err)
		if !isRefusal || tree.Tag(refusal.Tag) != tree.LockDenied {
			return err
		}
		if refusal.Info.SessionID != holder {
			holder, heldSince = refusal.Info.SessionID, time.Now()
		}
		if time.Since(heldSince) > lockHolderPatience || time.Since(start) > lockQueuePatience {
			return err
		}
		time.Sleep(lockRetryInterval)
	}
}
