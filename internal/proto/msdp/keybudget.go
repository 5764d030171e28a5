package msdp

import "sync"

// A listing sorts the keys of the entries, at eight bytes each. With room for fewer keys than
// the cache has, it makes several passes over the cache. So less room only makes it slower.
const (
	maxKeys    = 1 << 21 // for one listing
	searchKeys = 1 << 16 // for one search, whose reader wants only the first few
	leastKeys  = 1 << 15 // a listing gets these however many others there are
	sharedKeys = 1 << 22 // for all listings, beyond that
)

// keyBudget shares out the room for keys, so that readers who stall cannot take much memory
// between them. It is safe for concurrent use.
type keyBudget struct {
	mu    sync.Mutex
	taken int
}

// take returns room for at most so many keys, which must be given back. It leaves
// half of what is free to those who come later.
func (b *keyBudget) take(wanted int) (room int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	room = min(wanted, max(leastKeys, (sharedKeys-b.taken)/2))
	b.taken += room
	return room
}

func (b *keyBudget) giveBack(room int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.taken -= room
}
