package msdp

import "msdpd/internal/proto/msdp/wire"

// packer gathers entries by RP into messages that are as full as they can be
// (RFC 3618 section 5.2). All sessions share one, each from begin to finish.
type packer struct {
	out     []byte
	typ     wire.Type
	counts  *MessageCounts
	drafts  []draft
	byRP    map[wire.Addr]int // into drafts
	pending int               // entries in drafts
}

// draft is a message that is not full yet.
type draft struct {
	rp      wire.Addr
	entries []wire.SG
}

func (k *packer) begin(out []byte, counts *MessageCounts) {
	k.out, k.typ, k.counts = out, wire.TypeSA, counts
}

// size returns about how long the output would be if it were finished now.
func (k *packer) size() int { return len(k.out) + wire.SALen(k.pending) + len(k.drafts)*wire.SALen(0) }

func (k *packer) add(rp wire.Addr, entries []wire.SG) {
	d := k.draft(rp)
	for len(entries) > 0 {
		n := min(len(entries), wire.MaxEntries-len(d.entries))
		d.entries, entries = append(d.entries, entries[:n]...), entries[n:]
		k.pending += n
		if len(d.entries) == wire.MaxEntries {
			k.send(d)
		}
	}
}

func (k *packer) draft(rp wire.Addr) *draft {
	i, ok := k.byRP[rp]
	if !ok {
		if k.byRP == nil {
			k.byRP = map[wire.Addr]int{}
		}
		if i = len(k.drafts); i == cap(k.drafts) {
			k.drafts = append(k.drafts, draft{})
		}
		k.drafts = k.drafts[:i+1] // with the room for entries that it had before
		k.drafts[i].rp, k.byRP[rp] = rp, i
	}
	return &k.drafts[i]
}

func (k *packer) send(d *draft) {
	if len(d.entries) > 0 {
		k.write(d.rp, d.entries, nil)
		k.pending -= len(d.entries)
		d.entries = d.entries[:0]
	}
}

// write appends one message.
func (k *packer) write(rp wire.Addr, entries []wire.SG, packet wire.Packet) {
	k.out = wire.AppendSA(k.out, k.typ, rp, entries, packet)
	if k.typ == wire.TypeSA {
		k.counts.SA++
	} else {
		k.counts.SAResponse++
	}
	k.counts.Total++
	k.counts.Entries += uint64(len(entries))
}

func (k *packer) flush() {
	for i := range k.drafts {
		k.send(&k.drafts[i])
		delete(k.byRP, k.drafts[i].rp)
	}
	k.drafts = k.drafts[:0]
}

// retype changes the type of the messages for the entries that follow.
func (k *packer) retype(typ wire.Type) {
	k.flush()
	k.typ = typ
}

func (k *packer) finish() []byte {
	k.flush()
	out := k.out
	k.out, k.counts = nil, nil
	return out
}
