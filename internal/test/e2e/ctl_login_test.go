package e2e

import (
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"msdpd/internal/test/lab"
)

func TestCtlFindsTheSocket(t *testing.T) {
	t.Parallel()
	long := filepath.Join(lab.TempDir(t), strings.Repeat("d", 120))
	lab.Must(t, os.Mkdir(long, 0o700))
	socket := filepath.Join(long, "netconf.sock")
	d := lab.Loopback(t).StartDaemon("--socket", socket)
	o := localOperator(t, d)
	lab.Mentions(t, o.exits(3, "show peers"), "no msdpd is listening on "+d.StateDir, "--socket")
	o.flags = []string{"--socket", socket}
	lab.Mentions(t, o.run("show peers"), "No peers")

	o.flags = []string{"--socket", listenLocally(t).Addr().String()}
	lab.Mentions(t, o.exits(3, "show peers --timeout 50ms"), "no answer in 50ms")
}

func TestCtlChecksHostKeys(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.StartDaemon()
	o := stranger(t, d, lab.Admin)
	o.sshFile("id_ed25519", o.privateKey())

	advice := strings.Split(strings.TrimSpace(o.exits(3, "show peers")), "\n")
	lab.Mentions(t, advice[0], "is not known", "SHA256:")
	o.run("show peers --known-hosts", lab.File(t, "hosts", advice[len(advice)-1]))

	doubter := o.onTerminal("show peers")
	doubter.answer("(yes/no)?", "no")
	lab.Equal(t, "status", doubter.Wait(), 3)

	hosts := o.sshFile("known_hosts", "# no newline ends this")
	believer := o.onTerminal("show peers")
	believer.answer("(yes/no)?", "yes")
	lab.Equal(t, "status", believer.Wait(), 0)
	o.run("show peers")

	for _, key := range []string{"ssh_host_rsa_key", "ssh_host_ecdsa_key"} {
		o.trust(key)
		o.run("show peers")
	}
	_, otherKey := h.KeyFiles()
	o.sshFile("known_hosts", strings.Fields(o.read(hosts))[0]+" "+o.read(otherKey))
	lab.Mentions(t, o.exits(3, "show peers"), "has changed", "line 1 of "+hosts)
}

func TestCtlLogsIn(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	// On 127.0.0.1, another test's daemon could take the port once this one has stopped.
	d := h.StartDaemon("--netconf-listen", h.Addr(100).String()+":0")
	o := stranger(t, d, lab.Admin)
	o.trust("ssh_host_ed25519_key")
	key, err := ssh.ParseRawPrivateKey([]byte(o.privateKey()))
	lab.Must(t, err)

	lab.Mentions(t, o.exits(3, "show peers"), "without a terminal", "--identity")
	private, public := h.KeyFiles()
	o.run("show peers --identity", private)
	lab.Mentions(t, o.exits(3, "show peers --identity", public), "needs a private SSH key")

	keyring, socket := agent.NewKeyring(), listenLocally(t)
	lab.Must(t, keyring.Add(agent.AddedKey{PrivateKey: key}))
	go func() {
		if conn, err := socket.Accept(); err == nil {
			_ = agent.ServeAgent(keyring, conn) // until the command hangs up
			conn.Close()
		}
	}()
	o.withEnv("SSH_AUTH_SOCK=" + socket.Addr().String()).run("show peers")

	typist := o.onTerminal("show peers")
	typist.answerSecret("Password for admin", lab.AdminPassword)
	lab.Equal(t, "status with a password", typist.Wait(), 0)

	guesser := o.onTerminal("show peers")
	guesser.answerSecret("Password for admin", "one\ntwo\nthree")
	lab.Equal(t, "status with wrong passwords", guesser.Wait(), 3)
	guesser.screen.WaitOutput("refused the login of admin")

	locked, err := ssh.MarshalPrivateKeyWithPassphrase(key, "", []byte("open sesame"))
	lab.Must(t, err)
	o.sshFile("id_ed25519", string(pem.EncodeToMemory(locked)))
	typist = o.onTerminal("show peers")
	typist.answerSecret("Passphrase for", "open sesame")
	lab.Equal(t, "status with a passphrase", typist.Wait(), 0)

	d.Stop()
	lab.Mentions(t, o.exits(3, "show peers"), "cannot connect to", "connection refused")
}

func TestCtlAsPlainUser(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	r.feed(r.sa(1))
	r.AddUser("monitor", "")
	o, peer, sa := sshOperator(t, r.Daemon, "monitor"), r.upPeer.Addr.String(), " 10.0.0.1 239.1.1.1"
	before := r.Config().String()

	for _, words := range []string{"show peers", "show peer " + peer, "show sa", "show sa --count", "explain" + sa, "config show"} {
		lab.Mentions(t, o.run(words), peer)
	}
	for _, words := range []string{"show rejected", "show status", "show instances", "show pim", "show bgp", "show acl", "show key-chain", "config diff"} {
		o.run(words)
	}
	for _, words := range []string{
		"clear peer " + peer, "clear peers", "clear sa", "clear statistics",
		"peer add " + r.Host.Addr(7).String(), "peer set --as 1 " + peer, "peer remove " + peer, "peer enable " + peer, "peer disable " + peer,
		"acl add f permit any any", "instance set --sa-limit 1", "bgp set --local-as 1",
		"source add --originating-rp 10.9.9.9" + sa, "config load -", "config edit", "config confirm", "config cancel", "config discard",
	} {
		lab.Mentions(t, o.typing("{}").withEnv("EDITOR=false").exits(4, words), "monitor", "--admin")
	}
	lab.Equal(t, "configuration", r.Config().String(), before)
	r.WaitCache(r.sa(1))
}
