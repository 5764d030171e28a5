package sacache

import (
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

const (
	journalLen = 4096
	// Packets are for peers that keep up: RFC 3618 section 8 bounds the time
	// in which they travel, and this their memory too.
	mostPackets      = 256
	packetLife  Time = 2
)

// journal remembers where entries were last added or changed their peer. A Feed
// that falls further behind than it reaches finds them by a pass over the cache instead.
type journal struct {
	notes   []note // a ring
	end     uint64 // the number of notes ever made
	open    bool   // no Feed has passed the last note, so it may grow
	entries int    // ever recorded
	packets []packet
}

// note lists such entries of one block.
type note struct {
	block  int
	added  mask
	before int // journal.entries when it was made
}

// packet is the data that came with the only entry of a note.
type packet struct {
	note uint64
	slot slot
	at   Time
	data wire.Packet
}

func (j *journal) start() uint64       { return j.end - uint64(len(j.notes)) }
func (j *journal) note(n uint64) *note { return &j.notes[n%journalLen] }

func (j *journal) record(s slot, now Time, data wire.Packet) {
	if !j.open || data != nil || j.note(j.end-1).block != s.block() {
		if len(j.notes) < journalLen {
			j.notes = append(j.notes, note{})
		}
		*j.note(j.end) = note{block: s.block(), before: j.entries}
		j.end++
	}
	j.note(j.end - 1).added.set(s.position())
	j.entries++
	j.open = data == nil
	if data != nil {
		j.packets = slices.Delete(j.packets, 0, len(j.packets)/mostPackets)
		j.packets = append(j.packets, packet{j.end - 1, s, now, slices.Clone(data)})
	}
}

// packet returns the data of a note, if it has any.
func (j *journal) packet(note uint64) wire.Packet {
	if i := slices.IndexFunc(j.packets, func(p packet) bool { return p.note == note }); i >= 0 {
		return j.packets[i].data
	}
	return nil
}

func (j *journal) dropPackets(now Time) {
	j.packets = slices.DeleteFunc(j.packets, func(p packet) bool { return p.at+packetLife <= now })
}

// forget keeps the packets of removed entries from those that take their slots.
func (j *journal) forget(block int, gone mask) {
	j.packets = slices.DeleteFunc(j.packets, func(p packet) bool {
		return p.slot.block() == block && gone.has(p.slot.position())
	})
}
