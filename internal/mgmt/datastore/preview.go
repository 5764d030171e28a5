package datastore

import (
	"context"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Previewer is a Backend that can tell what a change would do.
type Previewer interface {
	// PreviewRPC returns the rpc with which clients ask. Its input has an empty leaf candidate, or a
	// leaf history-id, or an anydata config with a leaf default-operation. Its output is the backend's own.
	PreviewRPC() *schema.Node
	// Preview returns the output of that rpc for a change from running to next, which is
	// valid. It must have no side effects, and reveal nothing about the nodes that mayRead denies.
	Preview(ctx context.Context, running, next *tree.Node, mayRead MayRead) (*tree.Node, error)
}

// previewerOf returns the backend whose preview an operation asks for, or nil.
func (s *Store) previewerOf(operation tree.Path) Previewer {
	for _, b := range s.opts.Backends {
		if p, ok := b.(Previewer); ok && p.PreviewRPC() == operation[0].Schema {
			return p
		}
	}
	return nil
}

// preview takes no lock, so that it never keeps a commit waiting. It is not logged as
// other operations are: it changes nothing, and its input may hold secrets.
func (s *Session) preview(ctx context.Context, backend Previewer, running *Version, operation tree.Path, input *tree.Node) (*tree.Node, error) {
	policy := s.policy(running)
	input, err := s.store.validator.Input(tree.New(s.store.opts.Schema.Root), operation, input)
	if err != nil {
		return nil, err
	}
	next, err := s.proposedConfig(policy, running, input)
	if err != nil {
		return nil, err
	}
	if err := s.store.check(next); err != nil {
		return nil, err
	}
	return backend.Preview(ctx, running.Config, next, policy.MayRead)
}

// proposedConfig returns the configuration that a preview is about, if the user could commit it.
func (s *Session) proposedConfig(policy *access.Policy, running *Version, input *tree.Node) (*tree.Node, error) {
	if input.Get("candidate") != nil {
		return s.store.proposedCandidate(policy, running)
	}
	if id := input.Get("history-id"); id != nil {
		return s.proposedRollback(policy, running, id.Uint())
	}
	edit, err := s.store.decodeConfig(input.Get("config").Content())
	if err != nil {
		return nil, err
	}
	op, _ := tree.ParseOp(input.Get("default-operation").Text())
	next, writesHidden, err := s.store.applyAs(policy, running.Config, edit, op)
	if err == nil && writesHidden {
		return nil, errBlindPreview()
	}
	return next, err
}

func (s *Session) proposedRollback(policy *access.Policy, running *Version, id uint64) (*tree.Node, error) {
	if err := policy.CheckWriter(); err != nil {
		return nil, err
	}
	config, _, err := s.rollbackTarget(running, entryName{id: id})
	return config, err
}

func (s *Store) proposedCandidate(policy *access.Policy, running *Version) (*tree.Node, error) {
	candidate := s.candidate.Load()
	if candidate == nil {
		return running.Config, nil
	}
	if err := policy.CheckWriter(); err != nil {
		return nil, err
	}
	if candidate.hasBlindWrite && !tree.Equal(policy.Readable(candidate.config), candidate.config) {
		return nil, errBlindPreview()
	}
	if err := s.checkConflict(policy); err != nil {
		return nil, err
	}
	return candidate.config, policy.CheckChanges(running.Config, candidate.config)
}

// errBlindPreview refuses the preview of a change that sets what the user may not read. It
// would let a user try guesses at a key unseen: only the right one resets no session.
func errBlindPreview() error {
	return tree.Errorf(tree.AccessDenied, nil, "a preview needs the right to read all that the change sets, keys included")
}

func (s *Store) decodeConfig(content tree.Content) (*tree.Edit, error) {
	if content.XML != nil {
		return codec.DecodeXML(content.XML, s.opts.Schema.Root, nil, codec.Changes)
	}
	return codec.DecodeJSON(content.JSON, s.opts.Schema.Root, nil, codec.Changes)
}
