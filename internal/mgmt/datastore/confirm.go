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
	persist  *string     // the persist-id, if the commit outlives its owner's session
	previous *tree.Node  // the configuration that a rollback restores
	first    uint64      // the generation of the first commit that a rollback undoes
	timer    *time.Timer // of the confirm-timeout
}

// updateConfirmation starts, extends or completes a confirmed commit, as c asks. It
// follows each commit of the candidate; previous is what running was before that.
func (s *Store) updateConfirmation(by *Session, c Commit, previous *tree.Node) {
	event := ConfirmedCommit{By: by, Stage: Started}
	first := s.Running().Generation
	if earlier := s.pending; earlier != nil {
		earlier.timer.Stop()
		s.pending = nil
		previous = earlier.previous // a rollback undoes the earlier commit too
		first = earlier.first
		event.Stage = Extended
		c.Persist = cmp.Or(c.Persist, earlier.persist)
	}
	switch {
	case c.Confirmed:
		event.Timeout = cmp.Or(c.Timeout, defaultConfirmTimeout)
		p := &confirmation{owner: by, persist: c.Persist, previous: previous, first: first}
		p.timer = time.AfterFunc(event.Timeout, func() { s.expire(p) })
		s.pending = p
		s.publish(event)
	case event.Stage == Extended:
		s.publish(ConfirmedCommit{By: by, Stage: Completed})
	}
}

// expire rolls p back at its timeout, unless it has been settled in the meantime.
func (s *Store) expire(p *confirmation) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.pending == p {
		s.rollbackOrRetry(nil, Expired)
	}
}

// rollbackOrRetry rolls back the pending commit when no client waits for the result.
// A failure is logged, and the timer tries again.
func (s *Store) rollbackOrRetry(by *Session, stage Stage) {
	if err := s.rollback(by, stage); err != nil {
		s.opts.Logger.Error("cannot roll back the unconfirmed commit; will try again", "error", err)
		s.pending.timer.Reset(rollbackRetry)
	}
}

func (s *Store) rollback(by *Session, stage Stage) error {
	if err := s.commit(s.undoingPending(by, stage), s.pending.previous, nil); err != nil {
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

// checkCanceller refuses a cancel-commit that the session may not send.
func (s *Store) checkCanceller(by *Session, persistID *string) error {
	p := s.pending
	isRecovery := by.client.User.Recovery && p != nil && p.persist != nil
	if isRecovery && persistID == nil {
		return nil
	}
	if err := s.checkConfirmer(by, persistID); err != nil || isRecovery {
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
	return p.wrapDenial("keep", policy.CheckChanges(p.previous, s.Running().Config))
}

// checkMayUndo refuses to let a user roll back another's commit, unless the user
// could have made the reverse change.
func (s *Store) checkMayUndo(by *Session, policy *access.Policy) error {
	p := s.pending
	if p == nil || p.owner.client.User.Is(by.client.User) {
		return nil
	}
	return p.wrapDenial("undo", policy.CheckChanges(s.Running().Config, p.previous))
}

// wrapDenial adds to an access error whose commit it is about. It returns nil for nil.
func (p *confirmation) wrapDenial(verb string, denial error) error {
	if denial == nil {
		return nil
	}
	e := tree.ErrorsOf(denial)[0]
	return tree.Errorf(e.Tag, e.Path, "cannot %s the commit by %s: %s", verb, p.owner.describe(), e.Message)
}

// checkConfirmer refuses a commit or cancel-commit from the wrong session. While a
// commit awaits confirming, that takes its persist-id if it has one, and otherwise the
// session that made it (RFC 6241 section 8.4.1).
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
		return p.conflict(tree.InUse)
	}
	return nil
}

// conflict returns the error for a request that p blocks.
func (p *confirmation) conflict(tag tree.Tag) *tree.Error {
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
