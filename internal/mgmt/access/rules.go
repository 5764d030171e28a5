package access

import (
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Container is the name of the top-level node that configures NACM.
const Container = "ietf-netconf-acm:nacm"

const wildcard = "*"

// rights is a set of access operations (RFC 8341 section 3.2.2).
type rights uint8

const (
	create rights = 1 << iota
	read
	update
	remove
	execute

	write = create | update | remove
)

var rightsByName = map[string]rights{
	"create": create, "read": read, "update": update, "delete": remove, "exec": execute,
	wildcard: read | write | execute,
}

// Rules are the access rules of one configuration.
type Rules struct {
	root     *schema.Node
	readOnly []*schema.Node // the actions that change nothing

	enabled        bool
	externalGroups bool
	defaults       rights              // what is permitted where no rule matches
	groups         map[string][]string // the names of each user's groups
	lists          []ruleList
}

type ruleList struct {
	groups []string
	rules  []rule
}

type rule struct {
	source tree.Path // where it is configured
	module string
	rights rights
	permit bool

	// A rule is for the top-level operations or notifications of a name, for
	// the nodes at and below a path, or else for everything.
	kind   schema.Kind // Operation or Notification if it has a name, and else Root
	name   string
	isData bool // it has a path
	path   pattern
}

// Compile returns the NACM rules in config. The error lists the rules whose path is
// malformed or not in the schema. Any user may run the readOnly actions unless a rule
// forbids it.
func Compile(config *tree.Node, readOnly []*schema.Node) (*Rules, error) {
	nacm := config.Get(Container)
	setting := func(name string) string {
		if leaf := nacm.Get(name); leaf != nil {
			return leaf.Text()
		}
		return config.Schema.Find(Container + "/" + name).Defaults[0].Text
	}
	r := &Rules{
		root: config.Schema, readOnly: readOnly, groups: map[string][]string{},
		enabled:        setting("enable-nacm") == "true",
		externalGroups: setting("enable-external-groups") == "true",
	}
	for name, granted := range map[string]rights{"read-default": read, "write-default": write, "exec-default": execute} {
		if setting(name) == "permit" {
			r.defaults |= granted
		}
	}
	for group := range nacm.Get("groups/group").Entries() {
		for _, user := range texts(group.Get("user-name")) {
			r.groups[user] = append(r.groups[user], group.Get("name").Text())
		}
	}
	var faults tree.Errors
	for entry := range nacm.Get("rule-list").Entries() {
		list := ruleList{groups: texts(entry.Get("group"))}
		for n := range entry.Get("rule").Entries() {
			compiled, err := compileRule(config.Schema, n)
			compiled.source = tree.Path{nacm.Step(), entry.Step(), n.Step()}
			if err != nil {
				faults.Add(tree.Errorf(tree.InvalidValue, compiled.source.Append(n.Get("path").Step()), "%v", err))
			}
			list.rules = append(list.rules, compiled)
		}
		r.lists = append(r.lists, list)
	}
	return r, faults.Err()
}

func texts(leafList *tree.Node) []string {
	var all []string
	for e := range leafList.Entries() {
		all = append(all, e.Text())
	}
	return all
}

func compileRule(root *schema.Node, n *tree.Node) (r rule, err error) {
	textOrAny := func(name string) string {
		if leaf := n.Get(name); leaf != nil {
			return leaf.Text()
		}
		return wildcard
	}
	r = rule{module: textOrAny("module-name"), permit: n.Get("action").Text() == "permit"}
	for name := range strings.FieldsSeq(textOrAny("access-operations")) {
		r.rights |= rightsByName[name]
	}
	switch rpc, notification, path := n.Get("rpc-name"), n.Get("notification-name"), n.Get("path"); {
	case rpc != nil:
		r.kind, r.name = schema.Operation, rpc.Text()
	case notification != nil:
		r.kind, r.name = schema.Notification, notification.Text()
	case path != nil:
		r.isData = true
		r.path, err = parsePattern(root, path.Text())
		if err == nil {
			r.retargetToMessage()
		}
	}
	return r, err
}

// concerns reports whether the rule is about the nodes of s, whatever their keys.
func (r *rule) concerns(s *schema.Node, need rights) bool {
	isMessage := isTopLevelMessage(s)
	switch {
	case r.rights&need == 0 || r.module != wildcard && r.module != s.Module.Name:
		return false
	case r.isData:
		return !isMessage && r.path.covers(s)
	case r.kind != schema.Root:
		return isMessage && r.kind == s.Kind && (r.name == wildcard || r.name == s.Name)
	}
	return true
}

// applyingTo returns the rules for the groups of user, in their order. A user
// in no group has none, not even those for "*" (RFC 8341 section 3.4.4 step 5).
func (r *Rules) applyingTo(user User) []rule {
	groups := r.groups[user.Name]
	if r.externalGroups {
		groups = slices.Concat(groups, user.Groups)
	}
	var rules []rule
	for _, list := range r.lists {
		if slices.ContainsFunc(groups, func(g string) bool {
			return slices.Contains(list.groups, g) || slices.Contains(list.groups, wildcard)
		}) {
			rules = append(rules, list.rules...)
		}
	}
	return rules
}
