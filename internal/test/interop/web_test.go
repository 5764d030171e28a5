//go:build interop

package interop

import (
	"fmt"
	"html"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"msdpd/internal/test/lab"
)

// webCommand is a running msdpctl web.
type webCommand struct {
	*lab.Process
	url string
}

// startWeb runs msdpctl web with some flags and no terminal, and waits for the address of its page.
func startWeb(t *testing.T, h *lab.Host, flags ...string) webCommand {
	t.Helper()
	cmd := exec.Command(lab.Binary(t, "msdpctl"), append([]string{"web"}, flags...)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	p := h.Start(cmd)
	p.WaitOutput("/\n")
	return webCommand{p, strings.TrimSpace(p.Output())}
}

// openPage shows a daemon in a browser, through its local socket.
func openPage(t *testing.T, d *lab.Daemon) (browser, webCommand) {
	t.Helper()
	web := startWeb(t, d.Host, "--state-dir", d.StateDir)
	b := startBrowser(t, d.Host)
	b.open(web.url)
	b.waitText("#contact", "live")
	return b, web
}

// ctlSays returns what msdpctl prints, with single spaces between the words.
func ctlSays(t *testing.T, d *lab.Daemon, words string) string {
	t.Helper()
	return strings.Join(strings.Fields(typed(t, d, words).Stdout), " ")
}

// longHold keeps a session up on a slow machine, since a scripted peer sends no keepalives.
var longHold = x("timer/holdtime-interval", 3600)

// border is a daemon with a mesh group, a provider and a customer, and peers that are down and disabled.
type border struct {
	*lab.Daemon
	providerPeer            *lab.Peer
	provider, customer, rp2 *lab.Session
}

func newBorder(t *testing.T) border {
	h := lab.Namespace(t)
	for _, addr := range []string{"192.0.2.1", "192.0.2.2", "192.0.2.3", "198.51.100.1", "198.51.100.9", "203.0.113.1"} {
		h.IP("address add %s/32 dev lo", addr)
	}
	n := border{Daemon: h.Speaker(ip("192.0.2.1"))}
	n.Edit(lab.ACLs(lab.ACL("border", "scoped drop any 239.0.0.0/8", "rest accept any any")), lab.Global(x("originating-rp/x:address", n.Addr)))
	_, n.rp2 = n.AddPeer(ip("192.0.2.2"), longHold, x("description", "rp2"), x("mesh-group", "core"))
	n.AddPeer(ip("192.0.2.3"), longHold, x("description", "rp3"), x("mesh-group", "core"))
	n.providerPeer, n.provider = n.AddPeer(ip("198.51.100.1"), longHold, x("description", "provider"), x("peer-as", 64500), x("sa-filter/in", "border"))
	_, n.customer = n.AddPeer(ip("203.0.113.1"), longHold, x("description", "campus"), x("peer-as", 64510))
	n.Edit(lab.OnePeer(ip("198.51.100.9"), x("description", "backup provider"), x("peer-as", 64501)),
		lab.OnePeer(ip("203.0.113.9"), x("description", "lab"), x("enabled", false)))
	return n
}

func TestPageShowsPeersAndEvents(t *testing.T) {
	n := newBorder(t)
	b, _ := openPage(t, n.Daemon)
	b.waitText("#peer-table", "198.51.100.1 established", "provider", "198.51.100.9 connecting", "connection refused", "203.0.113.9 disabled")
	b.waitCount("#picture .peer.up", 4)
	lab.Equal(t, "the mesh group in the picture", b.text("#picture .mesh text"), "core 2/2")

	n.providerPeer.Close()
	n.provider.Close()
	b.waitText("#peer-table", "198.51.100.1 connecting")
	b.waitText("#peer-counts", "3 established", "2 down")
	b.waitCount("#picture .peer.down", 2)
	b.waitText("#event-list", "198.51.100.1 ", "was established", n.Peer(n.providerPeer.Addr).Text("status/last-reset-reason"))

	b.click(`#picture a[href*="198.51.100.1"]`)
	b.waitText("#detail", "msdpctl show peer 198.51.100.1", "Down because", "SA filter in border, out none")
	b.checkLayouts("peer")
	inBrowser(b, chromedp.KeyEvent(kb.Escape))
	lab.WaitFor(t, "the peer is in the address after Escape", false, func() bool { return evaluate[bool](b, `location.hash.includes("198.51")`) })
	b.waitCount("dialog[open]", 0)

	n.Host.IP("address add 192.0.1.1/32 dev lo")
	n.Host.IP("address add 192.0.1.2/32 dev lo")
	n.Edit(lab.OnePeer(ip("192.0.1.1"))) // so that the daemon listens
	knock(t, n.Host, ip("192.0.1.2"), n.Addr)
	b.waitText("#failed-connections", "Refused 1 connection from 192.0.1.2 to 192.0.2.1", "not-a-peer")
	b.checkLayouts("refused-connection")

	n.Local()
	lab.Equal(t, "logins are shown unasked", strings.Contains(b.text("#event-list"), "Session"), false)
	b.click("#show-logins")
	b.waitText("#event-list", "opened by root")
}

func TestPageFindsAndExplainsEntries(t *testing.T) {
	n := newBorder(t)
	b, _ := openPage(t, n.Daemon)
	b.waitText("#entry-note", "The cache is empty.")
	provider := n.providerPeer.Addr
	n.Feed(provider, n.provider, lab.NewSA("198.51.100.20", "233.252.0.1", "198.51.100.1").Groups(200)...)
	b.waitText("#cache-size .figures", "200 entries")
	n.Feed(provider, n.provider, lab.NewSA("198.51.100.21", "239.1.1.1", "198.51.100.1").Groups(3)...)
	b.waitText("#refusals .figures", "3 since")
	n.Feed(ip("192.0.2.2"), n.rp2, lab.NewSA("192.0.2.50", "233.252.0.1", "192.0.2.2").Groups(40)...)
	b.waitText("#cache-size .figures", "240 entries")
	n.Feed(ip("203.0.113.1"), n.customer, lab.NewSA("203.0.113.5", "233.252.0.7", "203.0.113.1"))
	n.Feed(ip("203.0.113.1"), n.customer, lab.NewSA("198.51.100.20", "233.252.0.1", "198.51.100.1").Groups(8)...)
	b.waitText("#refusals .figures", "11 since")
	b.waitText("#entry-count", "first 100 of 241 entries")
	b.waitCount("#cache-size .curve", 1)
	b.checkLayouts("few")

	const rows = "#entry-table tbody tr"
	for _, c := range []struct{ field, text, count, row string }{
		{"group", "233.252.0.7", "3 entries", "203.0.113.5 233.252.0.7 203.0.113.1 203.0.113.1"},
		{"group", "233.252.0.192/26", "9 entries", "198.51.100.20 233.252.0.200"},
		{"source", "192.0.2", "40 entries", "192.0.2.50 233.252.0.40"},
		{"rp", "203.0.113.1", "1 entry", "203.0.113.5 233.252.0.7"},
		{"peer", "198.51.100.1", "first 100 of 200 entries", "198.51.100.20 233.252.0.100"},
	} {
		field := "#search [name=" + c.field + "]"
		b.fill(field, c.text)
		lab.WaitFor(t, c.field+" "+c.text, c.count, func() string { return b.text("#entry-count") })
		b.waitText(rows, c.row)
		b.fill(field, "")
	}
	b.fill("#search [name=source]", "rp1")
	b.waitText("#entry-note", `"rp1" is not an IPv4 address or prefix`)

	explains := func(link, words string) {
		t.Helper()
		b.click(link)
		b.waitText("#detail-command", "msdpctl "+words)
		lab.WaitFor(t, words, ctlSays(t, n.Daemon, words), func() string { return b.text("#detail-text") })
	}
	leave := func() {
		t.Helper()
		b.click("#detail-close")
		b.waitCount("dialog[open]", 0)
	}
	b.fill("#search [name=source]", "203.0.113.5")
	b.waitCount(rows, 1)
	explains(rows+" a", "explain 203.0.113.5 233.252.0.7 --rp 203.0.113.1")
	b.waitText("#detail-text", "is in the cache")
	leave()

	b.fill("#search [name=source]", "198.51.100.21")
	b.fill("#search [name=group]", "239.1.1.2")
	b.waitText("#entry-note", "Explain this SA")
	explains("#entry-note a", "explain 198.51.100.21 239.1.1.2")
	leave()

	b.click(`#lists a[href*="refused"]`)
	b.waitText(rows, "198.51.100.21 239.1.1.2", "sa-filter (access list border, entry scoped)")
	explains(rows+" a", "explain 198.51.100.21 239.1.1.2 --rp 198.51.100.1 --peer 198.51.100.1")
	b.waitText("#detail-text", `entry "scoped" of access list "border" denies it`)
	b.checkLayouts("explanation")
	leave()

	ctlSays(t, n.Daemon, "clear sa 233.252.0.7 203.0.113.5")
	b.fill("#search [name=source]", "")
	b.fill("#search [name=group]", "")
	b.waitText("#entry-count", "11 entries") // until then, the link holds the old search
	b.click(`#lists a[href*="gone"]`)
	b.waitText(rows, "203.0.113.5 233.252.0.7", "cleared by root")
	b.checkLayouts("gone")
	explains(rows+" a", "explain 203.0.113.5 233.252.0.7")
}

func TestPageShowsMarkupAsText(t *testing.T) {
	const markup = `<b id="made">bold</b> &amp; <i>so on`
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(1))
	b, _ := openPage(t, d)
	b.waitText("#peer-note", "No peers are configured")
	b.checkLayouts("empty")

	text := html.EscapeString(markup)
	d.Edit(lab.ACLs(x("acl", x("name", text), x("type", "ipv4-acl-type"))))
	peer, s := d.AddPeer(h.Addr(2), x("description", text), x("mesh-group", text), x("sa-filter/in", text))
	d.Edit(lab.Instance("z"+text, x("global/x:local-address", h.Addr(5))))
	d.Feed(peer.Addr, s, lab.NewSA("10.0.0.1", "239.1.1.1", peer.Addr.String()))
	b.click(`#lists a[href*="refused"]`)
	for _, part := range []string{".description", ".tag.mesh", "#instance", "#event-list", "#entry-table"} {
		b.waitText(part, markup)
	}
	b.waitText("#picture .mesh", markup)
	b.click("#peer-table a")
	b.waitText("#detail-text", markup)
	lab.Equal(t, "elements made from the text", b.count("#made, i"), 0)
}

