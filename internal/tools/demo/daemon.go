package main

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"text/template"
	"time"
)

// The standard ports, 639 and 830, would need root.
const (
	msdpPort    = 10639
	netconfPort = 10830
)

// source is the multicast source that the first daemon announces.
const source = "192.0.2.10"

// groups are the groups to which that source is said to send.
var groups = []string{"233.252.0.1", "233.252.0.2", "233.252.0.3"}

// configTemplate gives one daemon's configuration file, from the values in writeConfig.
var configTemplate = template.Must(template.New("").Parse(`<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
  <router-id>{{.Addr}}</router-id>
  <control-plane-protocols>
    <control-plane-protocol>
      <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
      <name>default</name>
      <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">
        <global>
          <local-address xmlns="urn:msdpd:yang:msdpd">{{.Addr}}</local-address>
          {{- range .Groups}}
          <local-source xmlns="urn:msdpd:yang:msdpd">
            <group>{{.}}</group>
            <source-addr>` + source + `</source-addr>
          </local-source>
          {{- end}}
          {{- if .RP.IsValid}}
          <static-rpf-peer xmlns="urn:msdpd:yang:msdpd">
            <rp-prefix>{{.RP}}/32</rp-prefix>
            <peer-addr>{{index .Peers 0}}</peer-addr>
          </static-rpf-peer>
          {{- end}}
        </global>
        <peers>
          {{- range .Peers}}
          <peer>
            <address>{{.}}</address>
            <timer><connect-retry-interval>1</connect-retry-interval></timer>
          </peer>
          {{- end}}
        </peers>
      </msdp>
    </control-plane-protocol>
  </control-plane-protocols>
</routing>
`))

// daemon is one msdpd of the demo.
type daemon struct {
	binDir string // holds msdpd and msdpctl
	dir    string // holds its configuration, log and state
	addr   netip.Addr
	peers  []netip.Addr
	groups []string // the groups for which it announces the source
	// rp, if set, is an RP whose static RPF peer is peers[0]. Loopback has no routes for the RPF
	// check to use, so without it the daemon would refuse that RP's SAs once it had a second peer.
	rp netip.Addr
}

// newDaemons returns a chain of three daemons whose addresses start at a, and then a spare one.
// The spare waits for the end of the chain to add it as a peer, as docs/requests/add-peer.xml does.
func newDaemons(binDir, dir string, a netip.Addr) []daemon {
	b := a.Next()
	c := b.Next()
	daemons := []daemon{
		{addr: a, peers: []netip.Addr{b}, groups: groups},
		{addr: b, peers: []netip.Addr{a, c}},
		{addr: c, peers: []netip.Addr{b}, rp: a},
		{addr: c.Next(), peers: []netip.Addr{c}},
	}
	for i := range daemons {
		daemons[i].binDir = binDir
		daemons[i].dir = filepath.Join(dir, daemons[i].addr.String())
	}
	return daemons
}

// path returns the path of a file in the daemon's directory.
func (d daemon) path(name string) string { return filepath.Join(d.dir, name) }

// run configures the daemon, makes u its administrator, and runs it until ctx ends. It returns an
// error with the daemon's log even after a clean exit, so that the demo ends when any daemon does.
func (d daemon) run(ctx context.Context, u user) error {
	if err := d.writeConfig(); err != nil {
		return err
	}
	log, err := os.Create(d.path("log"))
	if err != nil {
		return err
	}
	defer log.Close()
	add := d.command(ctx, log, "user", "add", "--admin", "--key", u.publicKeyFile(), "--password-stdin", userName)
	add.Stdin = strings.NewReader(u.password + "\n")
	err = add.Run()
	if err == nil {
		err = d.command(ctx, log, "--config", d.path("config.xml"),
			"--netconf-listen", netip.AddrPortFrom(d.addr, netconfPort).String(), "--msdp-port", strconv.Itoa(msdpPort)).Run()
	}
	written, _ := os.ReadFile(log.Name())
	if err == nil {
		return fmt.Errorf("the daemon at %v was stopped:\n%s", d.addr, written)
	}
	return fmt.Errorf("the daemon at %v: %w\n%s", d.addr, err, written)
}

func (d daemon) writeConfig() error {
	var config strings.Builder
	values := map[string]any{"Addr": d.addr, "Peers": d.peers, "Groups": d.groups, "RP": d.rp}
	if err := configTemplate.Execute(&config, values); err != nil {
		return err
	}
	if err := os.Mkdir(d.dir, 0o700); err != nil {
		return err
	}
	return os.WriteFile(d.path("config.xml"), []byte(config.String()), 0o600)
}

// command returns a command that runs msdpd on the daemon's state directory, and ends with ctx.
func (d daemon) command(ctx context.Context, log *os.File, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(d.binDir, "msdpd"), append(args, "--state-dir", d.path("state"))...)
	cmd.Stdout, cmd.Stderr = log, log
	// In its own process group, the daemon does not get the terminal's Ctrl-C, and the demo stops it
	// instead. If the demo is killed, so is the daemon.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	return cmd
}
