package session

import (
	"errors"
	"fmt"
	"strings"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// Config reads all that the user may see of a datastore's configuration.
func (s *Session) Config(model *schema.Schema, source client.Datastore) (*tree.Node, error) {
	reply, err := s.askForConfig(client.GetConfig(source, ""))
	if err != nil {
		return nil, err
	}
	data := reply.Child("data")
	if data == nil {
		return nil, fmt.Errorf("the daemon's %s holds no data", reply.Name)
	}
	return s.decodeConfig(model, data)
}

// askForConfig sends an operation whose reply holds a configuration, and returns the reply.
func (s *Session) askForConfig(operation string) (*xmldoc.Element, error) {
	text, err := s.call(operation)
	if err != nil {
		return nil, err
	}
	reply, err := xmldoc.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("reading the daemon's configuration: %w", err)
	}
	return reply, nil
}

func (s *Session) decodeConfig(model *schema.Schema, data *xmldoc.Element) (*tree.Node, error) {
	edit, err := codec.DecodeXML(data, model.Root, nil, codec.Config)
	if err != nil { // to go on would lose what was not understood
		return nil, fmt.Errorf("this %s does not understand the daemon's configuration; use the one that came with the daemon:\n%w", s.program, err)
	}
	return edit.Tree()
}

// Lock keeps others from changing running until the session ends or calls Unlock.
func (s *Session) Lock() error {
	if s.skipLocks {
		return nil
	}
	return s.Do(client.Lock(client.Running))
}

// Unlock undoes Lock.
func (s *Session) Unlock() error {
	if s.skipLocks {
		return nil
	}
	return s.Do(client.Unlock(client.Running))
}

// SkipLocks makes Lock and Unlock do nothing, so that a dry run neither waits for others nor is in their way.
func (s *Session) SkipLocks() { s.skipLocks = true }

// Replace makes config the running configuration. Unless confirmWithin is 0,
// the daemon undoes that after so many seconds without a [Session.Confirm].
// The daemon keeps what the user cannot read, such as keys.
func (s *Session) Replace(config *tree.Node, confirmWithin uint32) error {
	var text strings.Builder
	if err := codec.EncodeXML(&text, config, codec.Options{}); err != nil {
		return err
	}
	if err := s.propose(replaceWith(text.String())); err != nil {
		return err
	}
	if confirmWithin == 0 {
		return s.Do(client.CopyConfig(client.Running, text.String()))
	}
	commit := request.Element("commit", request.Element("confirmed"), request.Leaf("confirm-timeout", confirmWithin), request.Leaf("persist", s.persistID()))
	if err := s.Do(client.Lock(client.Candidate)); err != nil {
		return err
	}
	// Unlocking also drops a refused configuration from the candidate, where it would block another try.
	defer s.Do(client.Unlock(client.Candidate)) //nolint:errcheck // if it fails, the session has ended, and the lock with it
	return s.Do(client.CopyConfig(client.Candidate, text.String()), string(commit))
}

// persistID lets a later run of the program confirm or cancel a commit (RFC 6241 section 8.4).
// It is no secret: the daemon asks for the rights to what another user's commit changed.
func (s *Session) persistID() string { return s.program }

// Confirm keeps the change that awaits confirming. The lock makes sure that
// nobody's work in the candidate is committed with it.
func (s *Session) Confirm() error {
	return s.Do(client.Lock(client.Candidate), string(request.Leaf("commit/persist-id", s.persistID())))
}

// Cancel undoes the change that awaits confirming. If another client made it, that
// works only in a recovery session (RFC 8341 section 3.3.3), which needs no persist-id.
func (s *Session) Cancel() error {
	err := s.Do(string(request.Leaf("cancel-commit/persist-id", s.persistID())))
	if !RefusedWith(err, tree.InvalidValue) {
		return err
	}
	withoutID := s.Do(string(request.Element("cancel-commit")))
	switch {
	case RefusedWith(withoutID, tree.OperationFailed): // no change at all awaits confirming
		return err
	case RefusedWith(withoutID, tree.InUse):
		return fmt.Errorf("%w: %w", ErrNotOurs, withoutID)
	}
	return withoutID
}

// ErrNotOurs means that the change that awaits confirming is another client's.
var ErrNotOurs = errors.New("another client's change awaits confirming")

// RefusedWith reports whether err is a refusal by the daemon with a tag and no app-tag.
func RefusedWith(err error, tag tree.Tag) bool {
	e, ok := errors.AsType[*client.Error](err)
	return ok && tree.Tag(e.Tag) == tag && e.AppTag == ""
}

// Discard drops the changes that a client has left in the candidate.
func (s *Session) Discard() error { return s.Do(string(request.Element("discard-changes"))) }
