package lampd

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

const (
	password    = "let there be light"
	lampElement = `lamp xmlns="urn:example:lamp"`
)

type mainFunc func(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int

// run runs a command that must end with a status, and returns all that it wrote.
func run(t *testing.T, main mainFunc, status int, stdin string, args ...string) string {
	t.Helper()
	var output strings.Builder
	if got := main(t.Context(), args, strings.NewReader(stdin), &output, &output); got != status {
		t.Fatalf("%q: status %d, want %d\n%s", args, got, status, &output)
	}
	return output.String()
}

// addresses are those of the daemon's log line "ready".
type addresses struct{ Msg, NETCONF, RESTCONF, Metrics string }

// startLampd runs the daemon until stop is called or the test ends.
func startLampd(t *testing.T, stateDir string) (ready addresses, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	log, logWriter := io.Pipe()
	var running sync.WaitGroup
	running.Go(func() {
		defer logWriter.Close()
		args := []string{
			"--state-dir", stateDir, "--log-format", "json",
			"--netconf-listen", "127.0.0.1:0", "--restconf-listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0",
		}
		lab.Equal(t, "the daemon's status", lampd.Main(ctx, args, nil, io.Discard, logWriter), 0)
	})
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	for lines := json.NewDecoder(log); ready.Msg != "ready"; {
		lab.Must(t, lines.Decode(&ready))
	}
	running.Go(func() { _, _ = io.Copy(io.Discard, log) })
	return ready, stop
}

// get returns the body of a reply, with the daemon's own certificate as the only trusted one.
func get(t *testing.T, stateDir, url string) string {
	t.Helper()
	certificate, err := os.ReadFile(filepath.Join(stateDir, "restconf_cert.pem"))
	lab.Must(t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(certificate)
	web := http.Client{Timeout: lab.Patience, Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	lab.Must(t, err)
	request.SetBasicAuth("ann", password)
	response, err := web.Do(request)
	lab.Must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	lab.Must(t, err)
	return string(body)
}

func TestEveryWayInReachesAMadeUpDaemon(t *testing.T) {
	dir := filepath.Join(lab.TempDir(t), "state")
	control := func(status int, stdin string, args ...string) string {
		t.Helper()
		return run(t, cli.New(lampctl).Main, status, stdin, append(args, "--state-dir", dir)...)
	}
	run(t, lampd.Main, 0, password, "user", "add", "--admin", "--password-stdin", "--state-dir", dir, "ann")
	ready, stop := startLampd(t, dir)

	c, err := client.DialSSH(t.Context(), ready.NETCONF, &ssh.ClientConfig{
		User: "ann", Auth: []ssh.AuthMethod{ssh.Password(password)}, HostKeyCallback: ssh.InsecureIgnoreHostKey(),
	})
	lab.Must(t, err)
	netconf := lab.NewNETCONF(t, c)
	lab.HasLeaves(t, netconf.Get("<lamp/>"), "lamp/brightness=50", "lamp/watts=5")
	netconf.Edit(lab.X(lampElement+"/brightness", 80))
	netconf.Call(client.Action(lab.X(lampElement + "/flash")))
	lab.Mentions(t, get(t, dir, "https://"+ready.RESTCONF+"/restconf/data/example-lamp:lamp"), `"brightness": 80`, `"watts": 8`)
	lab.Mentions(t, get(t, dir, "http://"+ready.Metrics+"/metrics"), "lampd_flashes_total 1\n", "lampd_build_info")
	lab.Equal(t, "health", get(t, dir, "http://"+ready.Metrics+"/healthz"), "ok\n")

	netconf.Call(client.CreateSubscription("<netconf-config-change/>"))
	lab.Mentions(t, control(0, `{"lamp": {"brightness": 30}}`, "config", "load", "-"), "brightness 30")
	lab.Mentions(t, netconf.Notification().Text("netconf-config-change/edit/target"), "brightness")

	const uneven = `{"lamp": {"brightness": 35}}`
	lab.Mentions(t, control(1, uneven, "config", "load", "-"), "lampctl: ", "steps of 10")
	lab.Mentions(t, run(t, lampd.Main, 1, "", "check", lab.File(t, "lamp.json", uneven)), "lamp.json:1: ", "steps of 10")

	stop()
	startLampd(t, dir)
	lab.Mentions(t, control(0, "", "config", "show"), `"brightness": 30`)
	lab.Mentions(t, control(0, "", "config", "history"), "ann", "NETCONF over SSH from 127.0.0.1", "local socket")
	lab.Mentions(t, control(0, "", "config", "rollback"), "brightness 80")
}

func TestAMadeUpDaemonNeverSpeaksOfMSDP(t *testing.T) {
	dir := filepath.Join(lab.TempDir(t), "state")
	ready, _ := startLampd(t, dir)
	c, err := client.DialUnix(t.Context(), filepath.Join(dir, "netconf.sock"))
	lab.Must(t, err)
	state := lab.NewNETCONF(t, c).Reply("<get/>")
	running, err := os.ReadFile(filepath.Join(dir, "running"))
	lab.Must(t, err)

	texts := []string{
		strings.ReplaceAll(state, "urn:msdpd:yang:daemon-management", ""), // the project's namespace
		string(running),
		get(t, dir, "http://"+ready.Metrics+"/metrics"),
	}
	for _, words := range []string{"", "check", "user add"} {
		texts = append(texts, run(t, lampd.Main, 0, "", strings.Fields(words+" --help")...))
	}
	for _, words := range []string{"", "config load", "config diff", "config edit", "config cancel", "config rollback", "config history", "watch events"} {
		texts = append(texts, run(t, cli.New(lampctl).Main, 0, "", strings.Fields(words+" --help")...))
	}
	for _, text := range texts {
		if i := strings.Index(strings.ToLower(text), "msdp"); i >= 0 {
			t.Errorf("%.200q", text[max(0, i-100):])
		}
	}
}
