package schema

import (
	"slices"
	"strings"
)

// enableFeatures fills in each module's Features. A feature that was asked for by name must exist,
// and its if-feature statements must hold.
func (c *compiler) enableFeatures() {
	for _, m := range c.schema.Modules {
		u := c.units[m]
		for _, name := range u.features {
			if name == "*" {
				continue
			}
			if s := c.lookup(u.statement, "feature", name); s != nil && !c.featureEnabled(s) {
				c.fail(s, "depends on a feature that is not enabled")
			}
		}
		for _, s := range u.statement.subs.all("feature") {
			if c.featureEnabled(s) {
				m.Features = append(m.Features, s.arg)
			}
		}
	}
}

func (c *compiler) featureEnabled(feature *statement) (enabled bool) {
	c.resolveAcyclic(feature, func() {
		asked := c.units[feature.module].features
		enabled = (slices.Contains(asked, feature.arg) || slices.Contains(asked, "*")) && c.enabled(feature.subs)
	})
	return enabled
}

// enabled reports whether all the if-feature statements among subs hold.
func (c *compiler) enabled(subs statements) bool {
	for _, s := range subs.all("if-feature") {
		spaced := strings.ReplaceAll(strings.ReplaceAll(s.arg, "(", " ( "), ")", " ) ")
		e := featureExpr{compiler: c, source: s, tokens: strings.Fields(spaced)}
		holds := e.or()
		if len(e.tokens) > 0 {
			c.fail(s, "unexpected %s", e.tokens[0])
		}
		if !holds {
			return false
		}
	}
	return true
}

// featureExpr evaluates an if-feature expression (RFC 7950 section 7.20.2).
type featureExpr struct {
	compiler *compiler
	source   *statement
	tokens   []string
}

func (e *featureExpr) accept(token string) bool {
	if len(e.tokens) == 0 || e.tokens[0] != token {
		return false
	}
	e.tokens = e.tokens[1:]
	return true
}

func (e *featureExpr) or() bool {
	holds := e.and()
	for e.accept("or") {
		holds = e.and() || holds
	}
	return holds
}

func (e *featureExpr) and() bool {
	holds := e.factor()
	for e.accept("and") {
		holds = e.factor() && holds
	}
	return holds
}

func (e *featureExpr) factor() bool {
	switch {
	case len(e.tokens) == 0:
		e.compiler.fail(e.source, "ends too early")
		return false
	case e.accept("not"):
		return !e.factor()
	case e.accept("("):
		holds := e.or()
		if !e.accept(")") {
			e.compiler.fail(e.source, "lacks a closing parenthesis")
		}
		return holds
	}
	name := e.tokens[0]
	e.tokens = e.tokens[1:]
	return e.compiler.featureEnabled(e.compiler.lookup(e.source, "feature", name))
}
