package schema

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// setType gives a leaf or leaf-list its type, unless a leafref to it has
// already asked for that.
func (c *compiler) setType(n *Node) {
	d := c.leaves[n]
	if d == nil || n.Type != nil || c.err != nil {
		return
	}
	// The placeholder lets a cycle of leafrefs be seen.
	n.Type = &Type{}
	n.Type = c.typeIn(d.source, d.props, n)
}

// typeIn builds the type that a leaf or typedef has among its properties.
func (c *compiler) typeIn(owner *statement, props statements, leaf *Node) *Type {
	s := props.first("type")
	if s == nil {
		c.fail(owner, "needs a type")
		return &Type{module: leaf.Module}
	}
	return c.buildType(s, leaf)
}

// buildType builds the type that the type statement s gives a leaf. Types are not shared between
// leaves, since leafref paths and identities without a prefix depend on the leaf.
func (c *compiler) buildType(s *statement, leaf *Node) *Type {
	t := &Type{Name: s.arg, module: leaf.Module}
	if base := slices.Index(builtinNames(), s.arg); base >= 0 {
		t.Base = Base(base)
		c.defineBuiltin(t, s, leaf)
	} else if s.arg == "leafref" {
		t = c.buildLeafref(s, leaf)
	} else {
		typedef := c.lookup(s, "typedef", s.arg)
		c.resolveAcyclic(typedef, func() {
			t = c.typeIn(typedef, typedef.subs, leaf)
			t.derive(typedef)
		})
	}
	if c.err == nil {
		c.restrict(t, s)
	}
	return t
}

// derive makes t the type that typedef defines.
func (t *Type) derive(typedef *statement) {
	t.Name = typedef.arg
	if s := typedef.subs.first("default"); s != nil {
		t.typedefDefault = s
	}
	if t.Base == String {
		t.XPath = t.XPath || t.Name == "xpath1.0"
		if canonical := canonizerOf(t.Name); canonical != nil {
			t.canonical = canonical
		}
	}
}

// defineBuiltin reads the substatements that define a built-in type, such as the enums of an
// enumeration.
func (c *compiler) defineBuiltin(t *Type, s *statement, leaf *Node) {
	complete := true
	switch t.Base {
	case Decimal64:
		t.FractionDigits = int(c.number(s.subs.first("fraction-digits"), 1, 18, 0))
		complete = t.FractionDigits > 0
	case Enumeration:
		t.Enums = c.numberEnums(s.subs.all("enum"), "value", math.MinInt32, math.MaxInt32)
		complete = s.subs.first("enum") != nil
	case Bits:
		t.Enums = c.numberEnums(s.subs.all("bit"), "position", 0, math.MaxUint32)
		complete = s.subs.first("bit") != nil
		slices.SortFunc(t.Enums, func(a, b Enum) int { return int(a.Value - b.Value) })
	case IdentityRef:
		t.Bases = c.bases(s)
		complete = len(t.Bases) > 0
	case InstanceIdentifier:
		t.RequireInstance = true
	case Union:
		for _, sub := range s.subs.all("type") {
			if member := c.buildType(sub, leaf); member.Base == Union {
				t.Members = append(t.Members, member.Members...)
			} else {
				t.Members = append(t.Members, member)
			}
		}
		complete = len(t.Members) > 0
	default:
	}
	if !complete {
		c.fail(s, "lacks the statements that define it")
		return
	}
	t.Range = t.fullRange()
}

// numberEnums assigns values or positions (RFC 7950 sections 9.6.4.2 and 9.7.4.2).
func (c *compiler) numberEnums(members statements, keyword string, lowest, highest int64) []Enum {
	var enums []Enum
	var next int64
	for i, s := range members {
		value := c.number(s.subs.first(keyword), lowest, highest, next)
		if i == 0 || value >= next {
			next = value + 1
		}
		enums = append(enums, Enum{Name: s.arg, Value: value})
	}
	return enums
}

// restrict narrows t by the substatements of its type statement.
func (c *compiler) restrict(t *Type, s *statement) {
	for _, sub := range s.subs {
		switch sub.keyword {
		case "range", "length":
			c.restrictRange(t, sub)
		case "pattern":
			c.addPattern(t, s, sub)
		case "require-instance":
			t.RequireInstance = c.flag(sub, true)
			for _, member := range t.Members {
				member.RequireInstance = t.RequireInstance
			}
		}
	}
	if kept := slices.Concat(s.subs.all("enum"), s.subs.all("bit")); len(kept) > 0 {
		for _, sub := range kept {
			if t.enumIndex(sub.arg) < 0 {
				c.fail(sub, "is not in the base type")
			}
		}
		t.Enums = slices.DeleteFunc(t.Enums, func(e Enum) bool {
			sub := kept.named(kept[0].keyword, e.Name)
			return sub == nil || !c.enabled(sub.subs)
		})
	}
}

func restrictionOf(s *statement) Restriction {
	return Restriction{ErrorMessage: s.subs.arg("error-message"), ErrorAppTag: s.subs.arg("error-app-tag")}
}

// setDefaults follows RFC 7950 sections 7.6.1 and 7.7.2. A key has none.
func (c *compiler) setDefaults(n *Node) {
	defaults := c.leaves[n].props.all("default")
	if len(defaults) == 0 && n.Type.typedefDefault != nil {
		defaults = statements{n.Type.typedefDefault}
	}
	if n.IsKey() || n.Mandatory || n.MinElements > 0 {
		return
	}
	if n.Kind == Leaf && len(defaults) > 1 {
		c.fail(defaults[1], "a leaf has one default at most")
	}
	for _, s := range defaults {
		v, err := n.Type.Parse(n.Type.decimalDefault(s.arg), Syntax{Module: func(prefix string) *Module {
			if prefix == "" {
				return s.module
			}
			return s.module.Prefixes[prefix]
		}})
		if err != nil {
			c.fail(s, "%w", err)
		}
		n.Defaults = append(n.Defaults, v)
	}
}

// decimalDefault rewrites a hexadecimal or octal integer, which only a default
// may be (RFC 7950 section 9.2.1).
func (t *Type) decimalDefault(text string) string {
	if t.Base < Int8 || t.Base > Uint64 {
		return text
	}
	digits := strings.TrimLeft(text, "+-")
	n, err := strconv.ParseUint(digits, 0, 64)
	if err != nil {
		return text
	}
	return strings.TrimSuffix(text, digits) + strconv.FormatUint(n, 10)
}
