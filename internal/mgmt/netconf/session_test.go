package netconf

import (
	"io"
	"net"
	"os/user"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestBadHellos(t *testing.T) {
	f := start(t)
	hellos := map[string]string{
		rpc(getNothing): "must be <hello>",
		"<hello>":       "never closed",
		"<hello/>":      "neither",
		strings.Replace(hello10, baseNamespace, "urn:example", 1):                     "must be <hello>",
		strings.Replace(hello10, base10, base10+"1", 1):                               "neither",
		strings.Replace(hello10, "</hello>", "<session-id>1</session-id></hello>", 1): "session-id",
	}
	for hello, reason := range hellos {
		result := f.pipe(hello + end + rpc(getNothing) + end)
		lab.Equal(t, hello, []int{result.Status, strings.Count(result.Stdout, end)}, []int{1, 1})
		contains(t, result.Stderr, reason)
	}
	lab.Equal(t, "in-bad-hellos", f.monitoring().Int("statistics/in-bad-hellos"), len(hellos))
}

func TestCapabilityParametersAreIgnored(t *testing.T) {
	w := start(t).dial()
	w.send(strings.Replace(hello11, base11, "\n "+base11+"?x=y\n", 1) + end)
	w.succeed(rpc(getNothing))
}

func TestBrokenFramingEndsTheSession(t *testing.T) {
	f := start(t)
	edit := rpc(client.EditConfig(client.Running, lab.OnePeer(peer1)))
	for input, reason := range map[string]string{
		hello11 + end + edit + end:                 "starts with a chunk header",
		hello11 + end + "\n#5\n" + edit + "\n##\n": "sizes count bytes",
		hello11 + end + "\n#4294967295\n" + edit:   "in the middle of a message",
		hello10 + end + edit:                       "in the middle of a message",
	} {
		result := f.pipe(input)
		lab.Equal(t, "status", result.Status, 1)
		contains(t, result.Stdout, "<rpc-error>", reason)
	}
	lab.Equal(t, "peers", peers(f.NETCONF, client.Running), "")
}

func TestNothingRunsAfterCloseSession(t *testing.T) {
	f := start(t)
	result := f.pipe(hello10 + end + rpc("<close-session/>") + end + rpc(getNothing) + end)
	lab.Equal(t, "status and replies", []int{result.Status, strings.Count(result.Stdout, "</rpc-reply>")}, []int{0, 1})
}

func TestSessionsAreMonitored(t *testing.T) {
	f := start(t)
	guest := f.login("guest")
	guest.Call(getNothing)
	lab.Equal(t, "refusal", guest.Refused("<nonsense/>").Tag, "operation-not-supported")
	sessions := f.monitoring().All("sessions/session")
	lab.Equal(t, "local user", sessions[0].Text("username"), must(user.Current()).Username)
	lab.Equal(t, "local transport", sessions[0].Text("transport"), "msdpd:netconf-local")
	for leaf, want := range map[string]string{
		"username": "guest", "transport": "ncm:netconf-ssh", "source-host": "127.0.0.1", "in-rpcs": "2", "out-rpc-errors": "1",
	} {
		lab.Equal(t, leaf, sessions[1].Text(leaf), want)
	}
}

func TestPanicEndsOnlyItsSession(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	result := f.pipe(hello10 + end + rpc(client.Lock(client.Running)) + end + rpc(client.Action(lab.MSDP("<x:clear-statistics/>"))) + end)
	contains(t, result.Stderr, "internal error")
	f.waitLog("a bug in a backend")
	f.Call(client.Lock(client.Running))
}

func TestFailedLogins(t *testing.T) {
	for name, config := range map[string]*ssh.ClientConfig{
		"key":                  sshConfig("admin", ssh.PublicKeys(newKey())),
		"user":                 sshConfig("nobody"),
		"password":             sshConfig("admin", ssh.Password("guess")),
		"keyboard-interactive": sshConfig("admin", interactive("guess")),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := start(t)
			if _, err := f.tryLogin(config); err == nil {
				t.Fatal("logged in")
			}
			f.waitLog(`msg="login failed" user=` + config.User + " source=127.0.0.1")
		})
	}
}

func TestSSHOffersOnlyNETCONF(t *testing.T) {
	f := start(t)
	c := f.sshClient()
	for name, request := range map[string]func(*ssh.Session) error{
		"shell": (*ssh.Session).Shell,
		"exec":  func(s *ssh.Session) error { return s.Start("netconf") },
		"sftp":  func(s *ssh.Session) error { return s.RequestSubsystem("sftp") },
		"a shell on a terminal": func(s *ssh.Session) error {
			lab.Must(t, s.RequestPty("xterm", 24, 80, nil))
			return s.Shell()
		},
	} {
		if request(must(c.NewSession())) == nil {
			t.Errorf("%s was granted", name)
		}
	}
	if _, err := c.Dial("tcp", f.address); err == nil {
		t.Error("a forwarded connection was granted")
	}
	if _, err := c.Listen("tcp", "127.0.0.1:0"); err == nil {
		t.Error("a remote listener was granted")
	}
}

func TestSessionsShareAConnection(t *testing.T) {
	f := start(t)
	c := f.sshClient()
	open := func() *lab.NETCONF {
		channel, requests := subsystem(t, c)
		go ssh.DiscardRequests(requests)
		return lab.NewNETCONF(t, must(client.New(t.Context(), channel)))
	}
	first, second := open(), open()
	second.Call(lab.X("kill-session/session-id", first.Client.SessionID()))
	lab.Must(t, second.Client.CloseSession(t.Context()))
	open().Call(getNothing)
}

func TestChangedAccountGetsNoMoreSessions(t *testing.T) {
	f := start(t)
	account := access.Account{Name: "leaver", Admin: true}
	lab.Must(t, account.AddKeys(ssh.MarshalAuthorizedKey(clientKey.PublicKey())))
	for name, change := range map[string]func() error{
		"demoted": func() error { return users.Replace(access.Account{Name: account.Name, Keys: account.Keys}) },
		"removed": func() error { return users.Remove(account.Name) },
	} {
		lab.Must(t, users.Replace(account))
		c := must(ssh.Dial("tcp", f.address, sshConfig(account.Name)))
		t.Cleanup(func() { c.Close() })
		subsystem(t, c)
		lab.Must(t, change())
		if _, _, err := c.OpenChannel("session", nil); err == nil || !strings.Contains(err.Error(), "log in again") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestStopEndsEverything(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	f.backend.entries.Store(100_000_000)
	must(f.login("guest").Client.Stream(t.Context(), "<get/>"))
	silent, unfinished := f.dial(), f.unfinishedLogin("127.0.0.1")
	f.stop()
	silent.waitEnd()
	waitClosed(t, unfinished)
}

func waitClosed(t *testing.T, conn net.Conn) {
	t.Helper()
	_, err := io.Copy(io.Discard, conn)
	lab.Must(t, err)
}
