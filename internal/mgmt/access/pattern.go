package access

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// pattern is the path of a rule: an instance-identifier that may leave keys out
// or compare them with $USER (RFC 8341 section 3.5.2).
type pattern struct {
	target     *schema.Node
	conditions []condition
}

// condition is what a pattern requires of one key at one step of a path.
type condition struct {
	step, key int // indexes into the path, and into the keys of that step
	value     string
	isUser    bool // the key must be the user's name, and not value
}

var (
	stepSyntax      = regexp.MustCompile(`^\s*/\s*((?:[\w.-]+:)?[\w.-]+)`)
	predicateSyntax = regexp.MustCompile(`^\s*\[\s*((?:[\w.-]+:)?[\w.-]+)\s*=\s*(?:'([^']*)'|"([^"]*)"|(\$USER))\s*\]`)

	errPatternSyntax = errors.New("a rule's path must be / or have the form /node/list[key='value']/node")
)

func parsePattern(root *schema.Node, text string) (pattern, error) {
	p := pattern{target: root}
	text = strings.TrimSpace(text)
	if text == "/" {
		return p, nil
	}
	for step := 0; step == 0 || text != ""; step++ {
		match := stepSyntax.FindStringSubmatch(text)
		if match == nil {
			return pattern{}, errPatternSyntax
		}
		child := p.target.Find(match[1])
		if child == nil {
			return pattern{}, fmt.Errorf("%s/ has no node %s, so the rule could never match", p.target.Path(), match[1])
		}
		p.target = child
		text = text[len(match[0]):]
		for {
			match := predicateSyntax.FindStringSubmatch(text)
			if match == nil {
				break
			}
			c, err := parseCondition(child, match[1], match[2]+match[3], match[4] != "")
			if err != nil {
				return pattern{}, err
			}
			c.step = step
			p.conditions = append(p.conditions, c)
			text = text[len(match[0]):]
		}
	}
	return p, nil
}

// parseCondition reads the predicate [name=literal] on a list, or [.=literal] on a
// leaf-list.
func parseCondition(list *schema.Node, name, literal string, isUser bool) (condition, error) {
	c, leaf := condition{isUser: isUser}, list
	if name != "." || list.Kind != schema.LeafList {
		leaf = list.Find(name)
		if leaf == nil || !leaf.IsKey() {
			return c, fmt.Errorf("%s is not a key of %s", name, list.Name)
		}
		c.key = leaf.Index
	}
	if isUser {
		return c, nil
	}
	v, err := leaf.Type.Parse(literal, schema.Syntax{})
	if err != nil {
		return c, fmt.Errorf("the value of %s is invalid: %w", leaf.Name, err)
	}
	c.value = v.Text
	return c, nil
}

// covers reports whether s is the pattern's node or lies below it.
func (p pattern) covers(s *schema.Node) bool {
	for s != nil && s != p.target {
		s = s.Parent
	}
	return s != nil
}

// admits reports whether a path that p covers has the keys that p asks for.
func (p pattern) admits(path tree.Path, user string) bool {
	for _, c := range p.conditions {
		if c.isUser {
			c.value = user
		}
		if keys := path[c.step].Keys; c.key >= len(keys) || keys[c.key].Text != c.value {
			return false
		}
	}
	return true
}
