package remote

import (
	"errors"
	"fmt"
	"strings"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// persistID lets a later msdpctl confirm or cancel a commit. It is no secret: the
// daemon asks for the rights to what another user's commit changed.
const persistID = "msdpctl"

// Config reads all that the user may see of a datastore's configuration.
func (s *Session) Config(model *schema.Schema, source client.Datastore) (*tree.Node, error) {
	reply, err := s.call(client.GetConfig(source, ""))
	if err != nil {
		return nil, err
	}
	root, err := xmldoc.Parse(reply)
	if err != nil {
		return nil, fmt.Errorf("reading the daemon's configuration: %w", err)
	}
	data := root.Child("data")
	if data == nil {
		return nil, fmt.Errorf("the daemon's %s holds no data", root.Name)
	}
	edit, err := codec.DecodeXML(data, model.Root, nil, codec.Config)
	if err != nil { // to go on would lose what was not understood
		return nil, fmt.Errorf("this msdpctl does not understand the daemon's configuration; use the one that came with the daemon:\n%w", err)
	}
	return edit.Tree()
}

// Lock keeps others from changing running until the session ends or calls Unlock.
func (s *Session) Lock() error { return s.do(client.Lock(client.Running)) }

// Unlock undoes Lock.
func (s *Session) Unlock() error { return s.do(client.Unlock(client.Running)) }

// Replace makes config the running configuration. Unless confirmWithin is 0,
// the daemon undoes that after so many seconds without a [Session.Confirm].
// The daemon keeps what the user cannot read, such as keys.
func (s *Session) Replace(config *tree.Node, confirmWithin uint32) error {
	var text strings.Builder
	if err := codec.EncodeXML(&text, config, codec.Options{}); err != nil {
		return err
	}
	if confirmWithin == 0 {
		return s.do(client.CopyConfig(client.Running, text.String()))
	}
	commit := Element("commit", Element("confirmed"), Leaf("confirm-timeout", confirmWithin), Leaf("persist", persistID))
	if err := s.do(client.Lock(client.Candidate)); err != nil {
		return err
	}
	// Unlocking drops a configuration that was refused, which would block another try.
	defer s.do(client.Unlock(client.Candidate)) //nolint:errcheck // if it fails, the session has ended, and the lock with it
	return s.do(client.CopyConfig(client.Candidate, text.String()), string(commit))
}

// Confirm keeps the change that awaits confirming. The lock makes sure that
// nobody's work in the candidate is committed with it.
func (s *Session) Confirm() error {
	return s.do(client.Lock(client.Candidate), string(Leaf("commit/persist-id", persistID)))
}

// Cancel undoes the change that awaits confirming. If another client made it, that
// works only in a recovery session, which needs no persist-id.
func (s *Session) Cancel() error {
	err := s.do(string(Leaf("cancel-commit/persist-id", persistID)))
	if !RefusedWith(err, tree.InvalidValue) {
		return err
	}
	withoutID := s.do(string(Element("cancel-commit")))
	switch {
	case RefusedWith(withoutID, tree.OperationFailed): // there is none at all
		return err
	case RefusedWith(withoutID, tree.InUse):
		return fmt.Errorf("%w: %w", ErrNotOurs, withoutID)
	}
	return withoutID
}

// ErrNotOurs means that the change that awaits confirming is another client's.
var ErrNotOurs = errors.New("no change by msdpctl awaits confirming")

// RefusedWith reports whether err is a refusal by the daemon with a tag and no app-tag.
func RefusedWith(err error, tag tree.Tag) bool {
	e, ok := errors.AsType[*client.Error](err)
	return ok && tree.Tag(e.Tag) == tag && e.AppTag == ""
}

// Discard drops the changes that a client has left in the candidate.
func (s *Session) Discard() error { return s.do(string(Element("discard-changes"))) }

// Resolve returns the longest path in config that leads toward an error-path,
// and what is left of that.
func Resolve(config *tree.Edit, errorPath string) (path tree.Path, rest string) {
	for config != nil {
		parent := config
		config = nil
		for _, child := range parent.Children {
			if step := child.Step(); strings.HasPrefix(errorPath+"/", xmlStep(step)+"/") {
				path, config, errorPath = append(path, step), child, strings.TrimPrefix(errorPath, xmlStep(step))
				break
			}
		}
	}
	return path, errorPath
}

func xmlStep(step tree.Step) string {
	text, _ := tree.Path{step}.XML()
	return text
}
