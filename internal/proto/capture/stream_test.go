package capture

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"testing"

	"github.com/google/gopacket/layers"

	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/testenv"
)

func TestReassembly(t *testing.T) {
	two, join := sa(2), slices.Concat[[]byte] // 32 bytes
	fin := func(seq uint32, data []byte) []byte { return sent(layers.TCP{FIN: true, Seq: seq}, data) }
	rst := sent(layers.TCP{RST: true}, nil)
	request := []byte{2, 0, 8, 0, 233, 252, 0, 1}
	for _, c := range []struct {
		name    string
		packets [][]byte
		want    string
	}{
		{"several in a segment", [][]byte{syn(0), at(1, join(keepAlive, two, []byte{9, 0, 3}))}, "opened@1 type4@2 sa2@2 type9@2"},
		{"split", [][]byte{syn(0), at(1, two[:1]), at(2, two[1:9]), at(10, two[9:])}, "opened@1 sa2@4"},
		{"repeated", [][]byte{syn(0), syn(0), at(1, two), at(1, two), syn(0), at(1, join(two, keepAlive))}, "opened@1 sa2@3 type4@6"},
		{"reordered", [][]byte{syn(0), at(33, keepAlive), ack(1), at(11, two[10:]), at(1, two[:20])}, "opened@1 sa2@5 type4@5"},
		{"wrapping around", [][]byte{syn(1<<32 - 11), at(0, two[10:]), at(1<<32-10, two[:10])}, "opened@1 sa2@3"},
		{"closed early", [][]byte{syn(0), fin(4, keepAlive), at(1, keepAlive), fin(4, keepAlive)}, "opened@1 type4@3 type4@3 closed@3"},
		{"closed in a message", [][]byte{syn(0), fin(1, two[:9])}, "opened@1 skipped9@2 closed@2"},
		{"reset", [][]byte{syn(0), at(1, keepAlive), rst, rst}, "opened@1 type4@2 reset@3"},
		{"the same ports again", [][]byte{syn(900), at(901, two[:5]), syn(0), at(1, two)}, "opened@1 skipped5@2 opened@3 sa2@4"},
		{"again, unseen", [][]byte{at(1<<30, two), at(1, two)}, "sa2@1 sa2@2"},
		{"another port", [][]byte{sent(layers.TCP{SrcPort: 1, DstPort: 179}, two)}, ""},

		{"joined at a KeepAlive", [][]byte{at(7, keepAlive), at(10, two)}, "type4@1 sa2@2"},
		{"joined at a request", [][]byte{at(7, join(request, keepAlive, two))}, "type2@1 type4@1 sa2@1"},
		{"joined in an SA", [][]byte{at(7, join(two[5:], two[:4])), at(38, join(two[4:], keepAlive))}, "skipped27@2 sa2@2 type4@2"},
		{"joined at an address like a KeepAlive", [][]byte{at(7, two[17:]), at(22, keepAlive)}, "skipped15@2 type4@2"},

		{"lost to the capture", [][]byte{syn(0), at(1, two[:10]), at(21, join(two[20:], two)), ack(65), at(65, keepAlive)},
			"opened@1 skipped10@3 missing10@3 skipped12@3 sa2@3 type4@5"},
		{"never sent again", [][]byte{syn(0), at(4, two), at(36, keepAlive)}, "opened@1 missing3@2 sa2@2 type4@3"},
		{"cut by the snap length", [][]byte{syn(0), at(1, two)[:50], at(33, keepAlive)}, "opened@1 skipped10@2 missing22@2 type4@3"},
		{"malformed", [][]byte{syn(0), at(1, join([]byte{4, 0, 4, 0}, two))}, "opened@1 malformed@2 skipped4@2 sa2@2"},
	} {
		if got := summary(pcap(linkRaw, c.packets...)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestAnEventDescribesItsPacket(t *testing.T) {
	md5 := []layers.TCPOption{{OptionType: 19, OptionLength: 18, OptionData: make([]byte, 16)}}
	all, err := events(pcap(linkRaw, syn(0), sent(layers.TCP{SrcPort: port, Options: md5}, keepAlive)))
	if err != nil || len(all) != 2 {
		t.Fatal(all, err)
	}
	if e := all[1]; e.From != netip.MustParseAddrPort("192.0.2.2:639") || e.To != all[0].From ||
		e.Time.Sub(start).Seconds() != 1 || !e.Signed || all[0].Signed {
		t.Errorf("%+v", all)
	}
}

func TestAnyCuttingAndShufflingGivesTheSameMessages(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 100 {
		var stream []byte
		for range 10 {
			stream = slices.Concat(stream, sa(1+random.IntN(wire.MaxEntries)), keepAlive[:3*random.IntN(2)])
		}
		first := uint32(-random.IntN(2 * len(stream)))
		var packets [][]byte
		for end := 0; end < len(stream); {
			from := max(0, end-random.IntN(2)*random.IntN(500))
			end = min(len(stream), end+1+random.IntN(1460))
			for range 1 + random.IntN(2) {
				packets = append(packets, at(first+1+uint32(from), stream[from:end]))
			}
		}
		random.Shuffle(len(packets), func(i, j int) { packets[i], packets[j] = packets[j], packets[i] })
		all, err := events(pcap(linkRaw, append([][]byte{syn(first)}, packets...)...))
		var got []byte
		for _, e := range all {
			got = append(got, e.Message...)
		}
		if err != nil || !bytes.Equal(got, stream) || slices.ContainsFunc(all[1:], func(e Event) bool { return e.Kind != Message }) {
			t.Fatalf("got %d of %d bytes, error %v", len(got), len(stream), err)
		}
	}
}

func TestJoiningAtAnyByteInventsNoMessage(t *testing.T) {
	stream := slices.Concat(sa(20), sa(3), keepAlive)
	for from := 1; from < len(sa(20))-len(keepAlive); from++ {
		all, _ := events(pcap(linkRaw, at(0, stream[from:])))
		if len(all) != 3 || all[0].Bytes != len(sa(20))-from || !bytes.Equal(all[1].Message, sa(3)) {
			t.Fatalf("from byte %d: %v", from, all)
		}
	}
}

func TestMemoryIsBounded(t *testing.T) {
	messages := 0
	all := newStreams(func(e Event) {
		if e.Kind == Message {
			messages++
		}
	})
	send := func(from, seq int, data []byte) {
		all.add(&segment{direction: direction{from: netip.AddrPortFrom(netip.Addr{}, uint16(from))}, seq: uint32(seq), data: data})
		if len(all.index) > maxStreams || all.held > maxHeldBytes {
			t.Fatalf("%d streams hold %d bytes", len(all.index), all.held)
		}
	}
	for i := range maxEarlySegments + 10 {
		send(0, 10*i, keepAlive) // each after a gap
	}
	if messages != 10 {
		t.Errorf("%d messages came out while the gaps were open", messages)
	}
	large := bytes.Repeat(sa(wire.MaxEntries), 20)
	for from := range maxHeldBytes/len(large) + 2 {
		send(1+from, 0, keepAlive)
		send(1+from, 10, large)
	}
	for from := range maxStreams + 10 {
		send(from, 0, keepAlive[:1])
	}
	all.finish()
	if all.held != 0 {
		t.Errorf("%d bytes are left", all.held)
	}
}

func TestCiscoCapture(t *testing.T) {
	file, err := os.ReadFile(testenv.Published(t, "captures", "packetlife-MSDP.cap"))
	if err != nil {
		t.Fatal(err)
	}
	const want = "opened@1 opened@2 type4@4 type4@6 type4@8 type4@10 type4@12 type4@14 sa1@18 " +
		"type4@20 sa1@22 type4@24 sa1@26 type4@28 sa1@30 type4@32 sa1@34"
	if got := summary(file); got != want {
		t.Fatalf("got %s", got)
	}
	all, _ := events(file)
	split := all[8].Message.SA()
	if entry, _ := split.Entry(0); len(split) != 1518 || len(split.Packet()) != 1498 || entry.String() != "(172.16.40.10, 239.123.123.123)" {
		t.Errorf("the split SA has %d bytes and the entry %s", len(split), entry)
	}
}
