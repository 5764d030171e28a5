package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

func TestCtlShows(t *testing.T) {
	overEachTransport(t, func(t *testing.T, h *lab.Host, operate func(*lab.Daemon) operator) {
		r := newRelay(h)
		o, up, down, absent := operate(r.Daemon), r.upPeer.Addr, r.downPeer.Addr, h.Addr(9)
		local, twice := lab.NewSA("10.0.0.1", "239.9.9.9", h.Addr(100).String()), from(down, 2)
		r.Edit(lab.Global(lab.Originate(local)), lab.OnePeer(absent), lab.OnePeer(up, x("peer-as", 64500), x("description", "the upstream")))
		r.feed(r.sa(1), r.sa(2), from(down, 3))
		r.Feed(down, r.down, twice)

		peers := o.table("show peers")
		lab.Mentions(t, peers, fmt.Sprint(up, " 64500 established 00:0"), " 0 2 the upstream\n", fmt.Sprint(absent, " - listen"), "waiting for the peer")
		lab.Mentions(t, o.table("show peer", up), "Entries received 3\n", "Entries refused 1 rpf-failure\n", "Hold time 75 s, ends in", "AS 64500")
		lab.Mentions(t, o.exits(5, "show peer", h.Addr(8)), "no peer", "show peers")
		lab.Mentions(t, o.table("show status"), "Peers 3, 2 established", "4 entries, 1 local", "Originating RP "+local.RP.String())
		lab.Mentions(t, o.table("show rejected"), fmt.Sprintln("10.0.0.3 239.1.1.3", down, up, "1 rpf-failure"))
		lab.Equal(t, "other refusals", o.run("show rejected --peer", down), "No refusals.\n")

		row := func(sa lab.SA, peer any) string { return fmt.Sprintln(sa.Source, sa.Group, sa.RP, peer) }
		one, two, again, own := row(r.sa(1), up), row(r.sa(2), up), row(twice, down), row(local, "local")
		for words, want := range map[string]string{
			"": one + two + again + own, "239.1.1.2": two + again, "10.0.0.1": one + own, "10.0.0.1 239.1.1.1": one,
			"--peer " + down.String(): again, "--rp " + up.String(): one + two,
		} {
			var got string
			for _, line := range slices.Collect(strings.Lines(o.run("show sa " + words)))[1:] {
				got += strings.Join(strings.Fields(line)[:4], " ") + "\n"
			}
			lab.Equal(t, "show sa "+words, got, want)
		}
		lab.Equal(t, "counts", o.table("show sa --count --top 1"), fmt.Sprintf("4 entries (1 local) of 2 sources and 3 groups\n\n"+
			"PEER ENTRIES\n%s 2\n%s 1\n\nRP ENTRIES\n%[1]s 2\n%[3]s 1\n%[2]s 1\n\nTOP SOURCE ENTRIES\n10.0.0.1 2\n", up, down, local.RP))
	})
}

func TestCtlExplains(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	r := newRelay(h)
	o, up, down := localOperator(t, r.Daemon), r.upPeer.Addr, r.downPeer.Addr
	r.Edit(lab.ACLs(lab.ACL("edge", "no-twos drop any 239.1.1.2/32", "no-fives drop any 239.1.1.5/32", "rest accept any any"), lab.ACL("none")),
		lab.OnePeer(up, x("sa-filter/in", "edge"), x("sa-limit", 1)), lab.OnePeer(down, x("sa-filter/out", "none")))
	r.feed(r.sa(1), r.sa(2), r.sa(3), r.sa(5), from(down, 4))

	lab.Mentions(t, o.run("explain 10.0.0.1 239.1.1.1"), "is in the cache", "because it is the RP itself",
		fmt.Sprintf(`Peer %s does not get it: an SA filter applies, and no entry of access list "none" permits it.`, down))
	lab.Mentions(t, o.exits(7, "explain 239.1.1.2 10.0.0.2"), "is refused from "+up.String(), `entry "no-twos" of access list "edge" denies it`)
	lab.Mentions(t, o.exits(7, "explain 10.0.0.3 239.1.1.3"), "sa-limit of 1", fmt.Sprintf("peer set %s --sa-limit", up))
	lab.Mentions(t, o.exits(7, "explain 10.0.0.4 239.1.1.4"), "not the RPF peer", "The RPF peer is "+down.String())
	lab.Mentions(t, o.run("explain 10.0.0.4 239.1.1.4 --rp", down), "would be accepted", "has not sent it", up.String()+" also sent SAs of this RP")
	lab.Mentions(t, o.exits(7, "explain 10.0.0.5 239.1.1.5"), `entry "no-fives" of access list "edge" denies it`) // the second of its SA
	lab.Mentions(t, o.exits(7, "explain 10.0.0.6 239.1.1.6"), "no recent refusal names it", "No peer seems to have sent it", "--rp")
	lab.Mentions(t, o.exits(7, "explain --rp", h.Addr(77)), "refused from every peer", "--static-rpf")
	o.exits(5, "explain --rp 10.1.1.1 --peer", h.Addr(77))
}

