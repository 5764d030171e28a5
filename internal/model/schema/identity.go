package schema

import (
	"slices"
	"strings"
)

// defineIdentities fills in each module's Identities, without those of disabled features.
func (c *compiler) defineIdentities() {
	for _, m := range c.schema.Modules {
		for _, s := range c.units[m].statement.subs.all("identity") {
			id := c.identity(s)
			if c.enabled(s.subs) {
				m.Identities[s.arg] = id
			}
		}
	}
}

// identity returns the identity that s defines, which it builds on first use.
func (c *compiler) identity(s *statement) *Identity {
	if c.identities[s] == nil {
		c.resolveAcyclic(s, func() {
			c.identities[s] = &Identity{Module: s.module, Name: s.arg, Bases: c.bases(s)}
		})
	}
	return c.identities[s]
}

// bases returns the identities that the base statements in s name.
func (c *compiler) bases(s *statement) []*Identity {
	var bases []*Identity
	for _, base := range s.subs.all("base") {
		if id := c.identity(c.lookup(base, "identity", base.arg)); id != nil {
			bases = append(bases, id)
		}
	}
	return bases
}

// allows reports whether id is a value of t (RFC 7950 section 9.10.2).
func (t *Type) allows(id *Identity) bool {
	return id != nil && id.Module.Implemented &&
		!slices.ContainsFunc(t.Bases, func(base *Identity) bool { return !id.DerivedFrom(base) })
}

// Identities returns the values of an identityref, sorted by module and name.
func (t *Type) Identities() []*Identity {
	var allowed []*Identity
	for _, m := range t.module.Schema.Modules {
		for _, id := range m.Identities {
			if t.allows(id) {
				allowed = append(allowed, id)
			}
		}
	}
	slices.SortFunc(allowed, func(a, b *Identity) int { return strings.Compare(a.String(), b.String()) })
	return allowed
}

// parseIdentity returns the canonical text of an identityref value. A name without a usable prefix
// is accepted if only one allowed identity has that name.
func (t *Type) parseIdentity(text string, syn Syntax) (string, *ValueError) {
	prefix, name, qualified := strings.Cut(text, ":")
	if !qualified {
		prefix, name = "", text
	}
	candidates := []*Module{syn.module(t.module.Schema, prefix), t.module}
	if qualified {
		candidates = candidates[:1]
	}
	for _, m := range candidates {
		if m != nil && t.allows(m.Identities[name]) {
			return m.Identities[name].String(), nil
		}
	}

	var names, sameName []string
	for _, id := range t.Identities() {
		names = append(names, id.String())
		if id.Name == name {
			sameName = append(sameName, id.String())
		}
	}
	// Some XML libraries drop a namespace declaration that only text uses. An undeclared prefix is
	// therefore treated like no prefix.
	byNameAlone := !qualified || syn.isUndeclared(prefix)
	switch {
	case len(sameName) == 1 && byNameAlone:
		return sameName[0], nil
	case !byNameAlone && candidates[0] == nil:
		return "", expected("a known prefix in %s", t.describeIdentities(text, names))
	case len(sameName) > 0:
		return "", expected("%s", oneOf(text, sameName))
	}
	return "", expected("%s", t.describeIdentities(text, names))
}

func (t *Type) describeIdentities(text string, names []string) string {
	if len(names) > 0 && len(names) <= maxListed {
		return oneOf(text, names)
	}
	bases := make([]string, len(t.Bases))
	for i, base := range t.Bases {
		bases[i] = base.String()
	}
	local := make([]string, len(names))
	for i, name := range names {
		local[i] = localName(name)
	}
	return "an identity derived from " + strings.Join(bases, " and ") + hint(localName(text), local)
}
