//go:build interop

package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// buildForDemo runs "make build" into a directory, and returns the arguments that make it use that again.
func buildForDemo(t *testing.T, dir string) []string {
	t.Helper()
	args := []string{"-C", testenv.Repo(t), "BUILD=" + dir}
	// The first build may need the network, and more than the lab's patience.
	if out, err := exec.Command("make", append(args, "build")...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return args
}

func TestMakeRun(t *testing.T) {
	h := lab.Namespace(t)
	testenv.Tool(t, "ssh")
	build, tmp := lab.TempDir(t), lab.TempDir(t)
	lab.Must(t, os.Chmod(tmp, 0o777))
	args := buildForDemo(t, build)

	const nobody = 65534
	for _, c := range []struct {
		cmd  *exec.Cmd
		user *syscall.Credential
	}{
		{exec.Command("make", append(args, "run")...), nil},
		{exec.Command("make", append(args, "run")...), nil},
		{exec.Command(filepath.Join(build, "demo")), &syscall.Credential{Uid: nobody, Gid: nobody}},
	} {
		c.cmd.Env = append(os.Environ(), "TMPDIR="+tmp)
		c.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: c.user}
		p := h.Start(c.cmd)
		p.WaitOutput("Ctrl-C")
		lab.Mentions(t, p.Output(), "established", "233.252.0.3")
		lines := regexp.MustCompile(`(?m)^  (ssh|\S+/msdpctl) .*$`).FindAllString(p.Output(), -1)
		lines, webLine := lines[:len(lines)-1], lines[len(lines)-1]
		web := h.Start(exec.Command("sh", "-c", "exec "+webLine))
		web.WaitOutput("/\n")
		lab.Mentions(t, h.Run(testenv.Tool(t, "curl"), "--noproxy", "*", "-sS", strings.TrimSpace(web.Output())), "<h2>Peers</h2>")
		web.Stop()
		lab.Mentions(t, h.Run("sh", "-ec", strings.Join(lines, "\n")), "established")
		lab.Eventually(t, func() error { // ssh comes last, and sees the source that the first line added
			return lab.Contains(h.Run("sh", "-c", lines[len(lines)-1]), "<group>233.252.0.99</group>")
		})

		lab.Must(t, syscall.Kill(-p.PID(), syscall.SIGINT)) // as a terminal does
		p.Wait()
		lab.Mentions(t, p.Output(), "Stopped.")
		lab.Equal(t, "processes left", lab.ProcessesNaming(t, build), nil)
		files, err := os.ReadDir(tmp)
		lab.Must(t, err)
		lab.Equal(t, "files left", len(files), 0)
	}
}

// demoLogin opens a session with one of the demo's daemons, as docs/netconf.md says to.
func demoLogin(t *testing.T, h *lab.Host, demo *lab.Process, addr string) *lab.NETCONF {
	t.Helper()
	password := regexp.MustCompile(`--password (\S+)`).FindStringSubmatch(demo.Output())[1]
	config := &ssh.ClientConfig{User: "demo", Auth: []ssh.AuthMethod{ssh.Password(password)}, HostKeyCallback: ssh.InsecureIgnoreHostKey()}
	var session *client.Client
	lab.Must(t, h.Do(func() (err error) {
		session, err = client.DialSSH(t.Context(), addr+":10830", config)
		return err
	}))
	return lab.NewNETCONF(t, session)
}

// Each file of docs/requests is sent, unchanged, to the daemon that "make run" starts at 127.0.0.13.
func TestRequestsOnMakeRun(t *testing.T) {
	h := lab.Namespace(t)
	cmd := exec.Command("make", append(buildForDemo(t, lab.TempDir(t)), "run")...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	demo := h.Start(cmd)
	defer func() {
		lab.Must(t, syscall.Kill(-demo.PID(), syscall.SIGINT))
		demo.Wait()
	}()
	demo.WaitOutput("Ctrl-C")
	first := demoLogin(t, h, demo, "127.0.0.11")
	last := demoLogin(t, h, demo, "127.0.0.13")
	spare := demoLogin(t, h, demo, "127.0.0.14")
	middleAddr, spareAddr := ip("127.0.0.12"), ip("127.0.0.14")
	sas := lab.NewSA("192.0.2.10", "233.252.0.1", "127.0.0.11").Groups(4) // the demo announces three

	var sent []string
	send := func(name string) lab.Node {
		t.Helper()
		sent = append(sent, testenv.Repo(t, "docs", "requests", name))
		return last.Call(readFile(t, "docs", "requests", name)).At("data/" + lab.MSDPPath)
	}
	lab.Equal(t, "cache", send("get-sa-cache.xml").Cache(), sas[:3])

	lab.Equal(t, "the spare daemon's cache", spare.Cache(), nil)
	send("add-peer.xml")
	spare.WaitCache(sas[:3]...)
	peers := send("get-peers.xml")
	lab.Equal(t, "peers", peers.Texts("peers/peer/address"), []string{middleAddr.String(), spareAddr.String()})
	lab.Equal(t, "states", peers.Texts("peers/peer/session-state"), []string{"established", "established"})

	// The new SA also shows that the RPF check still passes, now that there are two peers.
	send("follow-sa-cache.xml")
	lab.Mentions(t, last.Notification().At("push-update").String(), "233.252.0.3")
	first.Edit(lab.Global(x("x:local-source", x("x:group", sas[3].Group), x("x:source-addr", sas[3].Source))))
	for !strings.Contains(last.Notification().At("push-change-update").String(), "233.252.0.4") {
		t.Log("an update came that lacks the new SA")
	}

	// A periodic SA can bring the entry back before the cache is read, so clear it again if need be.
	lab.WaitFor(t, "cache after the clear", sas[1:], func() []lab.SA {
		send("clear-sa-cache.xml")
		return last.Cache()
	})

	send("clear-peer.xml")
	last.WaitPeer(middleAddr, "reset-count", 1)
	lab.HasLeaves(t, last.Peer(spareAddr), "reset-count=0")
	last.WaitEstablished(middleAddr)
	send("clear-all-peers.xml")
	last.WaitPeer(middleAddr, "reset-count", 2)
	last.WaitPeer(spareAddr, "reset-count", 1)

	files, err := filepath.Glob(testenv.Repo(t, "docs", "requests", "*"))
	lab.Must(t, err)
	slices.Sort(sent)
	lab.Equal(t, "files sent", slices.Compact(sent), files)
}
