package datastore

import (
	"slices"
	"strconv"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/tree"
)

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
		switch held, p := store.locks[name].Load(), store.pending; {
		case held != nil:
			return held.inTheWay(tree.LockDenied, name)
		case name == Running && p != nil && p.owner != s && !p.owner.ended:
			return naming(p.owner.id, p.inTheWay(tree.LockDenied))
		case name == Candidate && store.candidate.Load() != nil:
			return naming(0, tree.Errorf(tree.LockDenied, nil, "the candidate has changes; commit or discard them first"))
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
			return held.inTheWay(tree.LockDenied, name)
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

func (l *lock) inTheWay(tag tree.Tag, name Name) *tree.Error {
	err := tree.Errorf(tag, nil, "%s is locked by %s", name, l.holder.describe())
	if tag == tree.LockDenied {
		return naming(l.holder.id, err)
	}
	return err
}

func naming(session uint32, err *tree.Error) *tree.Error {
	return err.WithInfo("session-id", strconv.FormatUint(uint64(session), 10))
}

func (s *Store) checkUnlocked(by *Session, names ...Name) error {
	for _, name := range names {
		if held := s.locks[name].Load(); held != nil && held.holder != by {
			return held.inTheWay(tree.InUse, name)
		}
	}
	return nil
}

// checkFree also refuses a change that the rollback of another's commit would undo.
func (s *Store) checkFree(by *Session, names ...Name) error {
	if p := s.pending; p != nil && p.owner != by && slices.Contains(names, Running) {
		return p.inTheWay(tree.InUse)
	}
	return s.checkUnlocked(by, names...)
}
