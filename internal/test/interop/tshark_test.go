//go:build interop

package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

func TestTsharkDecodesWhatIsSent(t *testing.T) {
	t.Parallel()
	h, far := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.2/24", far, "192.0.2.1/24")
	far.IP("address add 192.0.2.3/24 dev eth0")
	// tshark 4.0 misreads a message that spans TCP segments, so let every write fit in one.
	h.IP("link set eth0 mtu 9000")
	far.IP("link set eth0 mtu 9000")
	capture, err := os.Create(filepath.Join(t.TempDir(), "msdp.pcapng"))
	lab.Must(t, err)
	defer capture.Close()
	dumpcap := exec.Command(testenv.Tool(t, "dumpcap"), "-q", "-i", "eth0", "-f", "tcp port 639", "-a", "duration:600", "-w", "-")
	dumpcap.Stdout = capture
	far.Start(dumpcap).WaitLog("File: ")
	// fieldsFrom returns the distinct values of a field in a sender's packets that match a filter.
	fieldsFrom := func(sender, filter, field string) []string {
		out := far.Exec(exec.Command(testenv.Tool(t, "tshark"), "-n", "-r", capture.Name(), "-Y", "ip.src#1 == "+sender+" && "+filter, "-T", "fields", "-e", field))
		return slices.Compact(slices.Sorted(strings.FieldsFuncSeq(out.Stdout, func(r rune) bool { return r == '\n' || r == ',' })))
	}
	fields := func(filter, field string) []string { return fieldsFrom("192.0.2.2", filter, field) }

	d := h.Speaker(ip("192.0.2.2"))
	dialler, listener := far.Peer(ip("192.0.2.1"), d.Addr), far.Peer(ip("192.0.2.3"), d.Addr, lab.MD5("s3cret"))
	local, relayed := lab.NewSA("10.0.0.1", "239.1.0.0", "203.0.113.1").Groups(300), lab.NewSA("10.0.0.2", "239.2.0.0", "192.0.2.1")
	d.Edit(lab.MSDP(x("global", lab.Originate(local...)), x("peers", lab.PeerEntry(dialler.Addr), lab.PeerEntry(listener.Addr, lab.Password("s3cret")))))
	up, down := dialler.Connect(), listener.Connect()
	up.Send(relayed.WithPacket(64))
	down.Expect(append(local, relayed)...)
	down.Send(relayed.Request())

	lab.WaitFor(t, "message types", []string{fmt.Sprint(wire.TypeSA), fmt.Sprint(wire.TypeSAResponse), fmt.Sprint(wire.TypeKeepAlive)},
		func() []string { return fields("msdp", "msdp.type") })
	const complaint = "(_ws.malformed || _ws.expert.severity >= warning && !tcp.analysis.flags || msdp.trailing_junk || msdp.unknown_data || msdp.tlv_contents)"
	up.Send(lab.Encode(relayed)[:15])
	lab.WaitFor(t, "complaints about the peer's unfinished SA", 1, func() int { return len(fieldsFrom("192.0.2.1", complaint, "tcp.seq")) })
	lab.Equal(t, "frames complained of", fields(complaint, "frame.number"), nil)
	lab.Equal(t, "RPs", fields("msdp", "msdp.sa.rp_addr"), []string{"192.0.2.1", "203.0.113.1"})
	lab.Equal(t, "sources", fields("msdp", "msdp.sa.src_addr"), []string{"10.0.0.1", "10.0.0.2"})
	lab.Equal(t, "groups", len(fields("msdp", "msdp.sa.group_addr")), len(local)+1)
	lab.Equal(t, "prefix lengths", fields("msdp", "msdp.sa.sprefix_len"), []string{"32"})
	lab.Equal(t, "encapsulated packets", fields("ip.src#2 == 10.0.0.2", "ip.dst"), []string{"192.0.2.3", "239.2.0.0"})
	lab.Equal(t, "DSCP", fields("!ip.src#2", "ip.dsfield.dscp"), []string{"48"})
	lab.Equal(t, "signed destinations", fields("tcp.options.md5 && !ip.src#2", "ip.dst"), []string{"192.0.2.3"})
	lab.Equal(t, "unsigned destinations", fields("!tcp.options.md5", "ip.dst"), []string{"192.0.2.1"})
}
