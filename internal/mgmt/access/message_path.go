package access

import (
	"slices"

	"msdpd/internal/model/schema"
)

// In this file, a message is an operation (an rpc or action) or a notification.
//
// RFC 8341 lets a rule's path name data, an action or a nested notification. A path
// to a top-level message, or to a part of any message, would match nothing. What its
// author meant is plain, though, so such a rule is rewritten to have that effect.

// retargetToMessage rewrites a rule whose path leads to or into a message. A path to a
// top-level message becomes that message's rpc-name or notification-name. A rule that
// denies a part of a message denies all of it, unless that part is in the output of an
// action, from which it can be left out.
func (r *rule) retargetToMessage() {
	target := r.path.target
	message := enclosingMessage(target)
	if message == nil {
		return
	}
	if target != message {
		if r.permit || isActionOutput(target) {
			return
		}
		if r.module == target.Module.Name {
			r.module = message.Module.Name
		}
		r.path.target = message
		r.path.conditions = slices.DeleteFunc(r.path.conditions, func(c condition) bool { return c.step >= depth(message) })
	}
	if isTopLevelMessage(message) {
		r.isData = false
		r.kind, r.name = message.Kind, message.Name
		if r.module == wildcard {
			r.module = message.Module.Name
		}
	}
}

// enclosingMessage returns the operation or notification that is or holds s, or nil.
func enclosingMessage(s *schema.Node) *schema.Node {
	for s != nil && s.IsData() {
		s = s.Parent
	}
	return s
}

func isTopLevelMessage(s *schema.Node) bool { return !s.IsData() && s.Parent.Kind == schema.Root }

// isActionOutput reports whether s is the output of an action, or a part of it.
func isActionOutput(s *schema.Node) bool {
	for s != nil && s.Kind != schema.Output {
		s = s.Parent
	}
	return s != nil && !isTopLevelMessage(s.Parent)
}

// depth returns the number of steps from the root to s.
func depth(s *schema.Node) int {
	if s.Parent == nil {
		return 0
	}
	return depth(s.Parent) + 1
}
