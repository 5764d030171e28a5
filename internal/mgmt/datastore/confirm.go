package datastore

import (
	"cmp"
	"crypto/subtle"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/tree"
)

const (
	defaultConfirmTimeout = 600 * time.Second
	rollbackRetry         = 5 * time.Second
)

// confirmation is a commit that awaits confirming (RFC 6241 section 8.4). It is
// not saved until then, so a restart rolls it back and a rollback needs no disk.
type confirmation struct {
	owner    *Session
	persist  *string
	previous *tree.Node
	timer    *time.Timer
}

// settle starts, extends or completes a confirmed commit, after a commit that
// replaced previous.
func (s *Store) settle(by *Session, c Commit, previous *tree.Node) {
	event := ConfirmedCommit{By: by, Stage: Started}
	if earlier := s.pending; earlier != nil {
		earlier.timer.Stop()
		s.pending, previous, event.Stage = nil, earlier.previous, Extended
		c.Persist = cmp.Or(c.Persist, earlier.persist)
	}
	switch {
	case c.Confirmed:
		event.Timeout = cmp.Or(c.Timeout, defaultConfirmTimeout)
		p := &confirmation{owner: by, persist: c.Persist, previous: previous}
		p.timer = time.AfterFunc(event.Timeout, func() { s.expire(p) })
		s.pending = p
		s.publish(event)
	case event.Stage == Extended:
		s.publish(ConfirmedCommit{By: by, Stage: Completed})
	}
}

func (s *Store) expire(p *confirmation) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.pending == p {
		s.insistOnRollback(nil, Expired)
	}
}

// insistOnRollback is for when no client is there to be told of a failure.
func (s *Store) insistOnRollback(by *Session, stage Stage) {
	if err := s.rollback(by, stage); err != nil {
		s.opts.Logger.Error("cannot roll back the unconfirmed commit; will try again", "error", err)
		s.pending.timer.Reset(rollbackRetry)
	}
}

func (s *Store) rollback(by *Session, stage Stage) error {
	if err := s.commit(by, s.pending.previous, nil); err != nil {
		return err
	}
	s.pending.timer.Stop()
	s.pending = nil
	s.publish(ConfirmedCommit{By: by, Stage: stage})
	return nil
}

// CancelCommit rolls back the commit that awaits confirming. A recovery session can
// cancel a persistent one without its persist-id and despite a lock, so that one
// that was forgotten need not block everyone until it times out.
func (s *Session) CancelCommit(persistID *string) error {
	return s.write(func(policy *access.Policy) error {
		if err := s.store.checkCanceller(s, persistID); err != nil {
			return err
		}
		if err := s.store.checkMayUndo(s, policy); err != nil {
			return err
		}
		faults := tree.ErrorsOf(s.store.rollback(s, Cancelled))
		for _, e := range faults {
			e.Tag = tree.RollbackFailed
		}
		return faults.Err()
	})
}

func (s *Store) checkCanceller(by *Session, persistID *string) error {
	p := s.pending
	recovers := by.client.User.Recovery && p != nil && p.persist != nil
	if recovers && persistID == nil {
		return nil
	}
	if err := s.checkConfirmer(by, persistID); err != nil || recovers {
		return err
	}
	if err := s.checkUnlocked(by, Running); err != nil {
		return err
	}
	if p == nil {
		return tree.Errorf(tree.OperationFailed, nil, "no commit awaits confirming")
	}
	return nil
}

// checkMayKeep refuses to let a user confirm another's commit that the user could
// not have made. A persist-id proves nothing, since tools use well-known ones.
func (s *Store) checkMayKeep(by *Session, policy *access.Policy) error {
	p := s.pending
	if p == nil || p.owner.client.User.Is(by.client.User) {
		return nil
	}
	return p.explain("keep", policy.CheckChanges(p.previous, s.Running().Config))
}

// checkMayUndo is checkMayKeep for a rollback.
func (s *Store) checkMayUndo(by *Session, policy *access.Policy) error {
	p := s.pending
	if p == nil || p.owner.client.User.Is(by.client.User) {
		return nil
	}
	return p.explain("undo", policy.CheckChanges(s.Running().Config, p.previous))
}

// explain says in a denial, if there is one, whose change it is about.
func (p *confirmation) explain(verb string, denial error) error {
	if denial == nil {
		return nil
	}
	e := tree.ErrorsOf(denial)[0]
	return tree.Errorf(e.Tag, e.Path, "cannot %s the commit by %s: %s", verb, p.owner.describe(), e.Message)
}

// checkConfirmer refuses a commit or cancel-commit that is not the session's to give.
func (s *Store) checkConfirmer(by *Session, persistID *string) error {
	p := s.pending
	switch {
	case persistID != nil:
		if p == nil || p.persist == nil || subtle.ConstantTimeCompare([]byte(*p.persist), []byte(*persistID)) == 0 {
			return tree.Errorf(tree.InvalidValue, nil, "no commit with this persist-id awaits confirming").WithInfo("bad-element", "persist-id")
		}
	case p != nil && p.persist != nil:
		return tree.Errorf(tree.InUse, nil, "a persistent commit by %s awaits confirming; give its persist-id, or cancel it as a recovery user", p.owner.describe())
	case p != nil && p.owner != by:
		return p.inTheWay(tree.InUse)
	}
	return nil
}

func (p *confirmation) inTheWay(tag tree.Tag) *tree.Error {
	return tree.Errorf(tag, nil, "a commit by %s awaits confirming", p.owner.describe())
}

// Close stops the store's timer. A commit that awaits confirming was never
// saved, so it is gone at the next start.
func (s *Store) Close() {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.pending != nil {
		s.pending.timer.Stop()
		s.publish(ConfirmedCommit{Stage: Cancelled})
		s.pending = nil
	}
}
