package pim

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

func mroute(source string, packets uint64) []byte {
	return slices.Concat(
		(&nl.RtMsg{RtMsg: unix.RtMsg{Family: familyIPMR}}).Serialize(),
		nl.NewRtAttr(unix.RTA_SRC, ip(source).AsSlice()).Serialize(),
		nl.NewRtAttr(unix.RTA_DST, ip("225.0.0.1").AsSlice()).Serialize(),
		nl.NewRtAttr(unix.RTA_IIF, nl.Uint32Attr(lan)).Serialize(),
		nl.NewRtAttr(unix.RTA_MFC_STATS, append(binary.NativeEndian.AppendUint64(nil, packets), make([]byte, 16)...)).Serialize(),
		nl.NewRtAttr(unix.RTA_EXPIRES, nl.Uint64Attr(250)).Serialize())
}

func TestParseFlow(t *testing.T) {
	active := mroute("10.2.0.5", 1)
	f, ok := parseFlow(active)
	equal(t, "an active entry", []any{f, ok}, []any{flow{inside, lan, 2500 * time.Millisecond}, true})
	for what, route := range map[string][]byte{
		"no packet":  mroute("10.2.0.5", 0),
		"any source": mroute("0.0.0.0", 1),
		"unresolved": active[:unix.SizeofRtMsg+16],
		"unicast":    changed(active, 0, unix.AF_INET),
		"empty":      nil,
	} {
		_, ok := parseFlow(route)
		equal(t, what, ok, false)
	}
}

func FuzzParseFlow(f *testing.F) {
	active := mroute("10.2.0.5", 1)
	f.Add(active)
	f.Add(slices.Concat(active, nl.NewRtAttr(1, []byte{0}).Serialize()[:5])) // unpadded
	f.Fuzz(func(t *testing.T, route []byte) {
		if found, ok := parseFlow(route); ok && !found.sg.Source().IsUnicast() {
			t.Errorf("got %+v", found)
		}
	})
}
