package sacache

import (
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

const (
	journalLen = 4096 // records
	// An encapsulated packet goes only to the peers that keep up. RFC 3618 section 8
	// bounds the time in which it may travel, and maxPackets bounds the memory.
	maxPackets      = 256
	packetLife Time = 2
)

// journal records which entries were recently added or changed their peer, so that each
// Feed can find them. A Feed that falls more than journalLen behind scans the cache instead.
type journal struct {
	records []record // a ring
	end     uint64   // the number of records ever made
	open    bool     // no Feed has read the last record, so it may grow
	entries int      // ever recorded
	packets []packet
}

// record lists some entries of one block that were added or changed their peer.
type record struct {
	block  int
	added  mask
	before int // journal.entries when it was made
}

// packet is the encapsulated data that came with an entry. Such an entry has a record
// to itself.
type packet struct {
	record uint64
	at     Time
	data   wire.Packet
}

func (j *journal) start() uint64           { return j.end - uint64(len(j.records)) }
func (j *journal) record(n uint64) *record { return &j.records[n%journalLen] }

// add records some entries of a block, or one with its data. It extends the last record if it can.
func (j *journal) add(block int, positions mask, now Time, data wire.Packet) {
	if !j.open || data != nil || j.record(j.end-1).block != block {
		if len(j.records) < journalLen {
			j.records = append(j.records, record{})
		}
		*j.record(j.end) = record{block: block, before: j.entries}
		j.end++
	}
	last := j.record(j.end - 1)
	last.added = last.added.with(positions)
	j.entries += positions.count()
	j.open = data == nil
	if data != nil {
		j.packets = slices.Delete(j.packets, 0, len(j.packets)/maxPackets) // the oldest, if it is full
		j.packets = append(j.packets, packet{j.end - 1, now, slices.Clone(data)})
	}
}

// packet returns the data of a record, if it has any.
func (j *journal) packet(record uint64) wire.Packet {
	if i := slices.IndexFunc(j.packets, func(p packet) bool { return p.record == record }); i >= 0 {
		return j.packets[i].data
	}
	return nil
}

func (j *journal) dropPackets(now Time) {
	j.packets = slices.DeleteFunc(j.packets, func(p packet) bool { return p.at+packetLife <= now })
}

// forget drops the packets of removed entries, which would otherwise be sent with the
// next entries in their slots.
func (j *journal) forget(block int, gone mask) {
	j.packets = slices.DeleteFunc(j.packets, func(p packet) bool {
		r := j.record(p.record)
		return r.block == block && !r.added.within(gone).empty()
	})
}
