package netconf

import (
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/test/lab"
)

func TestTerminalIsGrantedAndNotMade(t *testing.T) {
	session := must(start(t).sshClient().NewSession())
	lab.Must(t, session.RequestPty("xterm", 24, 80, ssh.TerminalModes{ssh.ECHO: 1, ssh.ONLCR: 1}))
	lab.Must(t, session.Setenv("LANG", "C"))
	for request, want := range map[string]bool{"window-change": true, "x11-req": false, "auth-agent-req@openssh.com": false} {
		lab.Equal(t, request, must(session.SendRequest(request, true, nil)), want)
	}
	in, out := must(session.StdinPipe()), must(session.StdoutPipe())
	lab.Must(t, session.RequestSubsystem("netconf"))
	must(io.WriteString(in, hello11+end+chunked(rpc("<close-session/>"))))
	output := string(must(io.ReadAll(out)))
	contains(t, output, "<ok/></rpc-reply>\n##\n")
	if strings.Contains(output, "\r") || strings.Contains(output, "<close-session/>") {
		t.Errorf("a terminal has echoed or changed line ends: %q", output)
	}
}

const negotiationFailed = `level=WARN msg="SSH negotiation failed"`

// finalLog stops the server, so that every connection has had its say.
func (f *fixture) finalLog() string {
	f.stop()
	return string(must(os.ReadFile(f.logFile)))
}

// greet sends text to the SSH port, and waits until the server hangs up.
func (f *fixture) greet(text string) {
	conn := must(net.Dial("tcp", f.address))
	defer conn.Close()
	lab.Must(f.t, conn.SetDeadline(time.Now().Add(lab.Patience)))
	must(io.WriteString(conn, text))
	_ = conn.(*net.TCPConn).CloseWrite() // the server may have closed already
	_, _ = io.Copy(io.Discard, conn)
}

func TestFailedNegotiationIsLoggedWithBothOffers(t *testing.T) {
	for _, tt := range []struct {
		what, client, server string
		offer                func(c *ssh.ClientConfig, only []string)
	}{
		{"key exchange", ssh.InsecureKeyExchangeDH1SHA1, ssh.KeyExchangeCurve25519, func(c *ssh.ClientConfig, only []string) { c.KeyExchanges = only }},
		{"host key", "ssh-dss", ssh.KeyAlgoED25519, func(c *ssh.ClientConfig, only []string) { c.HostKeyAlgorithms = only }},
		{"client to server cipher", ssh.InsecureCipherTripleDESCBC, ssh.CipherAES128CTR, func(c *ssh.ClientConfig, only []string) { c.Ciphers = only }},
	} {
		f, config := start(t), sshConfig("admin")
		config.ClientVersion = "SSH-2.0-old"
		tt.offer(config, []string{tt.client})
		if _, err := f.tryLogin(config); err == nil {
			t.Fatalf("%s was accepted", tt.client)
		}
		f.waitLog(negotiationFailed)
		client, server, _ := strings.Cut(f.finalLog(), "server_offered=")
		contains(t, client, "source=127.0.0.1", "client=SSH-2.0-old", "no common "+tt.what, "client_offered="+tt.client)
		contains(t, server, tt.server)
	}
}

func TestBrokenKeyExchangeIsLogged(t *testing.T) {
	f := start(t)
	f.greet("SSH-1.5-ancient\r\n" + strings.Repeat("\xff", 64))
	contains(t, f.finalLog(), negotiationFailed, "client=SSH-1.5-ancient", "packet")
}

func TestFailedNegotiationsCannotFloodTheLog(t *testing.T) {
	f, config := start(t), sshConfig("admin")
	config.HostKeyAlgorithms = nil
	for i := range 2000 {
		config.HostKeyAlgorithms = append(config.HostKeyAlgorithms, fmt.Sprint("\n\x1b[2Jnonsense-", i))
	}
	const attempts = 40
	for range attempts {
		if _, err := f.tryLogin(config); err == nil {
			t.Fatal("nonsense was accepted")
		}
	}
	log := f.finalLog()
	if lines := strings.Count(log, negotiationFailed); lines == 0 || lines > attempts/2 {
		t.Errorf("%d attempts made %d lines", attempts, lines)
	}
	for line := range strings.Lines(log) {
		if len(line) > 4096 || strings.Contains(line, "\x1b") || !strings.HasPrefix(line, "time=") {
			t.Fatalf("a line of %d bytes: %.200q", len(line), line)
		}
	}
}

func TestProbesAndFailedLoginsAreNotFailedNegotiations(t *testing.T) {
	f := start(t)
	for _, probe := range []string{"", "SSH-2.0-check_ssh\r\n", "GET / HTTP/1.0\r\n\r\n", strings.Repeat("\x16", 600)} {
		f.greet(probe)
	}
	if _, err := f.tryLogin(sshConfig("admin", ssh.PublicKeys(newKey()))); err == nil {
		t.Fatal("a stranger's key was accepted")
	}
	f.waitLog("login failed")
	log := f.finalLog()
	if strings.Contains(log, negotiationFailed) {
		t.Error(log)
	}
}
