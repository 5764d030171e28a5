package reach

import (
	"math"
	"slices"
	"sort"
)

// rank is the position of a box. Where boxes overlap, the one with the lowest rank decides.
type rank int32

// noRank is higher than the rank of any box.
const noRank rank = math.MaxInt32

type rankedBox struct {
	box
	rank rank
}

// findReached reports, by rank, which boxes decide somewhere. It reorders boxes.
//
// It walks through the sources, and keeps in a binary trie of groups the boxes that match
// the sources it is at. Each box enters the trie once, leaves it once, and is found at most
// once. Each of those steps changes only the path to one node, so no two boxes are ever compared.
func findReached(boxes []rankedBox, ranks int) []bool {
	s := sweep{
		groupOf: make([]prefix, ranks),
		reached: make([]bool, ranks),
		nodes:   []groupNode{absent: emptyNode, root: emptyNode},
	}
	for _, b := range boxes {
		s.groupOf[b.rank] = b.group
	}
	slices.SortFunc(boxes, func(a, b rankedBox) int { return a.source.compare(b.source) })
	s.visit(prefix{}, boxes)
	return s.reached
}

type sweep struct {
	groupOf []prefix // by rank
	reached []bool   // by rank
	nodes   []groupNode
}

// nodeID is an index into the nodes of a sweep.
type nodeID int32

const (
	absent nodeID = iota // stays empty, and stands for each child that does not exist
	root
)

// groupNode is one prefix of groups in the trie. Its fields take no account of the boxes
// of shorter prefixes.
type groupNode struct {
	children [2]nodeID
	own      rank // the lowest of the boxes that have exactly this prefix
	highest  rank // the highest that decides one of the groups, or noRank if none matches one of them
	unfound  rank // the lowest that decides one of the groups and is not yet known to be reached
}

var emptyNode = groupNode{own: noRank, highest: noRank, unfound: noRank}

// visit finds the boxes that decide for some of the given sources. The trie holds the boxes
// whose sources are a shorter prefix, and inside are those whose sources are within this one.
func (s *sweep) visit(sources prefix, inside []rankedBox) {
	var displaced []rank
	for len(displaced) < len(inside) && inside[len(displaced)].source == sources {
		b := inside[len(displaced)]
		s.change(b.group, func(n *groupNode) {
			displaced = append(displaced, n.own)
			n.own = min(n.own, b.rank)
		})
	}
	if longer := inside[len(displaced):]; len(longer) == 0 {
		s.markDeciding()
	} else {
		lower, upper := sources.halves()
		middle := sort.Search(len(longer), func(i int) bool { return upper.contains(longer[i].source) })
		s.visit(lower, longer[:middle])
		s.visit(upper, longer[middle:])
	}
	for i, earlier := range slices.Backward(displaced) {
		s.change(inside[i].group, func(n *groupNode) { n.own = earlier })
	}
}

// markDeciding marks as reached each box in the trie that decides some group.
func (s *sweep) markDeciding() {
	for s.nodes[root].unfound != noRank {
		found := s.nodes[root].unfound
		s.change(s.groupOf[found], func(*groupNode) { s.reached[found] = true })
	}
}

// change calls edit with the node of a prefix, and then brings that node and those above it up to date.
func (s *sweep) change(groups prefix, edit func(*groupNode)) {
	path := [33]nodeID{root}
	for depth := range groups.length {
		parent, side := path[depth], groups.first>>(31-depth)&1
		if s.nodes[parent].children[side] == absent {
			s.nodes[parent].children[side] = nodeID(len(s.nodes))
			s.nodes = append(s.nodes, emptyNode)
		}
		path[depth+1] = s.nodes[parent].children[side]
	}
	edit(&s.nodes[path[groups.length]])
	for _, id := range slices.Backward(path[:groups.length+1]) {
		s.update(&s.nodes[id])
	}
}

// update derives the fields of a node from its own box and its children.
func (s *sweep) update(n *groupNode) {
	lower, upper := &s.nodes[n.children[0]], &s.nodes[n.children[1]]
	highestBelow := max(lower.highest, upper.highest)
	unfoundBelow := min(lower.unfound, upper.unfound)
	n.highest = min(n.own, highestBelow)
	switch {
	case unfoundBelow < n.own:
		n.unfound = unfoundBelow
	case n.own < highestBelow && !s.reached[n.own]:
		n.unfound = n.own
	default:
		n.unfound = noRank
	}
}