func TestPageOutlastsTheDaemon(t *testing.T) {
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(1))
	d.Edit(lab.OnePeer(h.Addr(2), x("description", "before")))
	b, web := openPage(t, d)
	b.waitText("#peer-table", "before")

	d.Signal(syscall.SIGSTOP)
	b.waitText("#alarm", "slow to answer", "stale")
	d.Signal(syscall.SIGCONT)
	b.waitText("#contact", "live")

	d.Stop()
	b.waitText("#alarm", "No contact with the daemon since", "stale", "no msdpd is listening")
	b.waitText("#peer-table", "before")
	b.checkLayouts("lost")

	d.Start()
	b.waitText("#contact", "live")
	lab.Equal(t, "alarm", b.text("#alarm"), "")
	b.waitText("#event-list", "Lost contact with the daemon", "In contact with the daemon again")
	d.Edit(lab.OnePeer(h.Addr(2), x("description", "after")))
	b.waitText("#event-list", "Configuration changed by admin")
	b.waitText("#peer-table", "after")

	web.Stop()
	b.waitText("#alarm", "msdpctl web has stopped", "stale")
	lab.Equal(t, "the token is in the log", strings.Contains(web.Log()+d.Log(), strings.Split(web.url, "/")[3]), false)
}

func TestPageOffersEachInstance(t *testing.T) {
	h := lab.Namespace(t)
	d := h.StartDaemon()
	b, _ := openPage(t, d)
	b.waitText("#peer-note", "MSDP is not configured")

	for name, n := range map[string]byte{"blue": 10, "red & green": 20} {
		d.Edit(lab.Instance(html.EscapeString(name), x("global/x:local-address", h.Addr(n)), x("peers", lab.PeerEntry(h.Addr(n+1)))))
	}
	b.waitCount("#instance option", 2)
	b.waitText("#peer-table", h.Addr(11).String())
	evaluate[bool](b, `instance.value = "red & green"; instance.dispatchEvent(new Event("change"))`)
	b.waitText("#peer-table", h.Addr(21).String())
	lab.Equal(t, "the other instance's peer is shown", strings.Contains(b.text("#peer-table"), h.Addr(11).String()), false)

	only := startWeb(t, h, "--state-dir", d.StateDir, "--instance", "red & green")
	b.open(only.url)
	b.waitText("#peer-table", h.Addr(21).String())
	lab.Equal(t, "instances", b.text("#instance"), "red & green")
	b.open(only.url + "#instance=blue")
	b.waitText("#peer-note", "There is no instance “blue” here.")
	waitShown(t, d, "web --instance purple", `there is no instance "purple"`)
}

