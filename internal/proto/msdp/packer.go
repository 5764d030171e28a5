package msdp

import (
	"slices"

	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// packer gathers entries by RP into messages that are as full as they can be (RFC 3618
// section 5.2). All sessions share one: each uses it from begin to finish, with the lock held.
type packer struct {
	out     []byte
	typ     wire.Type
	counts  *MessageCounts
	partial []partialSA
	byRP    map[wire.Addr]int // indexes into partial
	pending int               // the entries in all of partial
}

// partialSA is a message that is not full yet.
type partialSA struct {
	rp      wire.Addr
	entries []wire.SG
}

// begin starts appending SA messages to out, and counting them in counts.
func (k *packer) begin(out []byte, counts *MessageCounts) {
	k.out = out
	k.typ = wire.TypeSA
	k.counts = counts
}

// setType changes the type of the messages for the entries that follow.
func (k *packer) setType(typ wire.Type) {
	k.flush()
	k.typ = typ
}

// finish returns the output, with the messages that are not full too.
func (k *packer) finish() []byte {
	k.flush()
	out := k.out
	k.out = nil
	k.counts = nil
	return out
}

// size returns about how long the output would be if it were finished now.
func (k *packer) size() int {
	return len(k.out) + wire.SALen(k.pending) + len(k.partial)*wire.SALen(0)
}

// add puts entries into the message for their RP, and writes each message that becomes full.
func (k *packer) add(rp wire.Addr, entries []wire.SG) {
	sa := k.partialFor(rp)
	for len(entries) > 0 {
		n := min(len(entries), wire.MaxEntries-len(sa.entries))
		sa.entries = append(sa.entries, entries[:n]...)
		entries = entries[n:]
		k.pending += n
		if len(sa.entries) == wire.MaxEntries {
			k.writePartial(sa)
		}
	}
}

// addRun is add for all the entries of a run.
func (k *packer) addRun(run *sacache.Run) {
	if run.Message == nil || k.typ != wire.TypeSA {
		k.add(run.RP, run.SGs())
		return
	}
	k.out = append(k.out, run.Message...)
	k.count(run.Len())
}

// write appends one message at once.
func (k *packer) write(rp wire.Addr, entries []wire.SG, packet wire.Packet) {
	k.out = wire.AppendSA(k.out, k.typ, rp, entries, packet)
	k.count(len(entries))
}

// count counts one message.
func (k *packer) count(entries int) {
	if k.typ == wire.TypeSA {
		k.counts.SA++
	} else {
		k.counts.SAResponse++
	}
	k.counts.Total++
	k.counts.Entries += uint64(entries)
}

func (k *packer) partialFor(rp wire.Addr) *partialSA {
	if i, ok := k.byRP[rp]; ok {
		return &k.partial[i]
	}
	if k.byRP == nil {
		k.byRP = map[wire.Addr]int{}
	}
	// Extend and do not append, to reuse the memory of the entries that this element had before.
	i := len(k.partial)
	k.partial = slices.Grow(k.partial, 1)[:i+1]
	k.partial[i].rp = rp
	k.byRP[rp] = i
	return &k.partial[i]
}

func (k *packer) writePartial(sa *partialSA) {
	if len(sa.entries) > 0 {
		k.write(sa.rp, sa.entries, nil)
		k.pending -= len(sa.entries)
		sa.entries = sa.entries[:0]
	}
}

func (k *packer) flush() {
	for i := range k.partial {
		k.writePartial(&k.partial[i])
		delete(k.byRP, k.partial[i].rp)
	}
	k.partial = k.partial[:0]
}
