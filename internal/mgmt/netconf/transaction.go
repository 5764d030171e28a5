package netconf

import (
	"time"

	"msdpd/internal/mgmt/datastore"
)

func (s *session) lock(r request) error {
	target, err := r.datastore("target")
	if err != nil {
		return err
	}
	return s.store.Lock(target)
}

func (s *session) unlock(r request) error {
	target, err := r.datastore("target")
	if err != nil {
		return err
	}
	return s.store.Unlock(target)
}

// commit runs commit, with the parameters of a confirmed commit (RFC 6241 section
// 8.4.5.1).
func (s *session) commit(r request) error {
	return s.store.Commit(datastore.Commit{
		Confirmed: r.input.Get("confirmed") != nil,
		Timeout:   time.Duration(r.input.Get("confirm-timeout").Uint()) * time.Second,
		Persist:   r.optional("persist"),
		PersistID: r.optional("persist-id"),
	})
}

func (s *session) cancelCommit(r request) error {
	return s.store.CancelCommit(r.optional("persist-id"))
}

func (s *session) discardChanges(request) error { return s.store.DiscardChanges() }
