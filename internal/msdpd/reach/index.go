package reach

import (
	"slices"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// Index gives the same answers as a policy.ACL. It is slower for a short list, but takes little
// memory, and its lookups do not get slower with the number of rules. It is safe for concurrent use.
type Index struct {
	first   map[box]int // the position of the first rule that has these prefixes
	permits []bool      // by position
	lengths []lengths   // each pair that some rule has
}

// lengths are those of a rule's two prefixes.
type lengths struct{ source, group uint8 }

// NewIndex returns the index of a list.
func NewIndex(rules []policy.Rule) *Index {
	x := &Index{first: make(map[box]int, len(rules)), permits: make([]bool, len(rules))}
	seen := map[lengths]bool{}
	for i, rule := range slices.Backward(rules) {
		b := box{prefixFrom(rule.Source), prefixFrom(rule.Group)}
		x.first[b] = i
		x.permits[i] = rule.Permit
		if pair := (lengths{b.source.length, b.group.length}); !seen[pair] {
			seen[pair] = true
			x.lengths = append(x.lengths, pair)
		}
	}
	return x
}

// Permits reports whether the list permits sg. A nil Index permits everything.
func (x *Index) Permits(sg wire.SG) bool {
	if x == nil {
		return true
	}
	first := len(x.permits)
	for _, pair := range x.lengths {
		if i, ok := x.first[box{prefixAround(sg.Source(), pair.source), prefixAround(sg.Group(), pair.group)}]; ok {
			first = min(first, i)
		}
	}
	return first < len(x.permits) && x.permits[first]
}
