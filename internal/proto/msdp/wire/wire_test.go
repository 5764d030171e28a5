package wire

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func addr(s string) Addr { return AddrFrom(netip.MustParseAddr(s)) }

const (
	entry  = "00000020 e1000001 0a000001"
	packet = "45000015 00000000 09110000 0a000001 e1000001 ff"
)

var framings = []struct {
	input  string
	length int // of the message; 0 if it is incomplete, -1 for a format error
}{
	{"", 0}, {"0400", 0}, {"040003 04", 3}, {"630003", 3}, {"630005 00", 0}, {"020008 00 e1000001", 8},
	{"010014", 0}, {"010008 00 c0000201", 8}, {"010014 01 c0000201" + entry, 20}, {"030029 01 c0000201" + entry + packet, 41},
	{"630002", -1}, {"040004", -1}, {"010007", -1}, {"010014 02", -1}, {"030013 01", -1},
}

func TestNext(t *testing.T) {
	for _, tc := range framings {
		if m, err := Next(unhex(tc.input)); (err != nil) != (tc.length < 0) || len(m) != max(0, tc.length) {
			t.Errorf("%q gives %d bytes and %v, want length %d", tc.input, len(m), err, tc.length)
		}
	}
}

func TestEncoding(t *testing.T) {
	entries := []SG{NewSG(addr("10.0.0.1"), addr("225.0.0.1"))}
	got := AppendSA(AppendKeepAlive(nil), TypeSA, addr("192.0.2.1"), entries, unhex(packet))
	if want := unhex("040003 010029 01 c0000201" + entry + packet); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
	for size, want := range map[int]int{MaxLen - 20: MaxLen, MaxLen - 19: 20} {
		if got := len(AppendSA(nil, TypeSA, 1, entries, make(Packet, size))); got != want {
			t.Errorf("a packet of %d bytes makes an SA of %d, want %d", size, got, want)
		}
	}
	if got := entries[0].String(); got != "(10.0.0.1, 225.0.0.1)" {
		t.Errorf("the entry prints as %s", got)
	}
}

func TestPacket(t *testing.T) {
	for data, want := range map[string]int{
		packet: 21, packet + "0000": 21, "": 0, packet[:len(packet)-2]: 0,
		"6" + packet[1:]: 0, "44" + packet[2:]: 0, "46" + packet[2:]: 0,
		strings.Replace(packet, "0a000001", "0a000002", 1): 0, strings.Replace(packet, "e1000001", "e1000002", 1): 0,
	} {
		if got := SA(unhex("010000 01 c0000201" + entry + data)).Packet(); len(got) != want || want > 0 && got.TTL() != 9 {
			t.Errorf("%q gives the packet %x, want %d bytes", data, got, want)
		}
	}
}

func TestWhatLiesBeyondMaxLenIsIgnored(t *testing.T) {
	m, err := Next(append(unhex("01ffff 01 c0000201"+entry), make([]byte, 0xffff)...))
	if err != nil || len(m) != 0xffff {
		t.Fatalf("a message of %d bytes: %v", len(m), err)
	}
	if got, want := len(m.SA().Data()), MaxLen-SALen(1); got != want {
		t.Errorf("%d bytes of data, want %d", got, want)
	}
}

func TestAddressClasses(t *testing.T) {
	for s, want := range map[string][2]bool{
		"0.255.255.255": {}, "1.0.0.0": {true}, "127.0.0.1": {true}, "223.255.255.255": {true}, "224.0.0.255": {},
		"224.0.1.0": {1: true}, "239.255.255.255": {1: true}, "240.0.0.0": {}, "255.255.255.255": {},
	} {
		if got := [2]bool{addr(s).IsUnicast(), addr(s).IsRoutedGroup()}; got != want {
			t.Errorf("%s: unicast and routed group are %v, want %v", s, got, want)
		}
	}
}

// FuzzNext requires that framing does not depend on where a read ends, and that an SA survives being sent on.
func FuzzNext(f *testing.F) {
	for _, tc := range framings {
		f.Add(unhex(tc.input), uint16(4))
	}
	f.Fuzz(func(t *testing.T, input []byte, cut uint16) {
		m, err := Next(input)
		early, earlyErr := Next(input[:min(len(input), int(cut))])
		if early != nil && !bytes.Equal(early, m) || earlyErr != nil && err == nil {
			t.Fatalf("the first %d bytes give %x, %v, and all give %x, %v", cut, early, earlyErr, m, err)
		}
		if m == nil {
			return
		}
		m.RequestedGroup()
		if m.Type() != TypeSA && m.Type() != TypeSAResponse {
			return
		}
		sa := m.SA()
		again, err := Next(AppendSA(nil, TypeSA, sa.RP(), entriesOf(sa), sa.Packet()))
		if err != nil || len(again) > MaxLen {
			t.Fatalf("sent on as %d bytes: %v", len(again), err)
		}
		if got := again.SA(); got.RP() != sa.RP() || !slices.Equal(entriesOf(got), entriesOf(sa)) || !bytes.Equal(got.Packet(), sa.Packet()) {
			t.Fatalf("%x is sent on as %x", m, again)
		}
	})
}

func entriesOf(sa SA) []SG {
	entries := make([]SG, sa.Len())
	for i := range entries {
		entries[i], _ = sa.Entry(i)
	}
	return entries
}