func TestCtlClears(t *testing.T) {
	overEachTransport(t, func(t *testing.T, h *lab.Host, operate func(*lab.Daemon) operator) {
		r := newRelay(h)
		o, up, down := operate(r.Daemon), r.upPeer.Addr, r.downPeer.Addr
		r.Edit(lab.OnePeer(down, x("peer-as", 64501)))
		sibling := lab.SA{Source: r.sa(9).Source, Group: r.sa(1).Group, RP: up}
		r.feed(r.sa(1), sibling, r.sa(2), r.sa(3))
		r.Feed(down, r.down, from(down, 4))

		o.exits(2, "clear sa 10.0.0.1")
		o.run("clear sa 239.1.1.1 10.0.0.1")
		o.run("clear sa 239.1.1.2 --peer", down)
		o.run("clear sa 239.1.1.3 *")
		o.run("clear sa --as 64501")
		r.WaitCache(sibling, r.sa(2))
		lab.Equal(t, "clear sa", o.run("clear sa"), "Cleared 2 entries.\n")
		r.WaitCache()

		o.run("clear statistics", up)
		lab.HasLeaves(t, r.Peer(up), "statistics/entries-received=0")
		lab.HasLeaves(t, r.Peer(down), "statistics/entries-received=1")
		o.run("clear statistics")
		lab.HasLeaves(t, r.Peer(down), "statistics/entries-received=0")

		o.run("clear peer", up)
		r.up.WaitEnd()
		lab.HasLeaves(t, r.Peer(down), "session-state=established")
		o.run("clear peers")
		r.down.WaitEnd()
		lab.Mentions(t, o.run("show peer", up), "cleared by the operator")
	})
}

func TestCtlStreamsTheCache(t *testing.T) {
	t.Parallel()
	const size = 20_000 // more than every buffer on the way holds
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	peer, session := d.AddPeer(h.Addr(1))
	d.Feed(peer.Addr, session, from(peer.Addr, 1).Groups(size)...)
	o := localOperator(t, d)

	started := func() (*lab.Process, *os.File) {
		reader, writer, err := os.Pipe()
		lab.Must(t, err)
		defer writer.Close()
		t.Cleanup(func() { reader.Close() })
		cmd := o.command("show sa")
		cmd.Stdout = writer
		p := h.Start(cmd)
		first, err := bufio.NewReader(reader).ReadString('\n')
		lab.Must(t, err)
		lab.Mentions(t, first, "SOURCE")
		return p, reader
	}
	p, head := started()
	head.Close()
	lab.Equal(t, "status after head", p.Wait(), 0)
	lab.Equal(t, "complaints", p.Log(), "")

	var all struct{ Entries []json.RawMessage }
	lab.Must(t, json.Unmarshal([]byte(o.run("show sa --json")), &all))
	lab.Equal(t, "entries", len(all.Entries), size)

	p, pager := started()
	d.Kill()
	_, err := io.Copy(io.Discard, pager)
	lab.Must(t, err)
	lab.Equal(t, "status of a listing that was cut off", p.Wait(), 3)
	lab.Mentions(t, p.Log(), "lost the daemon")
}

