package lab

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

// SA is one entry of a Source-Active message or of a cache.
type SA struct{ Source, Group, RP netip.Addr }

// NewSA parses the addresses of an entry.
func NewSA(source, group, rp string) SA {
	return SA{netip.MustParseAddr(source), netip.MustParseAddr(group), netip.MustParseAddr(rp)}
}

func (sa SA) String() string { return fmt.Sprintf("(%v, %v, RP %v)", sa.Source, sa.Group, sa.RP) }

// Groups returns n entries of sa's source and RP, for its group and those that follow.
func (sa SA) Groups(n int) []SA {
	sas := make([]SA, n)
	for i, group := 0, sa.Group; i < n; i, group = i+1, group.Next() {
		sas[i] = SA{sa.Source, group, sa.RP}
	}
	return sas
}

// Set returns the distinct entries by group, source and RP, or nil if there are none.
func Set(sas ...SA) []SA {
	return slices.Compact(slices.SortedFunc(slices.Values(sas), func(a, b SA) int {
		return cmp.Or(a.Group.Compare(b.Group), a.Source.Compare(b.Source), a.RP.Compare(b.RP))
	}))
}

// Encode returns the entries, in order, as the fewest SA messages.
func Encode(sas ...SA) []byte {
	var b []byte
	var batch []wire.SG
	for i, sa := range sas {
		batch = append(batch, wire.NewSG(wire.AddrFrom(sa.Source), wire.AddrFrom(sa.Group)))
		if len(batch) == wire.MaxEntries || i == len(sas)-1 || sas[i+1].RP != sa.RP {
			b = wire.AppendSA(b, wire.TypeSA, wire.AddrFrom(sa.RP), batch, nil)
			batch = batch[:0]
		}
	}
	return b
}

// WithPacket returns an SA message of the entry that carries an empty UDP packet.
func (sa SA) WithPacket(ttl byte) []byte {
	const udp, discardPort = 17, 9
	m := slices.Concat(Encode(sa),
		[]byte{0x45, 0, 0, 28, 0, 0, 0, 0, ttl, udp, 0, 0}, sa.Source.AsSlice(), sa.Group.AsSlice(),
		[]byte{0, discardPort, 0, discardPort, 0, 8, 0, 0})
	m[2] = byte(len(m))
	return m
}

// Request returns an SA-Request for the entry's group.
func (sa SA) Request() []byte {
	return append([]byte{byte(wire.TypeSARequest), 0, 8, 0}, sa.Group.AsSlice()...)
}

// Decode returns the entries of an SA or SA-Response, and none for another message.
func Decode(m wire.Message) []SA {
	if m.Type() != wire.TypeSA && m.Type() != wire.TypeSAResponse {
		return nil
	}
	sas := make([]SA, m.SA().Len())
	for i := range sas {
		sg, _ := m.SA().Entry(i)
		sas[i] = SA{sg.Source().IP(), sg.Group().IP(), m.SA().RP().IP()}
	}
	return sas
}
