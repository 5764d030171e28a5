//go:build interop

package interop

import (
	"encoding/json"
	"io"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// fetch returns the body of a reply from a server on a host.
func fetch(t *testing.T, h *lab.Host, url string) string {
	t.Helper()
	client := http.Client{Timeout: lab.Patience, Transport: &http.Transport{DialContext: h.Dial, DisableKeepAlives: true}}
	reply, err := client.Get(url)
	lab.Must(t, err)
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	lab.Must(t, err)
	return string(body)
}

func TestWebCommandLine(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	h.IP("address add 192.0.2.1/32 dev lo")
	d := h.StartDaemon()

	local := startWeb(t, h, "--state-dir", d.StateDir)
	if !regexp.MustCompile(`^http://127\.0\.0\.1:\d+/\w{26}/$`).MatchString(local.url) {
		t.Errorf("the address is %s", local.url)
	}
	local.WaitLog("Ctrl-C")
	lab.Equal(t, "a warning on loopback", strings.Contains(local.Log(), "warning"), false)
	local.Signal(os.Interrupt)
	lab.Equal(t, "status after Ctrl-C", local.Wait(), 0)

	open := h.Start(exec.Command(lab.Binary(t, "msdpctl"), "web", "--json", "--listen", "192.0.2.1:8639", "--state-dir", d.StateDir))
	open.WaitOutput("}\n")
	open.WaitLog("plain HTTP")
	var printed struct{ URL string }
	lab.Must(t, json.Unmarshal([]byte(open.Output()), &printed))
	lab.Mentions(t, fetch(t, h, printed.URL), "<h2>Peers</h2>")

	d.Stop()
	for words, want := range map[string]lab.Result{
		"--listen 192.0.2.1:8639": {Status: 1, Stderr: "address already in use"},
		"--listen 8639":           {Status: 2, Stderr: "needs an address and a port"},
		"--listen 127.0.0.1:http": {Status: 2, Stderr: "needs an address and a port"},
		"--listen 127.0.0.1:0":    {Status: 3, Stderr: "no msdpd is listening"},
	} {
		got := h.Exec(exec.Command(lab.Binary(t, "msdpctl"), append(strings.Fields("web "+words), "--state-dir", d.StateDir)...))
		lab.Equal(t, words, got.Status, want.Status)
		lab.Equal(t, words, got.Stdout, "")
		lab.Mentions(t, got.Stderr, want.Stderr)
	}
	open.Stop()
}

func TestWebAsksForAPasswordOnlyOnce(t *testing.T) {
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(1), "--netconf-listen", "127.0.0.1:830")
	d.AddUser("monitor", "first password")

	// script(1) gives the command a terminal, and copies to and from it.
	words := slices.Concat([]string{"exec", lab.Binary(t, "msdpctl"), "web"}, sshFlags(t, d))
	cmd := exec.Command(testenv.Tool(t, "script"), "--quiet", "--echo", "never", "--command", strings.Join(words, " "), os.DevNull)
	cmd.Env = []string{"HOME=" + lab.TempDir(t)}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	keyboard, err := cmd.StdinPipe()
	lab.Must(t, err)
	terminal := h.Start(cmd)
	terminal.WaitOutput("Password for monitor")
	_, err = io.WriteString(keyboard, "first password\n")
	lab.Must(t, err)
	terminal.WaitOutput("Ctrl-C")
	b := startBrowser(t, h)
	b.open(regexp.MustCompile(`http://\S+`).FindString(terminal.Output()))
	b.waitText("#contact", "live")

	d.Stop()
	b.waitText("#alarm", "No contact with the daemon")
	d.Start()
	b.waitText("#contact", "live")

	d.AddUser("monitor", "second password", "--replace")
	d.Stop()
	d.Start()
	b.waitText("#alarm", "start the command again")
	lab.Equal(t, "prompts", strings.Count(terminal.Output(), "Password for"), 1)
}

func TestWebSearchesAMillionEntries(t *testing.T) {
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(1))
	peer, s := d.AddPeer(h.Addr(2))
	for i := range 1000 {
		source := netip.AddrFrom4([4]byte{10, byte(i >> 8), byte(i), 1})
		s.Announce(lab.SA{Source: source, Group: ip("239.1.0.0"), RP: peer.Addr}.Groups(1000)...)
	}
	d.WaitPeer(peer.Addr, "status/entries", 1_000_000)
	b, web := openPage(t, d)
	b.waitText("#entry-count", "first 100 of 1,000,000 entries")
	b.checkLayouts("million")

	for query, want := range map[string]int{
		"":                                   1_000_000,
		"group=239.1.3.231":                  1000,
		"group=239.1.2.0/24":                 256_000,
		"source=10.3.231.1":                  1000,
		"source=10.3.231.1&group=239.1.3.7":  1,
		"rp=" + peer.Addr.String():           1_000_000,
		"peer=" + peer.Addr.String():         1_000_000,
		"source=192.0.2.0/24&group=239.1.0.": 0,
	} {
		var times []time.Duration
		for range 5 {
			var found struct{ Total int }
			began := time.Now()
			body := fetch(t, h, web.url+"search?instance=default&list=cached&"+query)
			times = append(times, time.Since(began))
			lab.Must(t, json.Unmarshal([]byte(body), &found))
			lab.Equal(t, query, found.Total, want)
		}
		slices.Sort(times)
		t.Logf("%-36q best %v, median %v", query, times[0].Round(time.Millisecond), times[2].Round(time.Millisecond))
		if times[0] > time.Second {
			t.Errorf("%q takes %v at best", query, times[0])
		}
	}
}
