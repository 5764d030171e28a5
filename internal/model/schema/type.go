package schema

// Base is a built-in YANG type.
type Base uint8

// The built-in types (RFC 7950 section 9). A leafref takes the base of its
// target.
const (
	String Base = iota
	Boolean
	Empty
	Int8
	Int16
	Int32
	Int64
	Uint8
	Uint16
	Uint32
	Uint64
	Decimal64
	Enumeration
	Bits
	Binary
	IdentityRef
	InstanceIdentifier
	Union
)

// Type is the type of a leaf or leaf-list, with all its restrictions.
type Type struct {
	Name    string // the nearest typedef, else the built-in name
	Base    Base
	Members []*Type // of a union, flattened
	Enums   []Enum  // of an enumeration, or the bits of a bits type

	// Leafref is set when the type is a leafref. The other fields then describe
	// the target's type.
	Leafref         *Leafref
	RequireInstance bool

	// XPath marks a string that holds an XPath expression, whose prefixes
	// depend on the encoding as those of an instance-identifier do.
	XPath bool

	Range          *Range // of a number, or of the length of a string or binary
	FractionDigits int
	Patterns       []Pattern   // all must hold
	Bases          []*Identity // of an identityref

	module         *Module    // of the leaf
	canonical      canonizer  // nil if the text is canonical as it is
	typedefDefault *statement // the default of the nearest typedef that has one
}

// Restriction holds the error that a module gives for a broken range, length or pattern.
type Restriction struct {
	ErrorMessage string
	ErrorAppTag  string
}

// Enum is a named number: an enum's value or a bit's position.
type Enum struct {
	Name  string
	Value int64
}

// Leafref is the reference that a leafref makes.
type Leafref struct {
	Path   Expr
	Target *Node
}

// Value is a valid value in canonical form. Identities, instance-identifiers
// and XPath expressions have module names for prefixes, as in RFC 7951.
type Value struct {
	Text string
	Type *Type // never a union: the member that matched
}

// Syntax says how the text of a value was written.
type Syntax struct {
	// Module resolves a prefix, or "" for none. It returns nil for an unknown
	// one. If Module is nil, prefixes are module names.
	Module func(prefix string) *Module
	// Declares reports whether a prefix is bound to any namespace, even one of no module. It is set
	// only for XML.
	Declares func(prefix string) bool
	// Accepts, if set, limits the members of a union that are tried, as the
	// kind of a JSON value does (RFC 7951 section 6.10).
	Accepts func(Base) bool
}

func (syn Syntax) module(s *Schema, prefix string) *Module {
	if syn.Module == nil {
		return s.Module(prefix)
	}
	return syn.Module(prefix)
}

func builtinNames() []string {
	return []string{
		"string", "boolean", "empty", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64",
		"decimal64", "enumeration", "bits", "binary", "identityref", "instance-identifier", "union",
	}
}

// String returns the name of the built-in type.
func (b Base) String() string { return builtinNames()[b] }
