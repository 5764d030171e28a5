package access

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const netconfModule = "ietf-netconf"

// Policy is what one user may do under one set of rules. It is immutable.
type Policy struct {
	*Rules
	user   string
	exempt bool
	rules  []rule
	// open holds the nodes that the user may read with all that is below them,
	// whatever their keys, so that reading the SA cache costs nothing per entry.
	open map[*schema.Node]bool
}

// For returns the policy of user.
func (r *Rules) For(user User) *Policy {
	p := &Policy{Rules: r, user: user.Name, exempt: user.Recovery || !r.enabled}
	if !p.exempt {
		p.rules, p.open = r.applyingTo(user), map[*schema.Node]bool{}
		p.findOpen(r.root)
	}
	return p
}

// permits decides on the node at path alone (RFC 8341 sections 3.4.4 to 3.4.6).
func (p *Policy) permits(path tree.Path, need rights) bool {
	if r := p.firstMatch(path, need); r != nil {
		return r.permit
	}
	return p.permitsByDefault(path[len(path)-1].Schema, need)
}

// firstMatch returns the rule that decides on the node at path, if any does.
func (p *Policy) firstMatch(path tree.Path, need rights) *rule {
	s := path[len(path)-1].Schema
	for i := range p.rules {
		if r := &p.rules[i]; r.concerns(s, need) && r.path.admits(path, p.user) {
			return r
		}
	}
	return nil
}

func (p *Policy) permitsByDefault(s *schema.Node, need rights) bool {
	switch {
	case p.defaults&need == 0 || s.Secret():
		return false
	case need == execute:
		return p.runsByDefault(s)
	}
	return need == read || !deniesWrite(s)
}

func deniesWrite(s *schema.Node) bool {
	marker := schema.Extension{Module: "ietf-netconf-acm", Name: "default-deny-write"}
	return s != nil && (slices.Contains(s.Extensions, marker) || deniesWrite(s.Parent))
}

// runsByDefault is stricter than the RFC, whose defaults would let a user who
// can write nothing lock everyone out, discard their work or reset their peers.
func (p *Policy) runsByDefault(operation *schema.Node) bool {
	if operation.Parent.Kind != schema.Root {
		return p.defaults&write != 0 || slices.Contains(p.readOnly, operation)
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
	return p.defaults&write != 0 || slices.ContainsFunc(p.rules, rule.permitsWriting)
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
	if isClose || p.reaches(operation, execute) {
		return nil
	}
	return tree.Errorf(tree.AccessDenied, operation, "user %s may not run %s", p.user, s.Name)
}

// MayReceive reports whether the user may be sent the notification at a path.
func (p *Policy) MayReceive(notification tree.Path) bool { return p.reaches(notification, read) }

// reaches also requires that the ancestors are readable (RFC 8341 section 3.1.3).
func (p *Policy) reaches(path tree.Path, need rights) bool {
	return p.exempt || p.MayRead(path[:len(path)-1]) && p.permits(path, need)
}
