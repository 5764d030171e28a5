package main

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"text/tabwriter"
	"time"

	"msdpd/internal/netconf/client"
)

const patience = time.Minute

// state is what the demo shows of the msdp container.
type state struct {
	Peers []struct {
		Address string `xml:"address"`
		State   string `xml:"session-state"`
		Elapsed int    `xml:"elapsed-time"`
		Entries int    `xml:"status>entries"`
	} `xml:"peers>peer"`
	Cache []struct {
		Source string `xml:"source-addr"`
		Group  string `xml:"group"`
		RP     string `xml:"origin-rp>rp-address"`
		Peer   string `xml:"state-attributes>peer-learned-from"`
		Expire int    `xml:"state-attributes>expire"`
	} `xml:"sa-cache>entry"`
}

// report waits until d has learned every group, and then prints its state and how to reach it.
func report(ctx context.Context, out io.Writer, d daemon, u user) error {
	s, err := awaitGroups(ctx, d, u)
	if err != nil {
		return fmt.Errorf("reading from %v: %w", d.addr, err)
	}
	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	fmt.Fprintf(table, "\nThe peers and SA cache of %v, read over NETCONF:\n\n  PEER\tSTATE\tFOR\tENTRIES\n", d.addr)
	for _, p := range s.Peers {
		fmt.Fprintf(table, "  %s\t%s\t%ds\t%d\n", p.Address, p.State, p.Elapsed, p.Entries)
	}
	fmt.Fprint(table, "\n  SOURCE\tGROUP\tRP\tPEER\tEXPIRES\n")
	for _, e := range s.Cache {
		fmt.Fprintf(table, "  %s\t%s\t%s\t%s\t%ds\n", e.Source, e.Group, e.RP, e.Peer, e.Expire)
	}
	return errors.Join(table.Flush(), suggest(out, d, u))
}

func awaitGroups(ctx context.Context, d daemon, u user) (state, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		s, err := readState(ctx, d, u)
		if err == nil && len(s.Cache) == len(groups) {
			return s, nil
		}
		select {
		case <-time.After(100 * time.Millisecond):
		case <-ctx.Done():
			return s, errors.Join(fmt.Errorf("%d of %d groups arrived in %v", len(s.Cache), len(groups), patience), err)
		}
	}
}

func readState(ctx context.Context, d daemon, u user) (state, error) {
	c, err := client.DialSSH(ctx, d.netconfAddr(), u.sshConfig())
	if err != nil {
		return state{}, err
	}
	defer c.Close()
	text, err := c.Call(ctx, getData("<peers/><sa-cache/>"))
	if err != nil {
		return state{}, err
	}
	var reply struct {
		MSDP state `xml:"data>routing>control-plane-protocols>control-plane-protocol>msdp"`
	}
	err = errors.Join(xml.Unmarshal([]byte(text), &reply), c.CloseSession(ctx))
	return reply.MSDP, err
}

// getData reads what a filter inside the msdp container selects.
func getData(filter string) string {
	return client.GetData(client.Operational,
		`<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing"><control-plane-protocols><control-plane-protocol>`+
			`<msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">`+filter+`</msdp>`+
			`</control-plane-protocol></control-plane-protocols></routing>`)
}

// suggest prints commands to paste, and writes the files that they send.
func suggest(out io.Writer, d daemon, u user) error {
	const base = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	request := getData("<sa-cache/>")
	session := "<hello " + base + "><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>\n" +
		`<rpc message-id="1" ` + base + ">" + request + "</rpc>]]>]]>\n"
	requestFile, sessionFile := filepath.Join(u.dir, "get-sa-cache.xml"), filepath.Join(u.dir, "session.xml")
	if err := errors.Join(os.WriteFile(requestFile, []byte(request), 0o600), os.WriteFile(sessionFile, []byte(session), 0o600)); err != nil {
		return err
	}
	console := fmt.Sprintf("netconf-console --host %v --port %d --user %s --password %s", d.addr, netconfPort, userName, u.password)
	_, err := fmt.Fprintf(out, `
Try these in another terminal:

  %[1]s --get-config
  %[1]s --rpc %[2]s
  ssh -F none -i %[3]s -o UserKnownHostsFile=%[4]s -p %[5]d -s %[6]s@%[7]v netconf < %[8]s

Each daemon's configuration and log are in %[9]s. Ctrl-C stops them and removes it.
`, console, requestFile, u.keyFile(), u.knownHostsFile(), netconfPort, userName, d.addr, sessionFile, u.dir)
	return err
}
