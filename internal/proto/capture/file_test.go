package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

func TestLinks(t *testing.T) {
	addresses := strings.Repeat("\x02", 12)
	for name, c := range map[string]struct {
		link   linkType
		header string
	}{
		"Ethernet":       {linkEthernet, addresses + "\x08\x00"},
		"VLAN":           {linkEthernet, addresses + "\x81\x00\x00\x07\x08\x00"},
		"two VLAN tags":  {linkEthernet, addresses + "\x88\xa8\x00\x07\x81\x00\x00\x08\x08\x00"},
		"Linux cooked":   {linkLinuxCooked, "\x00\x00\x00\x01\x00\x06" + addresses[:8] + "\x08\x00"},
		"Linux cooked 2": {linkLinuxCooked2, "\x08\x00\x00\x00\x00\x00\x00\x02\x00\x01\x00\x06" + addresses[:8]},
		"loopback":       {linkLoopback, "\x02\x00\x00\x00"},
		"IPv4":           {linkIPv4, ""},
	} {
		padded := slices.Concat([]byte(c.header), at(0, keepAlive), make([]byte, 7))
		if got := summary(pcap(c.link, nil, []byte(addresses+"\x86\xdd other traffic"), padded)); got != "type4@3" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func zipped(file []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(file)
	must(errors.Join(err, w.Close()))
	return out.Bytes()
}

func TestFormats(t *testing.T) {
	p := at(0, keepAlive)
	size, seconds := uint32(len(p)), uint32(start.Unix())
	bigEndian, err := binary.Append(nil, binary.BigEndian, []uint32{0xa1b23c4d, 2<<16 | 4, 0, 0, 0, uint32(linkRaw), seconds, 5, size, size})
	must(err)
	for name, c := range map[string]struct {
		file []byte
		time time.Time
	}{
		"pcap":                       {pcap(linkRaw, p), start},
		"big-endian, in nanoseconds": {append(bigEndian, p...), time.Unix(start.Unix(), 5)},
		"pcapng":                     {pcapngOf(p), start},
		"gzipped pcap":               {zipped(pcap(linkRaw, p)), start},
		"gzipped pcapng":             {zipped(pcapngOf(p)), start},
		"a second section and interface, in quarters from an offset": {slices.Concat(pcapngOf(), section,
			block(interfaceBlock, nil, uint32(linkEthernet)<<16, 0), block(0xbad, []byte("unknown")),
			block(interfaceBlock, nil, uint32(linkRaw)<<16, 0, 9<<16|1, 0x82<<24, 14<<16|8, 0, seconds, 0),
			block(enhancedPacketBlock, p, 1, 0, 5, size, size)), time.Unix(start.Unix()+1, 25e7)},
		"no time": {slices.Concat(section, block(interfaceBlock, nil, uint32(linkRaw)<<16, 100), block(simplePacketBlock, p, size)), time.Time{}},
	} {
		if all, err := events(c.file); err != nil || len(all) != 1 || !bytes.Equal(all[0].Message, keepAlive) || !all[0].Time.Equal(c.time) {
			t.Errorf("%s: %+v, %v", name, all, err)
		}
	}
}

func TestDamageIsReportedAfterWhatCouldBeRead(t *testing.T) {
	first, second := at(0, keepAlive), at(3, keepAlive)
	old, ng := pcap(linkRaw, first, second), pcapngOf(first, second)
	const cut, damaged = "type4@1 the capture is cut short after packet 1", "type4@1 cannot read the capture after packet 1: "
	after := func(blocks ...[]byte) []byte {
		return slices.Concat(pcapngOf(first), section, slices.Concat(blocks...))
	}
	raw := block(interfaceBlock, nil, uint32(linkRaw)<<16, 0)
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"empty":             {nil, "not a pcap or pcapng capture"},
		"text":              {[]byte(strings.Repeat("12:00 IP a > b\n", 3)), "not a pcap or pcapng capture"},
		"bad gzip":          {[]byte("\x1f\x8bnonsense"), "not a pcap or pcapng capture"},
		"pcap cut":          {old[:len(old)-1], cut},
		"pcap without data": {old[:len(old)-len(second)], cut},
		"pcapng cut":        {ng[:len(ng)-1], cut},
		"pcapng cut early":  {ng[:len(pcapngOf(first))+2], cut},
		"a huge packet":     {append(pcap(linkRaw, first), bytes.Repeat([]byte{0x7f}, 16)...), damaged},
		"a huge block":      {after([]byte{0, 0, 0, 6, 0x7f, 0, 0, 0, 0, 0, 0, 0}), damaged},
		"a huge length":     {after(raw, block(enhancedPacketBlock, nil, 0, 0, 0, 1<<31, 1<<31)), damaged},
		"no such interface": {after(block(enhancedPacketBlock, nil, 0, 0, 0, 0, 0)), damaged},
		"a huge resolution": {after(block(interfaceBlock, nil, 0, 0, 9<<16|1, 64<<24)), damaged},
		"a long option":     {after(block(interfaceBlock, nil, 0, 0, 2<<16|99)), damaged},
		"an unknown link":   {after(block(interfaceBlock, nil, 105<<16, 0), block(simplePacketBlock, nil, 0)), "type4@1 packets of link type 105 were left out"},
	} {
		if got := summary(c.file); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}

func TestAnEventComesBeforeMoreIsRead(t *testing.T) {
	for _, file := range [][]byte{pcap(linkRaw, at(0, sa(1)), at(20, sa(1)[:5])), pcapngOf(at(0, sa(1)))} {
		rest := strings.NewReader("more")
		for e, err := range Read(io.MultiReader(iotest.OneByteReader(bytes.NewReader(file)), rest), port) {
			if e.Kind != Message || err != nil || rest.Len() < len("more") {
				t.Errorf("%v, %v, with %d bytes unread", e, err, rest.Len())
			}
			break
		}
	}
}

func FuzzRead(f *testing.F) {
	packets := [][]byte{syn(0), at(21, sa(2)), at(1, sa(1)), at(60, keepAlive), ack(63), at(63, sa(1))[:45]}
	f.Add(pcap(linkRaw, packets...))
	f.Add(pcapngOf(packets...))
	f.Add(pcap(linkEthernet, append([]byte("abcdefghijkl\x81\x00\x00\x07\x08\x00"), at(5, sa(2)[3:])...)))
	for _, c := range encapsulations() {
		f.Add(pcap(c.link, c.wrap(syn(0)), c.wrap(at(1, sa(1)))))
	}
	f.Add(pcap(linkRaw, split(gre(0, typeIPv4, at(1, sa(9))), 1, 64)...))
	f.Add(pcap(linkRaw, syn(0), synAck(7, 1), syn(0), refusal))
	f.Fuzz(func(t *testing.T, file []byte) {
		all, _ := events(file)
		for _, e := range all {
			if m, _ := wire.Next(e.Message); e.Packet < 1 || e.Bytes < 0 || (e.Kind == Message) != (m != nil) || len(m) != len(e.Message) {
				t.Errorf("%+v", e)
			}
		}
	})
}
