//go:build interop

package interop

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// wiretap is a daemon that dials 192.0.2.2, and a capture of MSDP on the host with that address.
type wiretap struct {
	t    *testing.T
	d    *lab.Daemon
	far  *lab.Host
	file string
}

func newWiretap(t *testing.T) wiretap {
	h, far := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.1/24", far, "192.0.2.2/24")
	file, err := os.Create(filepath.Join(t.TempDir(), "msdp.pcap"))
	lab.Must(t, err)
	t.Cleanup(func() { file.Close() })
	dumpcap := exec.Command(testenv.Tool(t, "dumpcap"), "-q", "-P", "-i", "eth0", "-f", "tcp port 639", "-a", "duration:600", "-w", "-")
	dumpcap.Stdout = file
	far.Start(dumpcap).WaitLog("File: ")
	return wiretap{t, h.Speaker(ip("192.0.2.1")), far, file.Name()}
}

func (w wiretap) decode(args ...string) lab.Result {
	return w.far.Exec(exec.Command(lab.Binary(w.t, "msdpctl"), append([]string{"decode"}, args...)...))
}

// waitDecoded waits until the capture so far decodes to some phrases, and returns the output.
func (w wiretap) waitDecoded(phrases ...string) (output string) {
	w.t.Helper()
	lab.Eventually(w.t, func() error {
		output = w.decode(w.file).Stdout
		return lab.Contains(output, phrases...)
	})
	return output
}

func TestDecodeTellsAttemptsFromConnections(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		prepare func(w wiretap)
		key     string
		text    []string
		json    string
	}{
		"wrong key": {
			prepare: func(w wiretap) { w.far.Peer(ip("192.0.2.2"), w.d.Addr, lab.MD5("theirs")) },
			key:     lab.Password("ours"),
			text:    []string{"192.0.2.2:639  connection attempt, no answer, with TCP-MD5\n", "no answer, repeat 1, with TCP-MD5\n"},
			json:    `"outcome":"unanswered","repeats":1}`,
		},
		"missing key": {
			prepare: func(w wiretap) { w.far.Peer(ip("192.0.2.2"), w.d.Addr, lab.MD5("theirs")) },
			text:    []string{"connection attempt, no answer, unsigned\n"},
			json:    `"signed":false,"event":"attempt"`,
		},
		"no listener": {
			prepare: func(wiretap) {},
			text:    []string{"connection attempt, refused, unsigned\n", "connection reset\n"},
			json:    `"outcome":"refused","repeats":0}`,
		},
		"no way back": {
			prepare: func(w wiretap) {
				w.far.Peer(ip("192.0.2.2"), w.d.Addr)
				w.far.IP("neighbour replace 192.0.2.1 lladdr 00:00:5e:00:53:01 dev eth0 nud permanent")
			},
			text: []string{"connection attempt, answered but not completed, unsigned\n", "answer to an attempt, not acknowledged, repeat 1, unsigned\n"},
			json: `"outcome":"half-open"`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWiretap(t)
			c.prepare(w)
			w.d.Edit(lab.OnePeer(ip("192.0.2.2"), c.key))
			if output := w.waitDecoded(c.text...); strings.Contains(output, "opened") {
				t.Errorf("no connection was opened:\n%s", output)
			}
			lab.Mentions(t, w.decode("--json", w.file).Stdout, c.json)
		})
	}
}

// wrapped writes a copy of a capture of Ethernet, with each IP packet under some headers, and returns its path.
// With twice, each packet also appears as it was.
func wrapped(t *testing.T, capture []byte, twice bool, headers []gopacket.SerializableLayer) string {
	reader, err := pcapgo.NewReader(bytes.NewReader(capture))
	lab.Must(t, err)
	var file bytes.Buffer
	writer := pcapgo.NewWriter(&file)
	lab.Must(t, writer.WriteFileHeader(1<<16, layers.LinkTypeEthernet))
	for {
		frame, info, err := reader.ReadPacketData()
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) { // the capture goes on
			break
		}
		lab.Must(t, err)
		if twice {
			lab.Must(t, writer.WritePacket(info, frame))
		}
		const ethernetLen = 14
		out := gopacket.NewSerializeBuffer()
		lab.Must(t, gopacket.SerializeLayers(out, gopacket.SerializeOptions{FixLengths: true},
			append(slices.Clip(headers), gopacket.Payload(frame[ethernetLen:]))...))
		info.CaptureLength, info.Length = len(out.Bytes()), len(out.Bytes())
		lab.Must(t, writer.WritePacket(info, out.Bytes()))
	}
	path := filepath.Join(t.TempDir(), "wrapped.pcap")
	lab.Must(t, os.WriteFile(path, file.Bytes(), 0o600))
	return path
}

