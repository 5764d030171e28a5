package capture

import (
	"bytes"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/gopacket/layers"
)

func synAck(seq, ack uint32) []byte {
	return sent(layers.TCP{SrcPort: port, SYN: true, ACK: true, Seq: seq, Ack: ack}, nil)
}

// refusal is the RST that answers syn(0).
var refusal = sent(layers.TCP{SrcPort: port, RST: true, ACK: true, Ack: 1}, nil)

// describe returns an event's outcome or kind, its packet, and its repeats after a plus.
func describe(e Event) string {
	text := fmt.Sprintf("%s@%d", e.Kind, e.Packet)
	if e.Kind == Attempt {
		text = fmt.Sprintf("%s@%d", e.Outcome, e.Packet)
	}
	if e.Repeats > 0 {
		text += fmt.Sprint("+", e.Repeats)
	}
	return text
}

func TestHandshakes(t *testing.T) {
	request, answer, last := syn(0), synAck(7, 1), sent(layers.TCP{ACK: true, Seq: 1, Ack: 8}, nil)
	var other []byte // a packet with no TCP, which lets a second pass
	for _, c := range []struct {
		name    string
		packets [][]byte
		want    string
	}{
		{"completed", [][]byte{request, answer, last}, "opened@1 opened@2"},
		{"completed after a repeat", [][]byte{request, request, answer, last}, "opened@1 opened@3"},
		{"completed late", [][]byte{request, request, other, other, other, request, answer, last}, "unanswered@1 unanswered@2+1 opened@6+2 opened@7"},
		{"answered late", [][]byte{request, other, other, other, other, answer, last}, "unanswered@1 opened@1 opened@6"},
		{"the last ACK was not captured", [][]byte{request, answer, sent(layers.TCP{SrcPort: port, ACK: true, Seq: 8, Ack: 1}, keepAlive)},
			"opened@1 opened@2 message@3"},
		{"only the dialler was captured", [][]byte{request, last}, "opened@1"},
		{"only the listener was captured", [][]byte{answer, sent(layers.TCP{SrcPort: port, ACK: true, Seq: 8, Ack: 4}, nil)}, "opened@1"},
		{"the answer was captured last", [][]byte{request, last, answer, answer}, "opened@1 opened@3"},

		{"unanswered", [][]byte{request}, "unanswered@1"},
		{"repeated", [][]byte{request, request, request}, "unanswered@1 unanswered@2+1 unanswered@3+2"},
		{"a new attempt", [][]byte{request, request, syn(900)}, "unanswered@1 unanswered@2+1 unanswered@3"},
		{"refused", [][]byte{request, refusal}, "refused@1 reset@2"},
		{"refused at a repeat", [][]byte{request, request, refusal}, "unanswered@1 refused@2+1 reset@3"},
		{"refused twice", [][]byte{request, refusal, request, refusal}, "refused@1 reset@2 refused@3+1"},
		{"the answer is lost", [][]byte{request, answer, request, answer}, "half-open@1 unacknowledged@2 half-open@3+1 unacknowledged@4+1"},
		{"the answer is refused", [][]byte{request, answer, sent(layers.TCP{RST: true, Seq: 1}, nil)}, "half-open@1 unacknowledged@2 reset@3"},
		{"an answer alone", [][]byte{answer}, "unacknowledged@1"},
		{"the listener still has an old connection", [][]byte{request, ack(1 << 31)}, "unanswered@1"},
		{"reset once open", [][]byte{request, answer, last, refusal}, "opened@1 opened@2 reset@4"},
	} {
		all, err := events(pcap(linkRaw, c.packets...))
		var got []string
		for _, e := range all {
			got = append(got, describe(e))
		}
		if strings.Join(got, " ") != c.want || err != nil {
			t.Errorf("%s:\n got %s, %v\nwant %s", c.name, got, err, c.want)
		}
	}
}

func TestACopyOfASYNIsNoRepeat(t *testing.T) {
	var got []string
	all := newHandshakes(func(e Event) { got = append(got, describe(e)) })
	for i, s := range []struct {
		after time.Duration
		id    uint16
	}{{0, 1}, {time.Millisecond, 1}, {2 * time.Millisecond, 2}, {time.Second, 2}, {time.Second, 2}} {
		all.add(&segment{syn: true, id: s.id, packetInfo: packetInfo{packet: i + 1, time: start.Add(s.after)}})
	}
	all.finish()
	if want := []string{"unanswered@1", "unanswered@3+1", "unanswered@4+2"}; !slices.Equal(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestAnAttemptIsReportedWhileTheCaptureGoesOn(t *testing.T) {
	file := pcap(linkRaw, slices.Repeat([][]byte{syn(0)}, 6)...)
	rest := strings.NewReader("more")
	for e, err := range Read(io.MultiReader(iotest.OneByteReader(bytes.NewReader(file)), rest), port) {
		if e.Kind != Attempt || err != nil || rest.Len() < len("more") {
			t.Errorf("%v, %v, with %d bytes unread", e, err, rest.Len())
		}
		break
	}
}

func TestAFloodOfSYNsIsReportedInBoundedMemory(t *testing.T) {
	const ports, repeats = maxStreams + 10, 3 * maxHeldSYNs
	reported := 0
	all := newHandshakes(func(Event) { reported++ })
	for i := range ports {
		all.add(&segment{syn: true, direction: direction{from: netip.AddrPortFrom(netip.Addr{}, uint16(1+i))}})
	}
	for i := range repeats {
		all.add(&segment{syn: true, id: uint16(i)})
	}
	if held := len(all.index[direction{}].held); len(all.index) > maxStreams || all.waiting.Len() > maxStreams || held > maxHeldSYNs {
		t.Errorf("%d handshakes, of which %d wait and one holds %d SYNs", len(all.index), all.waiting.Len(), held)
	}
	all.finish()
	if reported != ports+repeats {
		t.Errorf("%d of %d SYNs were reported", reported, ports+repeats)
	}
}
