package msdpctl

import (
	"fmt"
	"io"
	"net/netip"
	"os"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
	"msdpd/internal/proto/capture"
	"msdpd/internal/proto/msdp/wire"
)

const msdpPort = 639

func (a *app) newDecode() *cobra.Command {
	var port uint16
	cmd := &cobra.Command{
		Use:   "decode FILE",
		Short: "List the MSDP messages in a packet capture",
		Long: `Decode reads a pcap or pcapng file, or standard input for -, puts its TCP streams together
and lists their messages, each after the number and time of the packet that completes it.
It also lists attempts to connect that failed, and reads through MPLS labels and tunnels
such as GRE, ERSPAN and VXLAN. It needs no daemon.`,
		Example: `  msdpctl decode msdp.pcap
  msdpctl decode --json --port 6390 lab.pcapng.gz`,
		Args: cli.Takes(1, 1),
		RunE: a.cli.Run(func(args []string) error {
			if args[0] == "-" {
				return a.decode(flushingReader{a, a.cli.In}, "standard input", port)
			}
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			return a.decode(flushingReader{a, file}, args[0], port)
		}),
	}
	cmd.Flags().Uint16Var(&port, "port", msdpPort, "MSDP is on TCP port `N`")
	return cmd
}

// flushingReader shows the output so far before it waits, for a capture that is still being made.
type flushingReader struct {
	app *app
	io.Reader
}

func (r flushingReader) Read(p []byte) (int, error) {
	if err := r.app.cli.Flush(); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}

func (a *app) decode(file io.Reader, name string, port uint16) error {
	found := false
	for event, err := range capture.Read(file, port) {
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		found = true
		d := decodedFrom(event)
		if err := a.cli.PrintLine(d, func() { a.printDecoded(d) }); err != nil {
			return err
		}
	}
	if !found {
		a.cli.Warn("%s has no TCP on port %d; --port names another", name, port)
	}
	return nil
}

// decoded is the JSON of decode.
type decoded struct {
	Packet    int                       `json:"packet"`
	Time      time.Time                 `json:"time"`
	From      netip.AddrPort            `json:"from"`
	To        netip.AddrPort            `json:"to"`
	Signed    bool                      `json:"signed"`
	Event     string                    `json:"event"`
	Type      *wire.Type                `json:"type"`
	Bytes     int                       `json:"bytes"`
	RP        *netip.Addr               `json:"rp"`
	Entries   render.List[decodedEntry] `json:"entries"`
	DataBytes int                       `json:"data_bytes"`
	Group     *netip.Addr               `json:"group"`
	Problem   *string                   `json:"problem"`
	Outcome   *capture.Outcome          `json:"outcome"`
	Repeats   *int                      `json:"repeats"`

	summary string // the line of text
}

type decodedEntry struct {
	Source       netip.Addr `json:"source"`
	Group        netip.Addr `json:"group"`
	PrefixLength uint8      `json:"prefix_length"`
}

func decodedFrom(e capture.Event) decoded {
	d := decoded{Packet: e.Packet, Time: e.Time.UTC(), From: e.From, To: e.To, Signed: e.Signed, Event: e.Kind.String(), Bytes: e.Bytes}
	size := render.Count(e.Bytes, "byte", "bytes")
	switch e.Kind {
	case capture.Message:
		d.readMessage(e.Message)
	case capture.Missing:
		d.summary = size + " missing from the capture"
	case capture.Skipped:
		d.summary = size + " skipped, as part of no whole message"
	case capture.Malformed:
		d.Problem = new(e.Problem.Error())
		d.summary = "malformed: " + *d.Problem
	case capture.Attempt:
		d.Outcome, d.Repeats = &e.Outcome, &e.Repeats
		d.summary = attemptWords[e.Outcome] + describeSegment(e)
	case capture.Opened:
		d.Repeats = &e.Repeats
		d.summary = "connection opened" + describeSegment(e)
	case capture.Closed, capture.Reset:
		d.summary = "connection " + d.Event + describeSegment(e)
	}
	return d
}

var attemptWords = map[capture.Outcome]string{
	capture.Unanswered:     "connection attempt, no answer",
	capture.Refused:        "connection attempt, refused",
	capture.HalfOpen:       "connection attempt, answered but not completed",
	capture.Unacknowledged: "answer to an attempt, not acknowledged",
}

// describeSegment returns the end of the line for a SYN, FIN or RST. That of an attempt also says
// when there is no signature, since a missing key is a usual reason for it to fail.
func describeSegment(e capture.Event) (text string) {
	if e.Repeats > 0 {
		text = fmt.Sprintf(", repeat %d", e.Repeats)
	}
	switch {
	case e.Signed:
		text += ", with TCP-MD5"
	case e.Kind == capture.Attempt:
		text += ", unsigned"
	}
	return text
}

func (d *decoded) readMessage(m wire.Message) {
	d.Type, d.Bytes = new(m.Type()), len(m)
	switch m.Type() {
	case wire.TypeSA:
		d.readSA("SA", m.SA())
	case wire.TypeSAResponse:
		d.readSA("SA-Response", m.SA())
	case wire.TypeSARequest:
		d.summary = "SA-Request, too short to name a group"
		if group, ok := m.RequestedGroup(); ok {
			d.Group, d.summary = new(group.IP()), "SA-Request for "+group.String()
		}
	case wire.TypeKeepAlive:
		d.summary = "KeepAlive"
	case wire.TypeNotification:
		d.summary = fmt.Sprintf("Notification of %d bytes", len(m))
	default:
		d.summary = fmt.Sprintf("unknown type %d, of %d bytes", m.Type(), len(m))
	}
}

func (d *decoded) readSA(name string, sa wire.SA) {
	d.RP, d.DataBytes = new(sa.RP().IP()), len(sa.Data())
	for i := range sa.Len() {
		sg, prefixLength := sa.Entry(i)
		d.Entries = append(d.Entries, decodedEntry{sg.Source().IP(), sg.Group().IP(), prefixLength})
	}
	d.summary = fmt.Sprintf("%s of RP %s, %s", name, d.RP, countEntries(sa.Len()))
	if d.DataBytes > 0 {
		d.summary += ", " + render.Count(d.DataBytes, "byte", "bytes") + " of data"
	}
}

func (a *app) printDecoded(d decoded) {
	a.cli.Say("%5d  %s  %s > %s  %s", d.Packet, d.Time.Local().Format(time.DateTime+".000"), d.From, d.To, d.summary)
	for _, e := range d.Entries {
		text := formatSG(remote.Addresses{Source: e.Source, Group: e.Group})
		if int(e.PrefixLength) != e.Source.BitLen() {
			text += fmt.Sprintf(", invalid prefix length %d", e.PrefixLength)
		}
		a.cli.Say("%9s%s", "", text)
	}
}