func TestPageWithHundredsOfPeers(t *testing.T) {
	h := lab.Namespace(t)
	d := h.Speaker(ip("127.0.0.1"))
	var entries []any
	var answering []*lab.Peer
	for i := range 400 {
		addr := netip.AddrFrom4([4]byte{127, 2, byte(i / 200), byte(1 + i%200)})
		settings := []any{longHold, x("description", "site ", i), x("peer-as", 64512+i)}
		if i < 120 {
			settings = append(settings, x("mesh-group", []string{"east", "west", "a mesh group with a long name"}[i%3]))
		}
		if i%50 != 7 {
			answering = append(answering, h.Peer(addr, d.Addr))
		}
		entries = append(entries, lab.PeerEntry(addr, settings...))
	}
	d.Edit(lab.MSDP(x("peers", entries...)))
	for _, p := range answering {
		p.Connect()
	}
	b, _ := openPage(t, d)
	b.waitText("#peer-counts", "392 established", "8 down")
	lab.Equal(t, "peers that are down, in the first rows", b.count("#peer-table tr:nth-child(-n+8) .badge.down"), 8)
	lab.Equal(t, "dots", b.count("#picture .dot"), 400)
	b.checkLayouts("hundreds")
	b.fill("#peer-filter", "site 399")
	b.waitCount("#peer-table tbody tr", 1)
	b.waitText("#peer-table", "127.2.1.200 established")
}

