package msdpctl

import (
	"bytes"
	"errors"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/testenv"
)

func decode(t *testing.T, file []byte, flags ...string) (output string, status int) {
	var out bytes.Buffer
	status = Main(t.Context(), append([]string{"decode", "-"}, flags...), bytes.NewReader(file), &out, &out)
	return out.String(), status
}

var captureTime = time.Date(2030, 1, 2, 3, 4, 5, 0, time.Local)

// connection returns a capture of a SYN and one segment.
func connection(t *testing.T, data []byte) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	err := w.WriteFileHeader(0, layers.LinkTypeRaw)
	for seq, payload := range [][]byte{nil, data} {
		packet := gopacket.NewSerializeBuffer()
		err = errors.Join(err, gopacket.SerializeLayers(packet, gopacket.SerializeOptions{FixLengths: true},
			&layers.IPv4{Version: 4, Protocol: layers.IPProtocolTCP, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2}},
			&layers.TCP{SrcPort: 1024, DstPort: msdpPort, SYN: seq == 0, Seq: uint32(seq)}, gopacket.Payload(payload)))
		size := len(packet.Bytes())
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{Timestamp: captureTime, CaptureLength: size, Length: size}, packet.Bytes()))
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestDecodeListsEveryKindOfMessage(t *testing.T) {
	sa := wire.AppendSA(nil, wire.TypeSA, 0xc0000209, []wire.SG{wire.NewSG(0x0a000001, 0xef010101), wire.NewSG(0x0a000002, 0xef010101)}, []byte{1})
	sa[wire.SALen(1)+3] = 24
	file := connection(t, slices.Concat(wire.AppendKeepAlive(nil), sa, []byte{2, 0, 8, 0, 239, 1, 1, 1}, []byte{9, 0, 3}, []byte{4, 0, 0}))

	got, status := decode(t, file)
	want := `    1  @  connection opened
    2  @  KeepAlive
    2  @  SA of RP 192.0.2.9, 2 entries, 1 byte of data
         (10.0.0.1, 239.1.1.1)
         (10.0.0.2, 239.1.1.1), invalid prefix length 24
    2  @  SA-Request for 239.1.1.1
    2  @  unknown type 9, of 3 bytes
    2  @  malformed: message length 0 is less than its header
    2  @  3 bytes skipped, as part of no whole message
`
	if diff := cmp.Diff(strings.ReplaceAll(want, "@", "2030-01-02 03:04:05.000  192.0.2.1:1024 > 192.0.2.2:639"), got); diff != "" || status != 0 {
		t.Errorf("status %d: %s", status, diff)
	}

	got, _ = decode(t, file, "--json")
	want = `{"packet":2,"time":"` + captureTime.UTC().Format(time.RFC3339) + `","from":"192.0.2.1:1024","to":"192.0.2.2:639","signed":false,` +
		`"event":"message","type":1,"bytes":33,"rp":"192.0.2.9","entries":[{"source":"10.0.0.1","group":"239.1.1.1","prefix_length":32},` +
		`{"source":"10.0.0.2","group":"239.1.1.1","prefix_length":24}],"data_bytes":1,"group":null,"problem":null,"outcome":null,"repeats":null}`
	if diff := cmp.Diff(want, strings.Split(got, "\n")[2]); diff != "" {
		t.Error(diff)
	}

	if got, status := decode(t, file[:len(file)-1]); status != int(cli.ExitFailure) || !strings.Contains(got, "connection attempt, no answer, unsigned\nmsdpctl: standard input: ") {
		t.Errorf("a file that is cut short: status %d: %s", status, got)
	}
	if got, _ := decode(t, file, "--port", "1"); !strings.Contains(got, "no TCP on port 1") {
		t.Errorf("another port: %s", got)
	}
}

func TestDecodeReadsARoutersCapture(t *testing.T) {
	file, err := os.ReadFile(testenv.Published(t, "captures", "packetlife-MSDP.cap"))
	if err != nil {
		t.Fatal(err)
	}
	got, status := decode(t, file)
	if status != 0 || strings.Count(got, "SA of RP") != 5 || strings.Count(got, "KeepAlive") != 10 || !strings.Contains(got, "\n   18  ") {
		t.Errorf("status %d:\n%s", status, got)
	}
}
