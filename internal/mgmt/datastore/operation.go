package datastore

import (
	"context"
	"errors"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Authorize refuses a protocol operation that the user may not run. A transport
// calls it before each operation; the other methods check only the access to data.
func (s *Session) Authorize(rpc *schema.Node) error {
	return s.authorize(s.store.Running(), tree.Path{{Schema: rpc}})
}

func (s *Session) authorize(running *Version, operation tree.Path) error {
	err := s.policy(running).CheckExecute(operation)
	if err != nil {
		s.recordDenial(&s.store.statistics.deniedOperations, err)
	}
	return err
}

// MayReceive reports whether the user may be sent the notification at a path,
// and counts a refusal.
func (s *Session) MayReceive(notification tree.Path) bool {
	permitted := s.policy(s.store.Running()).MayReceive(notification)
	if !permitted {
		s.store.statistics.deniedNotifications.Add(1)
	}
	return permitted
}

// MayRead reports whether the user may read the node at a path.
func (s *Session) MayRead(path tree.Path) bool {
	return s.policy(s.store.Running()).MayRead(path)
}

// Invoke authorizes and runs an action, or an rpc of a backend. Its output and
// its errors have only what the user may read.
func (s *Session) Invoke(ctx context.Context, operation tree.Path, input *tree.Node) (*tree.Node, error) {
	running := s.store.Running()
	if err := s.authorize(running, operation); err != nil {
		return nil, err
	}
	policy := s.policy(running)
	if backend := s.store.previewerOf(operation); backend != nil {
		// The backend leaves out what is about unreadable data, and says so. Rules on the output
		// itself would empty it under read-default deny, which would read as "no effect".
		output, err := s.preview(ctx, backend, running, operation, input)
		return output, policy.Censor(err)
	}
	if run := s.store.historyRPCOf(operation); run != nil {
		output, err := s.invokeHistory(run, running, operation, input)
		s.logAction(operation, input, err)
		return output, policy.Censor(err)
	}
	output, err := s.invokeBackend(ctx, policy, running.Config, operation, input)
	s.logAction(operation, input, err)
	return policy.ReadableOutput(operation, output), policy.Censor(err)
}

// seesUsers reports whether a user may learn who else uses the daemon. The list of sessions tells that too.
func (s *Store) seesUsers(policy *access.Policy) bool {
	sessions := s.Schema().Root.MustFind("ietf-netconf-monitoring:netconf-state/sessions")
	return policy.MayRead(tree.Path{{Schema: sessions.Parent}, {Schema: sessions}})
}

func (s *Session) invokeBackend(ctx context.Context, policy *access.Policy, config *tree.Node, operation tree.Path, input *tree.Node) (*tree.Node, error) {
	input, err := s.store.validator.Input(policy.Readable(config), operation, input)
	if err != nil {
		return nil, err
	}
	caller := Caller{Name: s.client.User.Name, MayRead: policy.MayRead, ReadsAll: policy.ReadsAll, SeesUsers: s.store.seesUsers(policy)}
	for _, b := range s.store.opts.Backends {
		output, err := b.Invoke(ctx, operation, input, caller)
		if !errors.Is(err, ErrNotHandled) {
			return output, err
		}
	}
	return nil, tree.Errorf(tree.OperationNotSupported, operation, "%s is not supported", operation[len(operation)-1].Schema.Name)
}
