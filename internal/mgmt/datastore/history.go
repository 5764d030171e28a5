package datastore

import (
	"slices"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/model/tree"
)

// cause says who makes a commit, and how.
type cause struct {
	by       *Session // nil for the daemon itself
	origin   statedir.Origin
	restored uint64 // the ID of the entry that a rollback restores
	// isBlind means that the commit sets something that its author may not read. It gets an
	// entry even if it changes nothing, or the author could tell that it had guessed the value.
	isBlind bool
}

// editing returns the cause of a commit of the session's edits.
func (s *Session) editing(isBlind bool) cause {
	why := cause{by: s, origin: statedir.FromSSH, isBlind: isBlind}
	switch {
	case s.isRequest():
		why.origin = statedir.FromRESTCONF
	case s.client.Transport == TransportLocal:
		why.origin = statedir.FromSocket
	}
	return why
}

// committingCandidate returns the cause of a commit of the candidate's changes.
func (s *Session) committingCandidate() cause {
	candidate := s.store.candidate.Load()
	return s.editing(candidate != nil && candidate.hasBlindWrite)
}

// undoingPending returns the cause of the commit that undoes the one that awaits confirming.
func (s *Store) undoingPending(by *Session, stage Stage) cause {
	why := cause{by: by, origin: statedir.FromCancelled, isBlind: s.lastBlind >= s.pending.first}
	if stage == Expired {
		why.origin = statedir.FromExpired
	}
	return why
}

// record adds a commit to the history, and returns the timeline that ends with it.
func (s *Store) record(why cause, next *Version) statedir.Timeline {
	history := s.opts.History
	if history == nil {
		return statedir.Timeline{}
	}
	e := statedir.Entry{Time: next.Time, Origin: why.origin, Restored: why.restored}
	if why.by != nil {
		e.User = why.by.client.User.Name
		e.Address = why.by.client.Source
	}
	if why.isBlind {
		s.lastBlind = next.Generation
		history.AddAlways(next.Config, e)
	} else {
		history.Add(next.Config, e)
	}
	timeline := history.Timeline()
	if timeline.Unsaved != nil {
		s.opts.Logger.Warn("cannot save the configuration history", "error", timeline.Unsaved)
	}
	return timeline
}

// entryName names an entry of the history by its ID or, if that is 0, by its number.
// The number of the running configuration is 0, and each commit adds 1 to the others.
type entryName struct {
	id     uint64
	number int
}

// earlierConfig returns an entry of the history and its configuration, with no access control.
func (s *Store) earlierConfig(running *Version, name entryName) (statedir.Entry, *tree.Node, error) {
	entries, number := running.history.Entries(), name.number
	if name.id != 0 {
		number = slices.IndexFunc(entries, func(e statedir.Entry) bool { return e.ID == name.id })
	}
	switch {
	case number < 0:
		return statedir.Entry{}, nil, tree.Errorf(tree.DataMissing, nil, "the history has no configuration with ID %d", name.id)
	case number >= len(entries):
		return statedir.Entry{}, nil, tree.Errorf(tree.DataMissing, nil, "the history has no configuration %d; its oldest is %d", number, len(entries)-1)
	}
	config, err := running.history.Config(number)
	if err != nil { // it may name data that the user may not read
		s.opts.Logger.Error("cannot read the configuration history", "error", err)
		return statedir.Entry{}, nil, tree.Errorf(tree.OperationFailed, nil, "configuration %d cannot be read; the daemon's log says why", number)
	}
	return entries[number], config, nil
}

// rollbackTarget returns the configuration that a rollback to an entry would commit in the
// place of running, and the entry's ID. It refuses a user who may not make those changes.
// It takes no lock, and the caller must censor its error.
func (s *Session) rollbackTarget(running *Version, name entryName) (config *tree.Node, id uint64, err error) {
	entry, earlier, err := s.store.earlierConfig(running, name)
	if err != nil {
		return nil, 0, err
	}
	// Applied as an edit, it shares its unchanged nodes with running, which validation and
	// the backends can then skip.
	config, err = tree.Apply(running.Config, earlier.Edit(), tree.Replace)
	if err != nil {
		return nil, 0, err
	}
	if err := s.policy(running).CheckRestore(running.Config, config); err != nil {
		return nil, 0, err
	}
	return config, entry.ID, nil
}

// rollBackTo commits an earlier configuration, as a confirmed commit if c says so. It
// returns the ID that the running configuration then has.
func (s *Session) rollBackTo(name entryName, c Commit) (id uint64, err error) {
	err = s.write(func(policy *access.Policy) error {
		store, running := s.store, s.store.Running()
		if err := store.checkChangeable(s, Running); err != nil {
			return err
		}
		if c.Confirmed {
			if err := s.checkConfirmable(); err != nil {
				return err
			}
		}
		config, restored, err := s.rollbackTarget(running, name)
		if err != nil {
			return err
		}
		why := cause{by: s, origin: statedir.FromRollback, restored: restored, isBlind: policy.Hides(config)}
		if c.Confirmed {
			err = store.commit(why, config, nil) // a restart must roll back a commit that was not confirmed
		} else {
			err = store.setRunning(why, config)
		}
		if err != nil {
			return err
		}
		if c.Confirmed {
			store.updateConfirmation(s, c, running.Config)
		}
		id = store.Running().history.Entries()[0].ID
		return nil
	})
	return id, err
}

// checkConfirmable refuses to start a confirmed commit that the session could not
// confirm. That takes a commit of the candidate, which must therefore be free.
func (s *Session) checkConfirmable() error {
	if s.isRequest() {
		return tree.Errorf(tree.OperationNotSupported, nil, "a confirmed commit needs a NETCONF session")
	}
	if err := s.store.checkUnlocked(s, Candidate); err != nil {
		return err
	}
	if s.store.candidate.Load() != nil {
		return tree.Errorf(tree.InUse, nil, "the candidate has changes; commit or discard them first")
	}
	return s.store.checkConfirmer(s, nil)
}

// clearHistory removes every earlier configuration from memory and from the state directory.
func (s *Session) clearHistory() error {
	return s.write(func(*access.Policy) error {
		store := s.store
		if p := store.pending; p != nil { // the configuration before it has to stay on disk
			return p.conflict(tree.InUse)
		}
		err := store.opts.History.Clear()
		cleared := *store.Running()
		cleared.history = store.opts.History.Timeline()
		store.running.Store(&cleared)
		if err != nil {
			return tree.Errorf(tree.OperationFailed, nil, "earlier configurations may remain in the state directory: %v", err)
		}
		return nil
	})
}
