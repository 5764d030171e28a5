package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"msdpd/internal/mgmt/netconf/client"
)

// startTimeout limits each wait for a daemon. It is long, to allow for a loaded machine.
const startTimeout = 2 * time.Minute

// report waits until the last daemon has learned every group, and then prints its state and what to try.
func report(ctx context.Context, out io.Writer, first, last, spare daemon, u user) error {
	cache, err := last.waitFor(ctx, "sa", func(cache string) bool { return strings.Count(cache, source) == len(groups) })
	if err != nil {
		return fmt.Errorf("waiting for %v to learn the groups: %w", last.addr, err)
	}
	_, err = spare.waitFor(ctx, "peers", func(peers string) bool { return strings.Contains(peers, "listen") })
	if err != nil {
		return fmt.Errorf("waiting for %v to listen: %w", spare.addr, err)
	}
	peers, err := last.show(ctx, "peers")
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nThe peers and SA cache of %v, which msdpctl reads over NETCONF:\n\n%s\n%s", last.addr, peers, cache)
	return printCommands(out, first, last, u)
}

// waitFor repeats "msdpctl show WHAT" until ready accepts the output, and returns that output.
func (d daemon) waitFor(ctx context.Context, what string, ready func(output string) bool) (output string, err error) {
	for deadline := time.Now().Add(startTimeout); time.Now().Before(deadline); {
		select {
		case <-time.After(250 * time.Millisecond):
		case <-ctx.Done():
			return "", ctx.Err()
		}
		output, err = d.show(ctx, what)
		if err == nil && ready(output) {
			return output, nil
		}
	}
	return "", errors.Join(fmt.Errorf("after %v it has:\n%s", startTimeout, output), err)
}

// msdpctl returns the first words of an msdpctl command that talks to this daemon.
func (d daemon) msdpctl() []string {
	return []string{filepath.Join(d.binDir, "msdpctl"), "--state-dir", d.path("state")}
}

// show returns the output of "msdpctl show WHAT".
func (d daemon) show(ctx context.Context, what string) (string, error) {
	words := append(d.msdpctl(), "show", what)
	text, err := exec.CommandContext(ctx, words[0], words[1:]...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("msdpctl show %s: %w: %s", what, err, text)
	}
	return string(text), nil
}

// printCommands prints commands for the user to try, and writes the NETCONF requests that they send.
func printCommands(out io.Writer, first, last daemon, u user) error {
	const base = `xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	request := client.GetData(client.Operational,
		`<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing"><control-plane-protocols><control-plane-protocol>`+
			`<msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp"><sa-cache/></msdp>`+
			`</control-plane-protocol></control-plane-protocols></routing>`)
	session := "<hello " + base + "><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>\n" +
		`<rpc message-id="1" ` + base + ">" + request + "</rpc>]]>]]>\n"
	requestFile, sessionFile := filepath.Join(u.dir, "get-sa-cache.xml"), filepath.Join(u.dir, "session.xml")
	if err := os.WriteFile(requestFile, []byte(request), 0o600); err != nil {
		return err
	}
	if err := os.WriteFile(sessionFile, []byte(session), 0o600); err != nil {
		return err
	}

	host, port := last.addr.String(), fmt.Sprint(netconfPort)
	console := []string{"netconf-console2", "--host", host, "--port", port, "--user", userName, "--password", u.password}
	fmt.Fprint(out, "\nTry these in another terminal:\n\n")
	for _, line := range []string{
		shellLine(first.msdpctl(), "source", "add", source, "233.252.0.99"),
		shellLine(last.msdpctl(), "show", "sa"),
		shellLine(last.msdpctl(), "explain", source, groups[0]),
		shellLine(last.msdpctl(), "show", "peer", last.peers[0].String()),
		shellLine(console, "--get-config"),
		shellLine(console, "--rpc", requestFile),
		shellLine(console, "--rpc", "docs/requests/add-peer.xml"),
		shellLine([]string{"ssh", "-F", u.sshConfigFile()}, "-p", port, "-s", host, "netconf") + " < " + shellLine(nil, sessionFile),
	} {
		fmt.Fprintln(out, " ", line)
	}
	fmt.Fprintf(out, "\nThis serves a page for your browser, and prints its address:\n\n  %s\n", shellLine(last.msdpctl(), "web"))
	_, err := fmt.Fprintf(out, "\nEach daemon's configuration and log are in %s. Ctrl-C stops them and removes it.\n", u.dir)
	return err
}

// shellLine joins words into a command line for a shell, and quotes those that need it.
func shellLine(command []string, args ...string) string {
	var words []string
	for _, word := range append(command, args...) {
		if strings.ContainsAny(word, " \t\n!\"#$&'()*;<>?[\\]^`{|}~") {
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}
