package bgp

import (
	"encoding/binary"
	"errors"
	"slices"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

const (
	defaultLocalPref = 100
	// keptASes bounds the memory of a route. No real path crosses so many ASes.
	keptASes = 32
)

// path is what the feed keeps of a route's attributes.
type path struct {
	sequence   string // the ASes before any AS_SET, closest first, in four bytes each
	nextHop    [4]byte
	originator [4]byte // zero unless the route was reflected
	localPref  uint32
	med        uint32
	length     uint16 // of the whole AS path, as route selection counts it
	clusters   uint16 // the length of the CLUSTER_LIST
	origin     uint8
	viaMember  bool // it came through another member of a confederation
}

// setASPath records an AS_PATH. It leaves out confederation segments, because a confederation
// counts as one AS (RFC 5065).
func (p *path) setASPath(segments []gobgp.AsPathParamInterface) error {
	sequence := make([]uint32, 0, keptASes)
	ordered := true
	for _, segment := range segments {
		ases := segment.GetAS()
		if slices.Contains(ases, 0) {
			return errors.New("it has AS 0") // RFC 7607
		}
		switch segment.GetType() {
		case gobgp.BGP_ASPATH_ATTR_TYPE_SEQ:
			p.length += uint16(len(ases))
			if ordered {
				sequence = append(sequence, ases...)
			}
		case gobgp.BGP_ASPATH_ATTR_TYPE_SET:
			p.length++
			ordered = false
		default:
			p.viaMember = true
		}
	}
	if len(sequence) > keptASes {
		sequence = slices.Compact(sequence) // prepending must not push out an AS that has a peer
	}
	packed := make([]byte, 0, 4*keptASes)
	for _, as := range sequence[:min(len(sequence), keptASes)] {
		packed = binary.BigEndian.AppendUint32(packed, as)
	}
	p.sequence = string(packed)
	return nil
}

// as returns the AS at index i of the sequence.
func (p *path) as(i int) uint32 { return binary.BigEndian.Uint32([]byte(p.sequence[4*i : 4*i+4])) }

func (p *path) asPath() []uint32 {
	var ases []uint32
	for i := range len(p.sequence) / 4 {
		ases = append(ases, p.as(i))
	}
	return ases
}

// firstAS returns the AS that the route was learned from, or 0 for our own.
func (p *path) firstAS() uint32 {
	if p.sequence == "" {
		return 0
	}
	return p.as(0)
}

// showsAS reports whether the first AS of the path is that of the next hop. It need not be for a
// route that began in the local AS, which may be a static route through any router, or for one from
// another member of a confederation, whose next hop may be inside that member.
func (p *path) showsAS() bool { return p.sequence != "" && !p.viaMember }
