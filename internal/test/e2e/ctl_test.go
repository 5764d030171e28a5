package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
	"golang.org/x/sys/unix"

	"msdpd/internal/test/lab"
)

// operator runs msdpctl against one daemon, with a home of its own and no terminal.
type operator struct {
	t     *testing.T
	d     *lab.Daemon
	home  string
	flags []string
	env   []string
	input string
}

func localOperator(t *testing.T, d *lab.Daemon) operator {
	return operator{t: t, d: d, home: lab.TempDir(t), flags: []string{"--state-dir", d.StateDir}}
}

// stranger has neither a key nor a known host.
func stranger(t *testing.T, d *lab.Daemon, user string) operator {
	o := localOperator(t, d)
	o.flags = []string{"--host", d.SSHAddr.String(), "--user", user}
	return o
}

func sshOperator(t *testing.T, d *lab.Daemon, user string) operator {
	o := stranger(t, d, user)
	o.trust("ssh_host_ed25519_key")
	o.sshFile("id_ed25519", o.privateKey())
	return o
}

// overEachTransport runs a test on the local socket, and again over SSH.
func overEachTransport(t *testing.T, test func(t *testing.T, h *lab.Host, operate func(*lab.Daemon) operator)) {
	t.Parallel()
	t.Run("socket", func(t *testing.T) {
		t.Parallel()
		test(t, lab.Loopback(t), func(d *lab.Daemon) operator { return localOperator(t, d) })
	})
	t.Run("ssh", func(t *testing.T) {
		t.Parallel()
		test(t, lab.Loopback(t), func(d *lab.Daemon) operator { return sshOperator(t, d, lab.Admin) })
	})
}

func (o operator) read(path string) string {
	o.t.Helper()
	text, err := os.ReadFile(path)
	lab.Must(o.t, err)
	return string(text)
}

func (o operator) privateKey() string {
	private, _ := o.d.Host.KeyFiles()
	return o.read(private)
}

func (o operator) sshFile(name, content string) string {
	path := filepath.Join(o.home, ".ssh", name)
	lab.Must(o.t, os.MkdirAll(filepath.Dir(path), 0o700))
	lab.Must(o.t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (o operator) trust(hostKeyFile string) {
	key, err := ssh.ParsePrivateKey([]byte(o.read(filepath.Join(o.d.StateDir, hostKeyFile))))
	lab.Must(o.t, err)
	o.sshFile("known_hosts", knownhosts.Line([]string{o.d.SSHAddr.String()}, key.PublicKey()))
}

func (o operator) typing(input string) operator {
	o.input = input
	return o
}

func (o operator) withEnv(variable string) operator {
	o.env = append(slices.Clip(o.env), variable)
	return o
}

// command splits its first argument into words, and takes each other as one.
func (o operator) command(words string, more ...any) *exec.Cmd {
	cmd := exec.Command(lab.Binary(o.t, "msdpctl"), slices.Concat(o.flags, strings.Fields(words))...)
	for _, arg := range more {
		cmd.Args = append(cmd.Args, fmt.Sprint(arg))
	}
	cmd.Env = append([]string{"PATH=" + os.Getenv("PATH"), "HOME=" + o.home, "TMPDIR=" + o.home}, o.env...)
	cmd.Stdin, cmd.SysProcAttr = strings.NewReader(o.input), &syscall.SysProcAttr{Setsid: true}
	return cmd
}

// exits runs a command that must end with a status, and returns all that it wrote.
func (o operator) exits(status int, words string, more ...any) string {
	o.t.Helper()
	r := o.d.Host.Exec(o.command(words, more...))
	if r.Status != status {
		o.t.Fatalf("msdpctl %s %v: exit status %d, want %d\n%s%s", words, more, r.Status, status, r.Stdout, r.Stderr)
	}
	return r.Stdout + r.Stderr
}

func (o operator) run(words string, more ...any) string {
	o.t.Helper()
	return o.exits(0, words, more...)
}

// table returns a command's output with single spaces between the columns.
func (o operator) table(words string, more ...any) string {
	o.t.Helper()
	var b strings.Builder
	for line := range strings.Lines(o.run(words, more...)) {
		b.WriteString(strings.Join(strings.Fields(line), " ") + "\n")
	}
	return b.String()
}

// compact returns a command's JSON without white space.
func (o operator) compact(words string, more ...any) string {
	o.t.Helper()
	text, err := json.Marshal(json.RawMessage(o.run("--json "+words, more...)))
	lab.Must(o.t, err)
	return string(text)
}

// completions returns what a shell would be offered after some words.
func (o operator) completions(words string) string {
	o.t.Helper()
	o.flags = append([]string{"__complete"}, o.flags...)
	return o.run(words, "")
}

// console is a command on a terminal.
type console struct {
	*lab.Process
	t        *testing.T
	keyboard *os.File
	screen   *lab.Process // whose output is what the terminal shows
}

func (o operator) onTerminal(words string, more ...any) console {
	o.t.Helper()
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	lab.Must(o.t, err)
	o.t.Cleanup(func() { keyboard.Close() })
	lab.Must(o.t, unix.IoctlSetPointerInt(int(keyboard.Fd()), unix.TIOCSPTLCK, 0))
	n, err := unix.IoctlGetInt(int(keyboard.Fd()), unix.TIOCGPTN)
	lab.Must(o.t, err)
	tty, err := os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|unix.O_NOCTTY, 0)
	lab.Must(o.t, err)
	o.t.Cleanup(func() { tty.Close() })

	cmd := o.command(words, more...)
	cmd.Stdin, cmd.Stderr, cmd.SysProcAttr.Setctty = tty, tty, true
	screen := exec.Command("cat")
	screen.Stdin = keyboard
	shown := o.d.Host.Start(screen)
	return console{Process: o.d.Host.Start(cmd), t: o.t, keyboard: keyboard, screen: shown}
}

// answer waits for a question, and types a line.
func (c console) answer(question, line string) {
	c.t.Helper()
	c.screen.WaitOutput(question)
	_, err := fmt.Fprintln(c.keyboard, line)
	lab.Must(c.t, err)
}

// answerSecret is answer, once the terminal has stopped echoing.
func (c console) answerSecret(question, line string) {
	c.t.Helper()
	c.screen.WaitOutput(question)
	lab.WaitFor(c.t, "echo", 0, func() uint32 {
		modes, err := unix.IoctlGetTermios(int(c.keyboard.Fd()), unix.TCGETS)
		lab.Must(c.t, err)
		return modes.Lflag & unix.ECHO
	})
	c.answer(question, line)
}

// listenLocally returns a Unix socket that lasts as long as the test.
func listenLocally(t *testing.T) net.Listener {
	l, err := net.Listen("unix", filepath.Join(lab.TempDir(t), "socket"))
	lab.Must(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}
