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

const (
	msdpPort    = 10639
	netconfPort = 10830
	source      = "192.0.2.10"
)

var groups = []string{"233.252.0.1", "233.252.0.2", "233.252.0.3"}

var configTemplate = template.Must(template.New("").Parse(`<routing xmlns="urn:ietf:params:xml:ns:yang:ietf-routing">
  <router-id>{{.Addr}}</router-id>
  <control-plane-protocols>
    <control-plane-protocol>
      <type xmlns:msdp="urn:ietf:params:xml:ns:yang:ietf-msdp">msdp:msdp</type>
      <name>demo</name>
      <msdp xmlns="urn:ietf:params:xml:ns:yang:ietf-msdp">
        <global>
          <local-address xmlns="urn:msdpd:yang:msdpd">{{.Addr}}</local-address>
          {{- range .Groups}}
          <local-source xmlns="urn:msdpd:yang:msdpd">
            <group>{{.}}</group>
            <source-addr>` + source + `</source-addr>
          </local-source>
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

// daemon is one msdpd of the chain.
type daemon struct {
	binDir string
	dir    string // holds its configuration, log and state
	addr   netip.Addr
	peers  []netip.Addr
	groups []string // that it announces
}

func newChain(binDir, dir string, a netip.Addr) []daemon {
	b, c := a.Next(), a.Next().Next()
	chain := []daemon{
		{addr: a, peers: []netip.Addr{b}, groups: groups},
		{addr: b, peers: []netip.Addr{a, c}},
		{addr: c, peers: []netip.Addr{b}},
	}
	for i := range chain {
		chain[i].binDir, chain[i].dir = binDir, filepath.Join(dir, chain[i].addr.String())
	}
	return chain
}

func (d daemon) path(name string) string { return filepath.Join(d.dir, name) }

// run sets the daemon up and runs it until ctx ends. It never returns nil.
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
	if err = add.Run(); err == nil {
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
	if err := configTemplate.Execute(&config, map[string]any{"Addr": d.addr, "Peers": d.peers, "Groups": d.groups}); err != nil {
		return err
	}
	if err := os.Mkdir(d.dir, 0o700); err != nil {
		return err
	}
	return os.WriteFile(d.path("config.xml"), []byte(config.String()), 0o600)
}

func (d daemon) command(ctx context.Context, log *os.File, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(d.binDir, "msdpd"), append(args, "--state-dir", d.path("state"))...)
	cmd.Stdout, cmd.Stderr = log, log
	// Ctrl-C is for the demo to handle. If the demo is killed, so is the daemon.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	return cmd
}
