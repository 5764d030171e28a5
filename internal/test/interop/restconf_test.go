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

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

const (
	restconfData = "/restconf/data"
	protocols    = restconfData + "/ietf-routing:routing/control-plane-protocols"
)

// curler is one user of a daemon's RESTCONF server.
type curler struct {
	t    *testing.T
	d    *lab.Daemon
	user string
}

func (c curler) command(path string, args ...string) *exec.Cmd {
	return exec.Command(testenv.Tool(c.t, "curl"), slices.Concat([]string{
		"--no-progress-meter", "--no-buffer", "--noproxy", "*", "--cacert", filepath.Join(c.d.StateDir, "restconf_cert.pem"),
		"--user", c.user + ":" + lab.AdminPassword, "-H", "Content-Type: application/yang-data+json",
		"--write-out", "%{stderr}%{http_code}", "https://" + c.d.Ready("restconf") + path,
	}, args)...)
}

// want returns the body of a reply that must have the status.
func (c curler) want(status, path string, args ...string) string {
	c.t.Helper()
	r := c.d.Host.Exec(c.command(path, args...))
	if r.Stderr != status {
		c.t.Fatalf("%s %q: got %s, want %s\n%s", path, args, r.Stderr, status, r.Stdout)
	}
	return r.Stdout
}

// RFC 8916's example configuration and its clear action, by curl alone.
func TestRFC8916ExampleOverRESTCONF(t *testing.T) {
	t.Parallel()
	example := testenv.Published(t, "rfc8916-config.json")
	h, far := lab.Namespace(t), lab.Namespace(t)
	link("eth1", h, "192.0.2.1/24", far, "192.0.2.2/24")
	far.IP("address add 198.51.100.8/32 dev lo")
	h.IP("route add 198.51.100.0/24 via 192.0.2.2")
	d := h.StartDaemon("--restconf-listen", "127.0.0.1:0")
	d.Instance = "msdp-1"
	curl, modules := curler{t, d, lab.Admin}, announcedModules(t, d)

	curl.want("204", restconfData, "-X", "PUT", "--data-binary", "@"+example)
	text, err := os.ReadFile(example)
	lab.Must(t, err)
	stored := decodeJSON(t, curl.want("200", restconfData+"?content=config"))["ietf-restconf:data"]
	if diff := cmp.Diff(any(decodeJSON(t, string(text))), stored); diff != "" {
		t.Errorf("the configuration (-example +got):\n%s", diff)
	}

	const msdp = protocols + "/control-plane-protocol=ietf-msdp:msdp,msdp-1/ietf-msdp:msdp"
	// The example's hold time is too short for a scripted peer, and its first dial has failed.
	const peer = msdp + "/peers/peer=198.51.100.8"
	curl.want("204", peer, "-X", "PUT", "-d", `{"peer": [{"enabled": false}]}`)
	listener := far.Peer(ip("198.51.100.8"), ip("192.0.2.1"))
	curl.want("204", peer+"/enabled", "-X", "DELETE")
	s := listener.Connect()
	cleared, kept := lab.NewSA("198.51.100.8", "233.252.0.23", "203.0.113.10"), lab.NewSA("198.51.100.8", "233.252.0.24", "203.0.113.10")
	for _, body := range []string{
		`{"ietf-msdp:input": {"entry": {"group": "233.252.0.23"}}}`,
		`{"ietf-msdp:sa-cache": {"input": {"entry": {"group": "233.252.0.23"}}}}`,
	} {
		s.Announce(cleared, kept)
		d.WaitCache(cleared, kept)
		cache := curl.want("200", restconfData+"/ietf-routing:routing?fields=control-plane-protocols/control-plane-protocol/ietf-msdp:msdp/sa-cache")
		lab.Mentions(t, yanglint(t, h, modules, lab.File(t, "cache.json", cache), "-t", "get", "-f", "xml"), "<group>233.252.0.23<", "<group>233.252.0.24<")
		lab.Mentions(t, curl.want("200", msdp+"/sa-cache/entry=233.252.0.23,198.51.100.8"), "203.0.113.10")

		curl.want("204", msdp+"/sa-cache/clear", "-d", body)
		lab.Equal(t, "after "+body, d.Cache(), []lab.SA{kept})
		curl.want("404", msdp+"/sa-cache/entry=233.252.0.23,198.51.100.8")
	}

	// As a whole datastore, the reply must also have all that is mandatory.
	for _, path := range []string{restconfData, "/restconf/ds/ietf-datastores:operational?with-origin"} {
		_, all, _ := strings.Cut(strings.TrimSpace(curl.want("200", path)), `"ietf-restconf:data":`)
		lab.Mentions(t, yanglint(t, h, modules, lab.File(t, "all.json", strings.TrimSuffix(all, "}")), "-t", "data", "-f", "json"), "restconf-state", "sa-cache")
	}
}

