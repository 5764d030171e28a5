package datastore

import (
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/tree"
)

// editedCandidate is the candidate while it has uncommitted changes. At other times
// the store keeps no candidate, and reads running in its place.
type editedCandidate struct {
	config *tree.Node
	base   *tree.Node // running, when the candidate was first changed
	// hasBlindWrite means that an edit has set something that its author could not read.
	hasBlindWrite bool
}

func (s *Store) setCandidate(config *tree.Node, blindWrite bool) {
	next := &editedCandidate{config: config, base: s.Running().Config, hasBlindWrite: blindWrite}
	if d := s.candidate.Load(); d != nil {
		next.base = d.base
		next.hasBlindWrite = blindWrite || d.hasBlindWrite
	}
	s.candidate.Store(next)
}

// DiscardChanges makes the candidate equal to running again (RFC 6241 section 8.3.4.2).
func (s *Session) DiscardChanges() error {
	return s.write(func(*access.Policy) error {
		if err := s.store.checkUnlocked(s, Candidate); err != nil {
			return err
		}
		s.store.candidate.Store(nil)
		return nil
	})
}

// Commit holds the parameters of a commit (RFC 6241 section 8.4.5.1).
type Commit struct {
	Confirmed bool
	Timeout   time.Duration // 600 seconds unless set
	Persist   *string
	PersistID *string
}

// Commit makes the candidate the running configuration.
func (s *Session) Commit(c Commit) error {
	if !c.Confirmed && (c.Persist != nil || c.Timeout != 0) {
		return tree.Errorf(tree.MissingElement, nil, "persist and confirm-timeout need confirmed").WithInfo("bad-element", "confirmed")
	}
	return s.write(func(policy *access.Policy) error {
		store, running := s.store, s.store.Running()
		if err := store.checkUnlocked(s, Running, Candidate); err != nil {
			return err
		}
		if err := store.checkConfirmer(s, c.PersistID); err != nil {
			return err
		}
		if err := store.checkMayKeep(s, policy); err != nil {
			return err
		}
		// A user who extends a confirmed commit becomes its owner, and could undo it by
		// letting it time out.
		if c.Confirmed {
			if err := store.checkMayUndo(s, policy); err != nil {
				return err
			}
		}
		if err := store.checkConflict(policy); err != nil {
			return err
		}
		config := store.config(Candidate, running)
		if err := policy.CheckChanges(running.Config, config); err != nil {
			return err
		}
		save := store.save
		if c.Confirmed {
			save = nil // a restart must roll back a commit that was not confirmed
		}
		if err := store.commit(s.committingCandidate(), config, save); err != nil {
			return err
		}
		store.candidate.Store(nil)
		store.updateConfirmation(s, c, running.Config)
		return nil
	})
}

// checkConflict refuses a commit if running has changed since the candidate was first
// edited. The candidate lacks that change, so the commit would silently undo it.
func (s *Store) checkConflict(policy *access.Policy) error {
	d, running := s.candidate.Load(), s.Running()
	if d == nil {
		return nil
	}
	for change := range tree.Diff(d.base, running.Config) {
		return tree.Errorf(tree.OperationFailed, policy.Visible(change.Path),
			"running has changed since the candidate was first edited, last by %s, and a commit would undo that; use discard-changes and edit again",
			running.author)
	}
	return nil
}
