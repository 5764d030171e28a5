package tree

import "container/list"

// sequence is a list under edit. Finding, changing and moving an entry each
// take constant time, so a large edit stays linear.
type sequence struct {
	order list.List
	index map[string]*list.Element
}

func (s *sequence) get(id string) *Node {
	if e := s.index[id]; e != nil {
		return e.Value.(*Node)
	}
	return nil
}

// set changes or appends an entry, or removes it if n is nil.
func (s *sequence) set(id string, n *Node) {
	e := s.index[id]
	switch {
	case e != nil && n != nil:
		e.Value = n
	case e != nil:
		s.order.Remove(e)
		delete(s.index, id)
	case n != nil:
		s.index[id] = s.order.PushBack(n)
	}
}

// move places an entry, and returns false if it needs an anchor that is absent.
func (s *sequence) move(id string, place Insert, anchorID string) bool {
	e, anchor := s.index[id], s.index[anchorID]
	switch {
	case e == nil || place == InPlace:
	case place == First:
		s.order.MoveToFront(e)
	case place == Last:
		s.order.MoveToBack(e)
	case anchor == nil:
		return false
	case place == Before:
		s.order.MoveBefore(e, anchor)
	default:
		s.order.MoveAfter(e, anchor)
	}
	return true
}

func (s *sequence) entries() []*Node {
	entries := make([]*Node, 0, s.order.Len())
	for e := s.order.Front(); e != nil; e = e.Next() {
		entries = append(entries, e.Value.(*Node))
	}
	return entries
}
