package capture

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/google/gopacket/layers"
)

const (
	// maxFragments bounds those that wait for the rest of their packets. The oldest is dropped first.
	maxFragments = 256
	// fragmentLifetime keeps a fragment from joining a later packet that has the same ID.
	fragmentLifetime = 30 * time.Second
)

// fragments puts IPv4 packets together again. A tunnel splits each one that its header makes too long.
type fragments struct {
	waiting []fragment // the oldest first
}

// datagram is what the fragments of one packet have in common (RFC 791 section 3.2).
type datagram struct {
	from, to [4]byte
	protocol layers.IPProtocol
	id       uint16
}

type fragment struct {
	of     datagram
	time   time.Time
	offset int
	last   bool
	data   []byte
}

// add takes a fragment, and returns the payload of its packet if that is now whole.
func (all *fragments) add(ip *layers.IPv4, now time.Time) []byte {
	of := datagram{[4]byte(ip.SrcIP), [4]byte(ip.DstIP), ip.Protocol, ip.Id}
	all.waiting = slices.DeleteFunc(all.waiting, func(f fragment) bool { return now.Sub(f.time).Abs() > fragmentLifetime })
	if len(all.waiting) == maxFragments {
		all.waiting = slices.Delete(all.waiting, 0, 1)
	}
	all.waiting = append(all.waiting, fragment{of, now, 8 * int(ip.FragOffset), ip.Flags&layers.IPv4MoreFragments == 0, bytes.Clone(ip.Payload)})

	parts := slices.DeleteFunc(slices.Clone(all.waiting), func(f fragment) bool { return f.of != of })
	slices.SortStableFunc(parts, func(a, b fragment) int { return cmp.Compare(a.offset, b.offset) })
	var payload []byte
	for _, f := range parts {
		if f.offset > len(payload) {
			break
		}
		payload = append(payload, after(f.data, len(payload)-f.offset)...)
		if f.last {
			all.waiting = slices.DeleteFunc(all.waiting, func(f fragment) bool { return f.of == of })
			return payload
		}
	}
	return nil
}