func TestCtlKeepsTextFromTheTerminal(t *testing.T) {
	t.Parallel()
	const hostile, escaped = "<&>\u009b2J\n\r\u202e\x7f", `<&>\u009b2J\n`
	h := lab.Loopback(t)
	o := localOperator(t, h.StartDaemon())
	file := lab.File(t, "empty.json", "{}")
	output := o.run("peer add --instance", hostile, "--disabled", "--description", hostile, "--mesh-group", hostile, h.Addr(1))
	for _, words := range []string{"show peers", "show peer " + h.Addr(1).String(), "show status", "show instances", "show sa --json", "show peers --json", "config show"} {
		text := o.run(words)
		lab.Mentions(t, text, escaped)
		output += text
	}
	output += o.run("config show --xml") + o.exits(7, "config diff", file) + o.exits(7, "config diff --json", file) +
		o.exits(1, "peer set --sa-filter-in", hostile, h.Addr(1)) + o.completions("show peer")
	if i := strings.IndexAny(output, "\u009b\r\u202e\x7f"); i >= 0 {
		t.Errorf("a control code in %q", output[max(0, i-100):i+1])
	}
	var shown struct{ Description string }
	lab.Must(t, json.Unmarshal([]byte(o.run("show peer --json", h.Addr(1))), &shown))
	lab.Equal(t, "description", shown.Description, hostile)
}

// members adds the path of each member in a JSON value to found.
func members(found map[string]bool, path string, value any) {
	switch v := value.(type) {
	case map[string]any:
		for name, member := range v {
			members(found, path+"."+name, member)
		}
	case []any:
		for _, item := range v {
			members(found, path+"[]", item)
		}
		if len(v) == 0 {
			found[path+"[]"] = true
		}
	case nil:
		found[path+" null"] = true
	default:
		found[fmt.Sprintf("%s %T", path, v)] = true
	}
}

// Scripts rely on each line of the file, so lines may be added to it and never changed.
func TestCtlJSONKeepsItsShape(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	r := newRelay(h)
	o, up := localOperator(t, r.Daemon), r.upPeer.Addr.String()
	r.Edit(lab.Global(lab.Originate(from(r.Addr, 7))), lab.OnePeer(r.upPeer.Addr, x("peer-as", 1), x("x:sa-rate/x:per-second", 100)))
	r.Edit(lab.BGP(x("x:local-as", 1), lab.NeighborEntry(h.Addr(9), x("x:enabled", false))))
	r.feed(r.sa(1), from(r.downPeer.Addr, 2))
	r.Edit(lab.ACLs(lab.ACL("f", "10 accept 10.0.0.0/8 239.0.0.0/8")), lab.KeyChain("k", lab.Key{ID: 1, Secret: "s"}),
		lab.OnePeer(h.Addr(250), x("enabled", false), x("sa-filter/out", "f"), x("authentication/key-chain", "k")))

	var shape string
	manual := o.read(testenv.Repo(t, "docs", "msdpctl.md"))
	for _, words := range []string{
		"show status", "show instances", "show peers", "show peer " + up, "show sa", "show sa --count", "show rejected",
		"explain 10.0.0.1 239.1.1.1", "config load --merge -", "show bgp", "show pim", "show pim --sources",
		"peer disable --dry-run " + up,
		"show acl", "show key-chain", "clear sa", "show sa --gone",
	} {
		var value any
		lab.Must(t, json.Unmarshal([]byte(o.typing(`{"ietf-routing:routing": {"router-id": "192.0.2.1"}}`).run("--json "+words)), &value))
		found := map[string]bool{}
		members(found, "", value)
		for _, member := range slices.Sorted(maps.Keys(found)) {
			shape += fmt.Sprintln(strings.TrimSuffix(words, " "+up)+":", member)
			for _, name := range strings.FieldsFunc(strings.Fields(member)[0], func(r rune) bool { return strings.ContainsRune(".[]", r) }) {
				lab.Mentions(t, manual, "`"+name+"`")
			}
		}
	}
	want := slices.Collect(strings.Lines(o.read("testdata/msdpctl-json.txt")))
	if diff := cmp.Diff(want, slices.Collect(strings.Lines(shape))); diff != "" {
		t.Errorf("members of the JSON (-want +got):\n%s", diff)
	}
}
