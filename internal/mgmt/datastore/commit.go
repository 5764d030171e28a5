package datastore

import (
	"errors"
	"syscall"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/model/tree"
)

// Install replaces running on the daemon's own behalf, with save in place of the
// store's storage. It fails while a datastore is locked or a commit awaits confirming.
//
// With a nil save, config is the saved configuration, at the daemon's start. Otherwise it
// is that of the configuration file. The history records which.
func (s *Store) Install(config *tree.Node, save func(config *tree.Node) error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.checkChangeable(nil, Running, Candidate); err != nil {
		return err
	}
	if running := s.lastValid(); running != nil {
		// Applied as an edit, config shares its unchanged nodes with running. Validation
		// and the backends can then skip those.
		shared, err := tree.Apply(running, config.Edit(), tree.Replace)
		if err != nil {
			return err
		}
		config = shared
	}
	if save == nil {
		return s.commit(cause{origin: statedir.FromStartup}, config, nil)
	}
	return s.commit(cause{origin: statedir.FromFile}, config, save)
}

// commit makes config the running configuration: it validates, prepares, saves
// and only then applies it. With an error, nothing has changed.
func (s *Store) commit(why cause, config *tree.Node, save func(*tree.Node) error) error {
	before := s.Running()
	if err := s.validator.Config(s.lastValid(), config); err != nil {
		return err
	}
	next, err := s.nextVersion(config)
	if err != nil {
		return err
	}
	changes, err := s.prepare(config)
	if err == nil && save != nil {
		err = save(config)
	}
	if err != nil {
		for _, c := range changes {
			c.Abort()
		}
		return err
	}
	next.history = s.record(why, next)
	for _, c := range changes {
		c.Apply()
	}
	next.author = why.by.describe()
	s.running.Store(next)
	s.publish(Committed{By: why.by, Before: before.Config, After: config})
	if next.rules != before.rules {
		s.warnOfUnmatchableRules(next.rules)
	}
	return nil
}

// prepare has each backend prepare config. With an error it still returns the changes
// prepared so far, which the caller must abort.
func (s *Store) prepare(config *tree.Node) ([]Change, error) {
	var changes []Change
	for _, b := range s.opts.Backends {
		change, err := b.Prepare(config)
		if err != nil {
			return changes, err
		}
		changes = append(changes, change)
	}
	return changes, nil
}

// lastValid returns running, or nil before the first commit: the empty configuration
// of a new store has not been validated.
func (s *Store) lastValid() *tree.Node {
	if v := s.Running(); v.Generation > 0 {
		return v.Config
	}
	return nil
}

// save writes config to the storage, and turns a failure into an error for the client.
func (s *Store) save(config *tree.Node) error {
	if s.opts.Storage == nil {
		return nil
	}
	err := s.opts.Storage.Save(config)
	if err == nil {
		return nil
	}
	s.opts.Logger.Error("cannot save the configuration", "error", err)
	tag := tree.ErrorsOf(err)[0].Tag
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		tag = tree.ResourceDenied
	}
	return tree.Errorf(tag, nil, "nothing was changed, because the configuration could not be saved: %v", err)
}

// check finds what would refuse a commit of config, as far as that can be known
// without side effects.
func (s *Store) check(config *tree.Node) error {
	if err := s.validator.Config(s.lastValid(), config); err != nil {
		return err
	}
	_, err := access.Compile(config, nil)
	faults := tree.ErrorsOf(err)
	for _, b := range s.opts.Backends {
		faults = append(faults, tree.ErrorsOf(b.Check(config))...)
	}
	return faults.Err()
}
