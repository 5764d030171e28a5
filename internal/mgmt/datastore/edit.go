package datastore

import (
	"cmp"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/validate"
)

// Edit asks for a change to a datastore. It is made whole or not at all.
type Edit struct {
	Target    Name
	Changes   *tree.Edit
	DefaultOp tree.Op // merge unless set
	TestOnly  bool    // validate the result, and change nothing
	// Before, if set, may refuse the edit, and After follows one that has succeeded.
	// Nothing else changes a datastore between the two. Both may read the store.
	Before func() error
	After  func()
}

// Edit changes running, or the candidate, whose constraints wait for a commit
// or a validate (RFC 7950 section 8.3.3).
func (s *Session) Edit(e Edit) error {
	if err := checkWritable(e.Target); err != nil {
		return err
	}
	return s.write(func(policy *access.Policy) error {
		if err := s.store.checkChangeable(s, e.Target); err != nil && !e.TestOnly {
			return err
		}
		if e.Before != nil {
			if err := e.Before(); err != nil {
				return err
			}
		}
		err := s.edit(e, policy)
		if err == nil && e.After != nil {
			e.After()
		}
		return err
	})
}

func (s *Session) edit(e Edit, policy *access.Policy) error {
	store := s.store
	before := store.config(e.Target, store.Running())
	after, writesHidden, err := store.applyAs(policy, before, e.Changes, cmp.Or(e.DefaultOp, tree.Merge))
	if err != nil {
		return err
	}
	switch {
	case e.TestOnly:
		return store.check(after)
	case after == before && !writesHidden:
		// An edit that changes nothing needs no commit. One that sets a hidden node gets
		// a commit anyway, or the user could tell that it had guessed the value.
		return nil
	case e.Target == Candidate:
		store.setCandidate(after, writesHidden)
		return nil
	}
	return store.setRunning(s.editing(writesHidden), after)
}

// applyAs applies an edit as far as policy allows it. It reports whether the
// edit sets anything that the user cannot read.
func (s *Store) applyAs(policy *access.Policy, before *tree.Node, edit *tree.Edit, op tree.Op) (after *tree.Node, writesHidden bool, err error) {
	writesHidden, err = policy.CheckHiddenWrites(before, edit, op)
	if err != nil {
		return nil, false, err
	}
	withHidden, err := policy.KeepHidden(before, edit, op)
	if err != nil {
		return nil, false, err
	}
	edited, err := tree.Apply(before, withHidden, op)
	if err != nil {
		return nil, false, err
	}
	if err := policy.CheckChanges(before, edited); err != nil {
		return nil, false, err
	}
	after, err = s.validator.Settle(validate.Request{Edit: edit, DefaultOp: op, Before: before, After: edited})
	if err != nil {
		return nil, false, err
	}
	return after, writesHidden, policy.CheckPruning(edited, after)
}

// setRunning commits config. The caller has checked locks and access.
func (s *Store) setRunning(why cause, config *tree.Node) error {
	if s.pending != nil { // the edit is saved or rolled back with the unconfirmed commit
		return s.commit(why, config, nil)
	}
	return s.commit(why, config, s.save)
}

// Copy replaces one datastore with another. It also copies what the user cannot read.
// RFC 8341 section 3.2.6 would leave that out, which would delete the secret keys.
func (s *Session) Copy(target, source Name) error {
	if err := cmp.Or(checkWritable(target), checkConfiguration(source)); err != nil {
		return err
	}
	if (target == Candidate) == (source == Candidate) {
		return tree.Errorf(tree.InvalidValue, nil, "the source and the target are the same")
	}
	return s.write(func(policy *access.Policy) error {
		store, running := s.store, s.store.Running()
		if store.candidate.Load() == nil { // the two are equal already
			return store.checkChangeable(s, target)
		}
		if err := store.checkChangeable(s, target, Candidate); err != nil {
			return err
		}
		config := store.config(source, running)
		if err := cmp.Or(policy.CheckWriter(), policy.CheckChanges(store.config(target, running), config)); err != nil {
			return err
		}
		if target == Running {
			if err := store.setRunning(s.committingCandidate(), config); err != nil {
				return err
			}
		}
		store.candidate.Store(nil)
		return nil
	})
}

// Validate checks a configuration datastore as a commit would.
func (s *Session) Validate(name Name) error {
	if err := checkConfiguration(name); err != nil {
		return err
	}
	running := s.store.Running()
	return s.policy(running).Censor(s.store.check(s.store.config(name, running)))
}

// ValidateConfig checks a whole configuration that the client has sent.
func (s *Session) ValidateConfig(config *tree.Edit) error {
	root, err := config.Tree()
	if err != nil {
		return err
	}
	return s.store.check(root)
}
