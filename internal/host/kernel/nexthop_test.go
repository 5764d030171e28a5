package kernel

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"msdpd/internal/host/route"
)

func FuzzMultipath(f *testing.F) {
	hop := slices.Concat(binary.NativeEndian.AppendUint16(nil, 16), make([]byte, 6), nl.NewRtAttr(unix.RTA_GATEWAY, []byte{192, 0, 2, 1}).Serialize())
	f.Add(slices.Concat(hop, hop))
	f.Add(hop[:13])
	f.Add(slices.Concat(binary.NativeEndian.AppendUint16(nil, 13), hop[2:8], nl.NewRtAttr(1, []byte{0}).Serialize()[:5])) // unpadded
	f.Fuzz(func(t *testing.T, b []byte) {
		var route route.Route
		for _, hop := range multipathHops(slices.Clip(b)) {
			hop.addTo(&route)
		}
		if len(route.NextHops)*len(hop)+len(route.BareLinks)*unix.SizeofRtNexthop > len(b) {
			t.Errorf("%d bytes give %+v", len(b), route)
		}
	})
}