func TestDecodeReadsThroughLabelsAndTunnels(t *testing.T) {
	t.Parallel()
	w := newWiretap(t)
	peer := w.far.Peer(ip("192.0.2.2"), w.d.Addr)
	w.d.Edit(lab.OnePeer(peer.Addr))
	peer.Connect().Announce(lab.NewSA("203.0.113.5", "233.252.0.1", "192.0.2.2"))
	want := w.waitDecoded("192.0.2.2:639  connection opened\n", "(203.0.113.5, 233.252.0.1)\n")
	capture, err := os.ReadFile(w.file)
	lab.Must(t, err)

	mac := net.HardwareAddr{0, 0, 0x5e, 0, 0x53, 1}
	ethernet := func(kind layers.EthernetType) *layers.Ethernet {
		return &layers.Ethernet{SrcMAC: mac, DstMAC: mac, EthernetType: kind}
	}
	outer := func(protocol layers.IPProtocol) *layers.IPv4 {
		return &layers.IPv4{Version: 4, TTL: 64, Protocol: protocol, SrcIP: net.IP{198, 51, 100, 1}, DstIP: net.IP{198, 51, 100, 2}}
	}
	toIP, toMPLS, toGRE := ethernet(layers.EthernetTypeIPv4), ethernet(layers.EthernetTypeMPLSUnicast), outer(layers.IPProtocolGRE)
	label, bottom := &layers.MPLS{Label: 100, TTL: 64}, &layers.MPLS{Label: 200, TTL: 64, StackBottom: true}
	for name, headers := range map[string][]gopacket.SerializableLayer{
		"labels":          {toMPLS, label, bottom},
		"pseudowire":      {toMPLS, label, bottom, gopacket.Payload{0, 0, 0, 0}, toIP},
		"bare pseudowire": {toMPLS, bottom, toIP},
		"labels in UDP":   {toIP, outer(layers.IPProtocolUDP), &layers.UDP{SrcPort: 49152, DstPort: 6635}, bottom},
		"labels in GRE":   {toIP, toGRE, &layers.GRE{Protocol: layers.EthernetTypeMPLSUnicast}, bottom},
		"GRE":             {toIP, toGRE, &layers.GRE{KeyPresent: true, SeqPresent: true, ChecksumPresent: true, Protocol: layers.EthernetTypeIPv4}},
		"Ethernet in GRE": {toIP, toGRE, &layers.GRE{Protocol: layers.EthernetTypeTransparentEthernetBridging}, toIP},
		"ERSPAN":          {toIP, toGRE, &layers.GRE{SeqPresent: true, Protocol: layers.EthernetTypeERSPAN}, &layers.ERSPANII{Version: 1}, toIP},
		"IP in IP":        {toIP, outer(layers.IPProtocolIPv4)},
		"VXLAN":           {toIP, outer(layers.IPProtocolUDP), &layers.UDP{SrcPort: 49152, DstPort: 4789}, &layers.VXLAN{ValidIDFlag: true}, toIP},
	} {
		file := wrapped(t, capture, false, headers)
		once := w.decode(file).Stdout
		if !strings.HasPrefix(once, want) { // more may have been captured since
			t.Errorf("%s:\n%swant:\n%s", name, once, want)
		}
		twice := w.decode(wrapped(t, capture, true, headers)).Stdout
		lab.Equal(t, name+", with each packet twice", withoutPacketNumbers(twice), withoutPacketNumbers(once))
		frame := strings.TrimSpace(w.far.Run(testenv.Tool(t, "tshark"), "-n", "-r", file, "-Y", "msdp.sa.src_addr == 203.0.113.5", "-T", "fields", "-e", "frame.number"))
		lab.Equal(t, name+": the SA's packet", packetOf(once, "SA of RP"), frame)
	}
}

func withoutPacketNumbers(decoded string) (lines []string) {
	for line := range strings.Lines(decoded) {
		lines = append(lines, strings.TrimLeft(strings.TrimSpace(line), "0123456789"))
	}
	return lines
}

// packetOf returns the number of the first packet whose line has a phrase.
func packetOf(decoded, phrase string) string {
	for line := range strings.Lines(decoded) {
		if strings.Contains(line, phrase) {
			return strings.Fields(line)[0]
		}
	}
	return "none"
}
