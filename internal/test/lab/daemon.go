package lab

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/client"
)

// Daemon is a real msdpd with a state directory of its own. While it runs, Process is the program
// and NETCONF is a session of Admin over SSH. Both are embedded so that a test can read as a
// script: d.Edit, d.WaitLog, d.Stop.
type Daemon struct {
	*Process
	*NETCONF
	Host     *Host
	Addr     netip.Addr // where it speaks MSDP, if it came from Host.Speaker
	StateDir string
	Args     []string       // the flags of the next start
	SSHAddr  netip.AddrPort // of the NETCONF server
}

// NewDaemon prepares a daemon that has the user Admin. Args override the lab's flags.
func (h *Host) NewDaemon(args ...string) *Daemon {
	h.t.Helper()
	d := h.BareDaemon(args...)
	h.Run("cp", "-a", h.template(), d.StateDir)
	return d
}

// BareDaemon is NewDaemon with a state directory that does not exist yet.
func (h *Host) BareDaemon(args ...string) *Daemon {
	h.t.Helper()
	dir := filepath.Join(TempDir(h.t), "state")
	flags := []string{"--state-dir", dir, "--netconf-listen", "127.0.0.1:0", "--msdp-port", fmt.Sprint(h.MSDPPort), "--log-format", "json"}
	return &Daemon{Host: h, StateDir: dir, Args: slices.Concat(flags, h.DaemonArgs, args)}
}

// StartDaemon makes a daemon and starts it.
func (h *Host) StartDaemon(args ...string) *Daemon {
	h.t.Helper()
	d := h.NewDaemon(args...)
	d.Start()
	return d
}

// Speaker starts a daemon with an MSDP instance whose local address is addr.
func (h *Host) Speaker(addr netip.Addr, args ...string) *Daemon {
	h.t.Helper()
	d := h.StartDaemon(args...)
	d.Addr = addr
	d.Edit(Global(X("x:local-address", addr)))
	return d
}

// Command returns the command line of the next start.
func (d *Daemon) Command() *exec.Cmd {
	d.Host.t.Helper()
	return exec.Command(Binary(d.Host.t, "msdpd"), d.Args...)
}

// Start starts or restarts the daemon, and waits until it is ready.
func (d *Daemon) Start() {
	d.Host.t.Helper()
	d.StartCommand(d.Command())
}

// StartCommand is Start with a changed Command, such as one for another user.
func (d *Daemon) StartCommand(cmd *exec.Cmd) {
	t := d.Host.t
	t.Helper()
	d.Process = d.Host.Start(cmd)
	d.WaitLog(`"msg":"ready"`)
	addr, err := netip.ParseAddrPort(d.Ready("netconf"))
	Must(t, err)
	d.SSHAddr = addr
	d.NETCONF, err = d.Login(Admin, UserKey())
	Must(t, err)
}

// WaitLog waits until a whole line of the log has the text. [Daemon.Logged] then finds that line.
func (d *Daemon) WaitLog(text string) {
	d.Host.t.Helper()
	d.Process.WaitLog(text)
	WaitFor(d.Host.t, "the log's line has ended", true, func() bool {
		_, rest, _ := strings.Cut(d.Log(), text)
		return strings.Contains(text+rest, "\n")
	})
}

// Ready returns an attribute of the line that the daemon logged when it was ready.
func (d *Daemon) Ready(attribute string) string {
	d.Host.t.Helper()
	return fmt.Sprint(d.Logged("ready")[0][attribute])
}

// Logged returns the attributes of each log line so far that has the message.
func (d *Daemon) Logged(message string) []map[string]any {
	var lines []map[string]any
	for text := range strings.Lines(d.Log()) {
		var line map[string]any
		if json.Unmarshal([]byte(text), &line) == nil && line["msg"] == message {
			lines = append(lines, line)
		}
	}
	return lines
}

// Login opens another session over SSH.
func (d *Daemon) Login(user string, auth ...ssh.AuthMethod) (*NETCONF, error) {
	config := &ssh.ClientConfig{User: user, Auth: auth, HostKeyCallback: ssh.InsecureIgnoreHostKey()}
	return d.open(func(ctx context.Context) (*client.Client, error) {
		return client.DialSSH(ctx, d.SSHAddr.String(), config)
	})
}

// Local opens another session on the local socket.
func (d *Daemon) Local() *NETCONF {
	d.Host.t.Helper()
	n, err := d.open(func(ctx context.Context) (*client.Client, error) { return client.DialUnix(ctx, d.Ready("socket")) })
	Must(d.Host.t, err)
	return n
}

func (d *Daemon) open(dial func(context.Context) (*client.Client, error)) (*NETCONF, error) {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	var c *client.Client
	err := d.Host.Do(func() (err error) {
		c, err = dial(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return NewNETCONF(d.Host.t, c), nil
}

// AddPeer configures a scripted peer on the daemon's host, with settings
// from X and the like, and waits for its session.
func (d *Daemon) AddPeer(addr netip.Addr, settings ...any) (*Peer, *Session) {
	d.Host.t.Helper()
	peer := d.Host.Peer(addr, d.Addr)
	d.Edit(OnePeer(addr, settings...))
	return peer, peer.Connect()
}

// Join makes two speakers each other's peers, with the same settings, and waits for their session.
func Join(a, b *Daemon, settings ...any) {
	a.Host.t.Helper()
	if a.Addr.Less(b.Addr) {
		a, b = b, a // the listener first, so that the first dial succeeds
	}
	a.Edit(OnePeer(b.Addr, settings...))
	b.Edit(OnePeer(a.Addr, settings...))
	a.WaitEstablished(b.Addr)
	b.WaitEstablished(a.Addr)
}