func TestDeniedOverNETCONFIsDeniedOverRESTCONF(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100), "--restconf-listen", "127.0.0.1:0")
	d.AddUser("joe", lab.AdminPassword)
	hidden, shown := h.Addr(1), h.Addr(2)
	admin, joe := curler{t, d, lab.Admin}, curler{t, d, "joe"}
	admin.want("201", restconfData, "-d", `{"ietf-netconf-acm:nacm": {
		"groups": {"group": [{"name": "staff", "user-name": ["joe"]}]},
		"rule-list": [{"name": "staff", "group": ["staff"], "rule": [
			{"name": "peer", "action": "deny", "path":
				"/ietf-routing:routing/control-plane-protocols/control-plane-protocol/ietf-msdp:msdp/peers/peer[address='`+hidden.String()+`']"},
			{"name": "logins", "action": "deny", "notification-name": "netconf-session-start"}]}]}}`)
	listen := func(c curler) *lab.Process {
		stream := h.Start(c.command("/streams/NETCONF/json", "--dump-header", "-"))
		stream.WaitOutput("text/event-stream")
		return stream
	}
	adminHears, joeHears := listen(admin), listen(joe)
	netconf, err := d.Login("joe", lab.UserKey())
	lab.Must(t, err)
	d.AddPeer(hidden)
	d.WaitEstablished(hidden)
	d.AddPeer(shown, lab.X("description", "seen"))
	d.WaitEstablished(shown)
	d.Edit(lab.OnePeer(shown, lab.X("enabled", false), lab.Password("s3cret")))
	joeHears.WaitOutput("/enabled")
	adminHears.WaitOutput("/enabled")

	const msdp = protocols + "/control-plane-protocol=ietf-msdp:msdp,default/ietf-msdp:msdp"
	lab.Mentions(t, admin.want("200", msdp)+adminHears.Output(), "s3cret", "netconf-session-start")
	lab.Mentions(t, adminHears.Output(), hidden.String())
	secrets := regexp.MustCompile(regexp.QuoteMeta(hidden.String()) + `\b|s3cret|netconf-session-start|rule-list`)
	for how, text := range map[string]string{
		"NETCONF": netconf.Reply(lab.X("get")), "RESTCONF": joe.want("200", restconfData), "the stream": joeHears.Output(),
	} {
		lab.Mentions(t, text, shown.String())
		lab.Equal(t, "what "+how+" gave away", secrets.FindAllString(text, -1), nil)
	}
	joe.want("404", msdp+"/peers/peer="+hidden.String())

	lab.Equal(t, "an edit", netconf.Refused(client.EditConfig(client.Running, lab.OnePeer(h.Addr(3)))).Tag, "access-denied")
	lab.Mentions(t, joe.want("403", msdp+"/peers", "-d", `{"peer": [{"address": "`+h.Addr(3).String()+`"}]}`), "access-denied")
	lab.Equal(t, "an action", netconf.Refused(client.Action(lab.MSDP(x("sa-cache/clear")))).Tag, "access-denied")
	lab.Mentions(t, joe.want("403", msdp+"/sa-cache/clear", "-X", "POST"), "access-denied")

	d.Call(client.Lock(client.Running))
	lab.Mentions(t, admin.want("409", msdp, "-X", "DELETE"), "in-use")
}

// The manual's commands, in a namespace since they have fixed ports, and without root.
func TestRESTCONFManual(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "curl")
	page, err := os.ReadFile(testenv.Repo(t, "docs", "restconf.md"))
	lab.Must(t, err)
	var blocks []string
	for _, match := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(page, -1) {
		blocks = append(blocks, string(match[1]))
	}
	const nobody = 65534
	h, home := lab.Namespace(t), lab.TempDir(t)
	h.Run("cp", lab.Binary(t, "msdpd"), home)
	lab.Must(t, os.Chown(home, nobody, nobody))
	shell := func(script ...string) *exec.Cmd {
		cmd := exec.Command("sh", "-ec", strings.Join(script, ""))
		cmd.Dir, cmd.Env = home, []string{"PATH=" + home + ":" + os.Getenv("PATH")}
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		return cmd
	}
	run := func(script ...string) string {
		r := h.Exec(shell(script...))
		if r.Status != 0 {
			t.Fatalf("exit status %d\n%s%s", r.Status, r.Stdout, r.Stderr)
		}
		return r.Stdout
	}
	addUser, daemon, definitions, requests, follow := blocks[0], blocks[1], blocks[2], blocks[3:len(blocks)-1], blocks[len(blocks)-1]
	run(addUser)
	h.Start(shell("exec ", daemon)).WaitLog("msg=ready")
	stream := h.Start(shell(strings.Replace(definitions, "curl ", "exec curl --dump-header - ", 1), follow))
	stream.WaitOutput("text/event-stream")
	lab.Mentions(t, run(definitions, strings.Join(requests, ""), `echo "tag=$tag"`),
		`"session-state": "`, `"source-addr": "192.0.2.50"`, "<address>127.0.0.2</address>", `tag="`)
	stream.WaitOutput(`"operation":"delete"`)
}
