package datastore

import (
	"slices"
	"strconv"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/tree"
)

// lock is a session's lock on running or the candidate.
type lock struct {
	holder *Session
	since  time.Time
}

// Lock keeps others from changing a datastore (RFC 6241 section 7.5).
func (s *Session) Lock(name Name) error {
	if err := checkWritable(name); err != nil {
		return err
	}
	return s.write(func(*access.Policy) error {
		store := s.store
		held, p := store.locks[name].Load(), store.pending
		switch {
		case held != nil:
			return held.conflict(tree.LockDenied, name)
		case name == Running && p != nil && p.owner != s && !p.owner.ended:
			return withSessionID(p.owner.id, p.conflict(tree.LockDenied))
		case name == Candidate && store.candidate.Load() != nil:
			return withSessionID(0, tree.Errorf(tree.LockDenied, nil, "the candidate has changes; commit or discard them first"))
		}
		store.locks[name].Store(&lock{holder: s, since: time.Now()})
		return nil
	})
}

// Unlock releases a lock that the session holds.
func (s *Session) Unlock(name Name) error {
	if err := checkWritable(name); err != nil {
		return err
	}
	return s.write(func(*access.Policy) error {
		switch held := s.store.locks[name].Load(); {
		case held == nil:
			return tree.Errorf(tree.OperationFailed, nil, "%s is not locked", name)
		case held.holder != s:
			return held.conflict(tree.LockDenied, name)
		}
		s.release(name)
		return nil
	})
}

// release gives up the session's lock on a datastore, if it has one. The
// candidate's changes go with it (RFC 6241 section 8.3.5.2).
func (s *Session) release(name Name) {
	if held := s.store.locks[name].Load(); held == nil || held.holder != s {
		return
	}
	if name == Candidate {
		s.store.candidate.Store(nil)
	}
	s.store.locks[name].Store(nil)
}

// conflict returns the error for a request that l blocks.
func (l *lock) conflict(tag tree.Tag, name Name) *tree.Error {
	err := tree.Errorf(tag, nil, "%s is locked by %s", name, l.holder.describe())
	if tag == tree.LockDenied {
		return withSessionID(l.holder.id, err)
	}
	return err
}

// withSessionID adds the error-info of lock-denied: the session that holds the lock,
// or 0 if no session does (RFC 6241 appendix A).
func withSessionID(session uint32, err *tree.Error) *tree.Error {
	return err.WithInfo("session-id", strconv.FormatUint(uint64(session), 10))
}

// checkUnlocked refuses a change to datastores that another session has locked.
func (s *Store) checkUnlocked(by *Session, names ...Name) error {
	for _, name := range names {
		if held := s.locks[name].Load(); held != nil && held.holder != by {
			return held.conflict(tree.InUse, name)
		}
	}
	return nil
}

// checkChangeable is checkUnlocked, and also refuses a change to running while another
// session's commit awaits confirming: its rollback would undo the change.
func (s *Store) checkChangeable(by *Session, names ...Name) error {
	if p := s.pending; p != nil && p.owner != by && slices.Contains(names, Running) {
		return p.conflict(tree.InUse)
	}
	return s.checkUnlocked(by, names...)
}
