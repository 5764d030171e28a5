package sacache

import "context"

// Spares hands out blocks whose memory the kernel has already provided. In a
// storm, the page faults of new blocks are much of the work, and this moves
// them to another processor. A nil Spares has no blocks.
type Spares chan *block

// NewSpares returns a Spares that is empty until it runs.
func NewSpares() Spares { return make(Spares, 64) }

// Run keeps s full until ctx ends.
func (s Spares) Run(ctx context.Context) {
	for {
		b := new(block)
		populate(b, 1)
		// Under a hypervisor, the first touch may fault even so.
		b.entries[0].RP, b.entries[len(b.entries)-1].RP = 1, 1 // one on each page; an entry counts only once it is live
		select {
		case s <- b:
		case <-ctx.Done():
			return
		}
	}
}

func (s Spares) take() *block {
	select {
	case b := <-s:
		return b
	default:
		return new(block)
	}
}
