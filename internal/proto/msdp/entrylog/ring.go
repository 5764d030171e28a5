package entrylog

// ring holds the latest items of a sequence, which are numbered from 0.
type ring[T any] struct {
	items []T    // a power of two of them
	end   uint64 // the number of items ever added
}

// start returns the number of the oldest item that the ring still has.
func (r *ring[T]) start() uint64 { return r.end - min(r.end, uint64(len(r.items))) }

func (r *ring[T]) index(n uint64) uint64 { return n & uint64(len(r.items)-1) }

func (r *ring[T]) at(n uint64) *T { return &r.items[r.index(n)] }

// add appends items. The ring grows until it holds limit, a power of two, and then overwrites its oldest.
func (r *ring[T]) add(limit int, items ...T) {
	for len(items) > 0 {
		if r.end == uint64(len(r.items)) && len(r.items) < limit {
			grown := make([]T, max(1, 2*len(r.items)))
			copy(grown, r.items)
			r.items = grown
		}
		copied := copy(r.items[r.index(r.end):], items)
		r.end += uint64(copied)
		items = items[copied:]
	}
}
