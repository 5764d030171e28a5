package filter

import (
	"encoding/binary"
	"math"
	"math/bits"
	"net/netip"
)

// Span is the IPv4 addresses from First to Last, as numbers.
type Span struct{ First, Last uint32 }

// Any is every address, and Multicast is every group.
var (
	Any       = Span{0, math.MaxUint32}
	Multicast = SpanOf(netip.MustParsePrefix("224.0.0.0/4"))
)

// Number returns an IPv4 address as a number.
func Number(addr netip.Addr) uint32 { return binary.BigEndian.Uint32(addr.AsSlice()) }

// SpanOf returns the addresses in an IPv4 prefix.
func SpanOf(prefix netip.Prefix) Span {
	first := Number(prefix.Masked().Addr())
	return Span{first, first | math.MaxUint32>>prefix.Bits()}
}

// maxScatteredBits bounds the expansion of a wildcard mask.
const maxScatteredBits = 8

// MaxWildcardSpans is the most spans that [Wildcard] returns.
const MaxWildcardSpans = 1 << maxScatteredBits

// Wildcard returns the addresses that differ from addr only in the bits of the mask. A mask
// that is not contiguous gives several spans. If it would give too many, the result is nil.
func Wildcard(addr, mask uint32) []Span {
	contiguous := mask &^ (mask + 1)
	scattered := mask &^ contiguous
	if bits.OnesCount32(scattered) > maxScatteredBits {
		return nil
	}
	var spans []Span
	// This step visits every combination of the scattered bits, in rising order.
	for combination := uint32(0); ; combination = (combination - scattered) & scattered {
		first := addr&^mask | combination
		spans = append(spans, Span{first, first | contiguous})
		if combination == scattered {
			return spans
		}
	}
}

// Prefixes returns the fewest prefixes that hold exactly the addresses of s.
func (s Span) Prefixes() []netip.Prefix {
	var prefixes []netip.Prefix
	for first, end := uint64(s.First), uint64(s.Last)+1; first < end; {
		hostBits := min(bits.TrailingZeros32(uint32(first)), bits.Len64(end-first)-1)
		var addr [4]byte
		binary.BigEndian.PutUint32(addr[:], uint32(first))
		prefixes = append(prefixes, netip.PrefixFrom(netip.AddrFrom4(addr), 32-hostBits))
		first += 1 << hostBits
	}
	return prefixes
}

// Covers reports whether every address of other is in s.
func (s Span) Covers(other Span) bool { return s.First <= other.First && other.Last <= s.Last }

func (s Span) overlaps(other Span) bool { return s.First <= other.Last && other.First <= s.Last }

func (s Span) intersect(other Span) Span {
	return Span{max(s.First, other.First), min(s.Last, other.Last)}
}

func (s Span) size() uint64 { return uint64(s.Last-s.First) + 1 }
