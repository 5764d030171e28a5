package validate

import (
	"maps"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/xpath"
)

// dependency is the data that one constraint on configuration can read.
type dependency struct {
	xpath.Reads
	owner  *schema.Node // the node that has the constraint
	isWhen bool         // it is a when of owner, which can prune the node
}

// findDependencies records what each constraint on configuration reads.
func (v *Validator) findDependencies() {
	for s, r := range v.rules {
		if !s.Config {
			continue
		}
		add := func(reads xpath.Reads, isWhen bool) {
			v.dependencies = append(v.dependencies, dependency{v.throughDefaults(reads), s, isWhen})
		}
		for _, when := range s.Whens {
			add(v.whenReads(s, when), true)
		}
		for _, when := range choiceWhens(s.Choices) {
			add(v.whens[when].Reads(s), false)
		}
		for _, must := range r.musts {
			add(must.Reads(s), false)
		}
		for _, t := range references(s) {
			if t.Leafref != nil {
				add(v.leafrefs[t.Leafref].Reads(s), false)
			} else {
				add(v.anything(), false)
			}
		}
	}
}

func (v *Validator) whenReads(s *schema.Node, when schema.When) xpath.Reads {
	if when.OnParent {
		s = s.Parent
	}
	return v.whens[when].Reads(s)
}

// anything returns the reads of an instance-identifier, which can refer to any node.
func (v *Validator) anything() xpath.Reads {
	reads := xpath.Reads{Nodes: map[*schema.Node]bool{}}
	for s := range v.rules {
		reads.Nodes[s] = true
	}
	return reads
}

// throughDefaults extends reads by the when conditions of the defaults among them. Whether such a
// default is in use depends on what its conditions read.
func (v *Validator) throughDefaults(reads xpath.Reads) xpath.Reads {
	for known := 0; known < len(reads.Nodes); {
		known = len(reads.Nodes)
		for s := range maps.Clone(reads.Nodes) {
			if r := v.rules[s]; r == nil || r.implied == nil {
				continue
			}
			for _, when := range s.Whens {
				more := v.whenReads(s, when)
				maps.Copy(reads.Nodes, more.Nodes)
				reads.Top = min(reads.Top, more.Top)
			}
		}
	}
	return reads
}
