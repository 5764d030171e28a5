package access

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const netconfModule = "ietf-netconf"

// Policy is what one user may do under one set of rules. It is immutable.
type Policy struct {
	Rules *Rules // what it was made from

	user       string
	exempt     bool   // NACM is off, or this is a recovery user
	applicable []rule // the rules for the user's groups, in order
	// fullyReadable holds the nodes that the user may read with all that is below
	// them, whatever their keys. A long list of those needs no check for each entry.
	fullyReadable map[*schema.Node]bool
}

// For returns the policy of user.
func (r *Rules) For(user User) *Policy {
	p := &Policy{Rules: r, user: user.Name, exempt: user.Recovery || !r.enabled}
	if !p.exempt {
		p.applicable = r.applyingTo(user)
		p.fullyReadable = map[*schema.Node]bool{}
		p.findFullyReadable(r.root)
	}
	return p
}

// permits reports whether the user has a right on the node at path, without regard to
// its ancestors (RFC 8341 sections 3.4.4 to 3.4.6).
func (p *Policy) permits(path tree.Path, need rights) bool {
	if r := p.firstMatch(path, need); r != nil {
		return r.permit
	}
	return p.permitsByDefault(path[len(path)-1].Schema, need)
}

// firstMatch returns the rule that decides on the node at path, if any does.
func (p *Policy) firstMatch(path tree.Path, need rights) *rule {
	s := path[len(path)-1].Schema
	for i := range p.applicable {
		if r := &p.applicable[i]; r.concerns(s, need) && r.path.admits(path, p.user) {
			return r
		}
	}
	return nil
}

// permitsByDefault decides where no rule matches: by read-default, write-default and
// exec-default, unless the schema marks the node as protected.
func (p *Policy) permitsByDefault(s *schema.Node, need rights) bool {
	switch {
	case p.Rules.defaults&need == 0 || s.Secret():
		return false
	case need == execute:
		return p.runsByDefault(s)
	}
	return need == read || !deniesWrite(s)
}

// deniesWrite reports whether s or an ancestor is marked nacm:default-deny-write.
func deniesWrite(s *schema.Node) bool {
	marker := schema.Extension{Module: "ietf-netconf-acm", Name: "default-deny-write"}
	return s != nil && (slices.Contains(s.Extensions, marker) || deniesWrite(s.Parent))
}

// runsByDefault reports whether the user may run an operation that no rule matches. It
// is stricter than RFC 8341, whose defaults would let a user who can write nothing lock
// everyone out, discard their work, or run actions that disrupt routing.
func (p *Policy) runsByDefault(operation *schema.Node) bool {
	if operation.Parent.Kind != schema.Root {
		return p.Rules.defaults&write != 0 || slices.Contains(p.Rules.readOnly, operation)
	}
	if operation.Module.Name != netconfModule {
		return true
	}
	switch operation.Name {
	case "kill-session", "delete-config":
		return false
	case "lock", "commit", "discard-changes", "cancel-commit":
		return p.writesAnything()
	}
	return true
}

func (p *Policy) writesAnything() bool {
	return p.Rules.defaults&write != 0 || slices.ContainsFunc(p.applicable, rule.permitsWriting)
}

// permitsWriting reports whether r lets a user change some data.
func (r rule) permitsWriting() bool {
	isAboutData := r.kind == schema.Root && enclosingMessage(r.path.target) == nil
	return r.permit && r.rights&write != 0 && isAboutData
}

// CheckWriter refuses a user who may write nothing at all.
func (p *Policy) CheckWriter() error {
	if p.exempt || p.writesAnything() {
		return nil
	}
	return tree.Errorf(tree.AccessDenied, nil, "user %s may not change the configuration", p.user)
}

// CheckExecute refuses an rpc or action that the user may not run.
func (p *Policy) CheckExecute(operation tree.Path) error {
	s := operation[len(operation)-1].Schema
	isClose := s.Module.Name == netconfModule && s.Name == "close-session"
	if isClose || p.permitsWithAncestors(operation, execute) {
		return nil
	}
	return tree.Errorf(tree.AccessDenied, operation, "user %s may not run %s", p.user, s.Name)
}

// MayReceive reports whether the user may be sent the notification at a path.
func (p *Policy) MayReceive(notification tree.Path) bool {
	return p.permitsWithAncestors(notification, read)
}

// permitsWithAncestors is permits for a user who must also be able to read the node's
// ancestors (RFC 8341 section 3.1.3).
func (p *Policy) permitsWithAncestors(path tree.Path, need rights) bool {
	return p.exempt || p.MayRead(path[:len(path)-1]) && p.permits(path, need)
}
