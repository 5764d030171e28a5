package sacache

import "math/bits"

// mask is a set of positions in a block.
type mask [4]uint64

// wholeBlock has every position. A block has one entry fewer than a mask has bits.
var wholeBlock = mask{^uint64(0), ^uint64(0), ^uint64(0), ^uint64(0) >> 1}

// only returns the set of one position.
func only(position int) (m mask) {
	m.set(position)
	return m
}

func (m *mask) set(position int)      { m[position>>6&3] |= 1 << (position & 63) }
func (m *mask) has(position int) bool { return m[position>>6&3]&(1<<(position&63)) != 0 }

func (m mask) empty() bool { return m == mask{} }

func (m mask) without(o mask) mask {
	return mask{m[0] &^ o[0], m[1] &^ o[1], m[2] &^ o[2], m[3] &^ o[3]}
}

func (m mask) with(o mask) mask {
	return mask{m[0] | o[0], m[1] | o[1], m[2] | o[2], m[3] | o[3]}
}

func (m mask) within(o mask) mask { return m.without(m.without(o)) }

// from returns m without the positions below first.
func (m mask) from(first int) mask {
	clear(m[:first>>6])
	m[first>>6] &= ^uint64(0) << (first & 63)
	return m
}

// before returns m without the positions from end on.
func (m mask) before(end int) mask { return m.without(m.from(end)) }

// first returns the lowest position, or 256 if m is empty.
func (m mask) first() int {
	for i, word := range m {
		if word != 0 {
			return i*64 + bits.TrailingZeros64(word)
		}
	}
	return len(m) * 64
}

func (m mask) count() (n int) {
	for _, word := range m {
		n += bits.OnesCount64(word)
	}
	return n
}

// all yields the positions in rising order.
func (m mask) all(yield func(int) bool) {
	for i, word := range m {
		for ; word != 0; word &= word - 1 {
			if !yield(i*64 + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}
