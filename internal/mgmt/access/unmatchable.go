package access

import (
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Unmatchable returns the paths of the rules that can match nothing, such as one that
// names an unknown operation or denies reading one. They deserve a warning but are no
// error: RFC 8341 allows them, and they may be meant for other devices.
func (r *Rules) Unmatchable() []tree.Path {
	var unmatchable []tree.Path
	for _, list := range r.lists {
		for i := range list.rules {
			if candidate := &list.rules[i]; !candidate.canMatch(r.root) {
				unmatchable = append(unmatchable, candidate.source)
			}
		}
	}
	return unmatchable
}

// canMatch reports whether the rule concerns any node of the schema.
func (r *rule) canMatch(root *schema.Node) bool {
	top := root
	if r.isData {
		top = r.path.target
	}
	if top != root && r.concerns(top, checkedRights(top)) {
		return true
	}
	for s := range top.Descendants() {
		if r.concerns(s, checkedRights(s)) {
			return true
		}
	}
	return false
}

// checkedRights returns the rights that are ever asked for on the nodes of s.
func checkedRights(s *schema.Node) rights {
	switch {
	case s.Kind == schema.Operation:
		return execute
	case s.Kind == schema.Notification || isActionOutput(s):
		return read
	case enclosingMessage(s) != nil:
		return 0
	case s.Config:
		return read | write
	}
	return read
}