// denying writes access rules that deny the user monitor each of some targets.
func denying(targets ...string) string {
	rules := []any{x("name", "monitor"), x("group", "monitor")}
	for i, target := range targets {
		rules = append(rules, x("rule", x("name", i), target, x("action", "deny")))
	}
	return lab.Top("ietf-netconf-acm", "nacm", x("groups/group", x("name", "monitor"), x("user-name", "monitor")), x(`rule-list nc:operation="replace"`, rules...))
}

// belowMSDP writes the path of an access rule, from the msdp container down.
func belowMSDP(path string) string {
	const ietf = "urn:ietf:params:xml:ns:yang:"
	return x(fmt.Sprintf(`path xmlns:rt="%[1]sietf-routing" xmlns:m="%[1]sietf-msdp" xmlns:x="urn:msdpd:yang:msdpd"`, ietf),
		"/rt:routing/rt:control-plane-protocols/rt:control-plane-protocol/m:msdp/", path)
}

// sshFlags returns the flags with which msdpctl logs in to a daemon as the user monitor.
func sshFlags(t *testing.T, d *lab.Daemon) []string {
	hosts := d.Host.Run("ssh-keyscan", "-p", fmt.Sprint(d.SSHAddr.Port()), d.SSHAddr.Addr().String())
	return []string{"--host", d.SSHAddr.String(), "--user", "monitor", "--known-hosts", lab.File(t, "known_hosts", hosts)}
}

func TestPageFollowsAccessRules(t *testing.T) {
	n := newBorder(t)
	n.Feed(n.providerPeer.Addr, n.provider, lab.NewSA("198.51.100.20", "233.252.0.1", "198.51.100.1"), lab.NewSA("198.51.100.20", "239.1.1.1", "198.51.100.1"))
	n.AddUser("monitor", "")
	n.Edit(denying(belowMSDP("m:peers/m:peer[m:address='203.0.113.1']"), belowMSDP("x:explain"), x("rpc-name", "create-subscription")))
	key, _ := n.Host.KeyFiles()
	web := startWeb(t, n.Host, slices.Concat(sshFlags(t, n.Daemon), []string{"--identity", key})...)
	b := startBrowser(t, n.Host)
	b.open(web.url)
	b.waitText("#peer-note", "You may not read 1 peer of this instance.")
	lab.Equal(t, "the hidden peer is shown", strings.Contains(b.text("main"), "campus"), false)
	b.waitText("#event-note", "You may not read this")
	b.click("#entry-table a")
	b.waitText("#detail-text", "You may not read this")
	b.click("#detail-close")

	n.Edit(denying(belowMSDP("m:sa-cache"), belowMSDP("x:refusals")))
	b.waitText("#entry-note", "You may not read the entries of the cache.")
	b.click(`#lists a[href*="refused"]`)
	b.waitText("#entry-note", "You may not read the refusals.")

	n.Edit(denying(belowMSDP("x:statistics"), belowMSDP("x:search-refused")))
	b.waitText("#refusals", "You may not read")
	b.waitText("#entry-note", "You may not read this")
	b.waitText("#cache-size", "1 entry")

	n.Edit(denying(belowMSDP("x:status")))
	b.waitText("#cache-size", "You may not read")
	b.waitText("#peer-table", "campus")

	n.Edit(denying(x("rpc-name", "get-data")))
	b.waitText("#peer-note", "You may not read this")
	lab.Equal(t, "contact", b.text("#contact"), "live")
}
