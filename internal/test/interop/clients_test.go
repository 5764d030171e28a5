//go:build interop

package interop

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/Juniper/go-netconf/netconf"
	"golang.org/x/crypto/ssh"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// recipeHost returns an empty daemon, and the peer that docs/requests/add-peer.xml adds to it.
// Its host also has the two addresses that the playbooks in docs/ansible name.
func recipeHost(t *testing.T) (*lab.Daemon, *lab.Peer) {
	t.Helper()
	h := lab.Namespace(t)
	h.IP("address add 192.0.2.1/32 dev lo")
	h.IP("address add 192.0.2.2/32 dev lo")
	return h.StartDaemon(), h.Peer(ip("127.0.0.14"), ip("127.0.0.13"))
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(testenv.Repo(t, path...))
	lab.Must(t, err)
	return string(text)
}

// followRecipes has a client send each documented request, and checks its effect.
func followRecipes(t *testing.T, d *lab.Daemon, peer *lab.Peer, send func(operation string) (reply string)) {
	t.Helper()
	request := func(name string) lab.Node {
		t.Helper()
		reply := lab.Parse(t, send(readFile(t, "docs", "requests", name+".xml")))
		if !reply.Has("ok") && !reply.Has("data") {
			t.Fatalf("%s: %v", name, reply)
		}
		return reply.At("data/" + lab.MSDPPath)
	}
	request("add-peer")
	session := peer.Connect()
	sas := lab.NewSA("198.51.100.1", "233.252.0.1", peer.Addr.String()).Groups(2000) // enough for many chunks
	session.Announce(sas...)
	d.WaitCache(sas...)
	lab.Equal(t, "state", request("get-peers").Text("peers/peer/session-state"), "established")
	lab.Equal(t, "cache", request("get-sa-cache").Cache(), sas)

	request("clear-sa-cache")
	lab.Equal(t, "cache after the clear", d.Cache(), sas[1:])

	other := d.Host.Peer(ip("127.0.0.12"), peer.Remote) // the peer that clear-peer.xml names
	d.Edit(lab.OnePeer(other.Addr, x("x:local-address", other.Remote)))
	otherSession := other.Connect()
	request("clear-peer")
	otherSession.WaitEnd()
	otherSession = other.Connect()
	lab.Equal(t, "the first session has ended", session.Ended(), false)
	request("clear-all-peers")
	otherSession.WaitEnd()
	session.WaitEnd()
}

// netconf-console hands the file of --rpc to ncclient in the same way.
func TestRecipesWithNcclient(t *testing.T) {
	t.Parallel()
	d, peer := recipeHost(t)
	followRecipes(t, d, peer, func(operation string) string { return ncclient(t, d, "rpc", operation) })
}

func TestRecipesWithGoNetconfsOwnTransport(t *testing.T) {
	t.Parallel()
	d, peer := recipeHost(t)
	conn, err := d.Host.Dial(t.Context(), "tcp", d.SSHAddr.String())
	lab.Must(t, err)
	session, err := netconf.NewSSHSession(conn, &ssh.ClientConfig{
		User: lab.Admin, Auth: []ssh.AuthMethod{ssh.Password(lab.AdminPassword)}, HostKeyCallback: ssh.InsecureIgnoreHostKey(),
	})
	lab.Must(t, err)
	defer session.Close()
	followRecipes(t, d, peer, func(operation string) string {
		reply, err := session.Exec(netconf.RawMethod(operation))
		lab.Must(t, err)
		return reply.RawReply
	})
}

// openSSH returns the arguments of an ssh that reads none of the user's files.
func openSSH(t *testing.T, d *lab.Daemon) []string {
	t.Helper()
	key, _ := d.Host.KeyFiles()
	return []string{
		testenv.Tool(t, "ssh"), "-F", "none", "-i", key, "-p", fmt.Sprint(d.SSHAddr.Port()), "-o", "IdentityAgent=none",
		"-o", "BatchMode=yes", "-o", "StrictHostKeyChecking=no", "-o", "UserKnownHostsFile=/dev/null", "-o", "LogLevel=error",
	}
}

func TestRecipesWithOpenSSH(t *testing.T) {
	t.Parallel()
	d, peer := recipeHost(t)
	_, recipe, _ := strings.Cut(readFile(t, "docs", "netconf.md"), "```sh\n{")
	recipe, _, _ = strings.Cut("{"+recipe, "```")
	followRecipes(t, d, peer, func(operation string) string {
		script := strings.NewReplacer(
			"docs/requests/get-peers.xml", lab.File(t, "request.xml", operation),
			"ssh -p 830", strings.Join(openSSH(t, d), " "),
		).Replace(recipe)
		return strings.Split(d.Host.Run("sh", "-c", script), "]]>]]>")[1]
	})
}

func TestOpenSSHGetsNoShell(t *testing.T) {
	t.Parallel()
	d := lab.Namespace(t).StartDaemon()
	args := append(openSSH(t, d), lab.Admin+"@127.0.0.1", "echo", "ran")
	if r := d.Host.Exec(exec.Command(args[0], args[1:]...)); r.Status == 0 || r.Stdout != "" {
		t.Errorf("got %+v", r)
	}
}

func TestOpenSSHWithATerminal(t *testing.T) {
	t.Parallel()
	d := lab.Namespace(t).StartDaemon()
	args := append(openSSH(t, d), "-tt", "-s", lab.Admin+"@127.0.0.1", "netconf")
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin = strings.NewReader(x("hello/capabilities/capability", "urn:ietf:params:netconf:base:1.0") + "]]>]]>" +
		x(`rpc message-id="1"/close-session`) + "]]>]]>")
	if r := d.Host.Exec(cmd); r.Status != 0 || !strings.Contains(r.Stdout, "<ok/>") {
		t.Errorf("got %+v", r)
	}
}

func TestOpenSSHWithNothingInCommon(t *testing.T) {
	t.Parallel()
	d := lab.Namespace(t).StartDaemon()
	args := append(openSSH(t, d), "-o", "Ciphers=aes128-ctr", "-o", "MACs=hmac-md5", "-s", lab.Admin+"@127.0.0.1", "netconf")
	lab.Equal(t, "status", d.Host.Exec(exec.Command(args[0], args[1:]...)).Status, 255)
	d.WaitLog("SSH negotiation failed")
	line := d.Logged("SSH negotiation failed")[0]
	lab.Equal(t, "the client's offer", line["client_offered"], "hmac-md5")
	lab.Mentions(t, fmt.Sprint(line["client"], line["server_offered"]), "OpenSSH", "hmac-sha2-256")
}
