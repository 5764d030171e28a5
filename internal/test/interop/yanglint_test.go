//go:build interop

package interop

import (
	"slices"
	"strings"
	"testing"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// announcedModules returns yanglint's arguments for the modules and features in a
// daemon's YANG library, with the published text of the IETF's and IANA's.
func announcedModules(t *testing.T, d *lab.Daemon) []string {
	t.Helper()
	published := testenv.Published(t, "yang")
	args := []string{"-p", published}
	var files []string
	for _, m := range d.Get(lab.Top("ietf-yang-library", "yang-library")).All("yang-library/module-set/module") {
		name := m.Text("name")
		args = append(args, "-F", name+":"+strings.Join(m.Texts("feature"), ","))
		files = append(files, testenv.ModuleFile(t, name, m.Text("revision")))
	}
	slices.Sort(files) // yanglint skips the must rules of ietf-msdp unless ietf-ip comes before it
	return append(args, files...)
}

// yanglint returns what yanglint prints about a document, which must be valid.
func yanglint(t *testing.T, h *lab.Host, modules []string, file string, options ...string) string {
	t.Helper()
	return h.Run(testenv.Tool(t, "yanglint"), slices.Concat(options, modules, []string{file})...)
}

// outputOf returns the content of an rpc-reply.
func outputOf(reply string) string {
	_, output, _ := strings.Cut(reply[strings.Index(reply, "<rpc-reply"):strings.LastIndex(reply, "</")], ">")
	return output
}

func TestRepliesValidate(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	link("eth0", h, "192.0.2.1/24", lab.Namespace(t), "192.0.2.2/24")
	h.IP("route add 203.0.113.0/24 via 192.0.2.2 proto ospf")
	d := h.Speaker(h.Addr(100))
	local := lab.NewSA("10.0.0.1", "239.1.1.1", d.Addr.String())
	d.Edit(lab.Interfaces(lab.Interface("eth0"), lab.Interface("absent0")),
		lab.ACLs(lab.ACL("in", "deny drop 10.0.0.2/32 any", "rest accept any any")),
		lab.KeyChain("chain", lab.Key{ID: 1, Secret: "s3cret", Start: time.Now()}),
		lab.MSDP(x("global", lab.Originate(local)), x("peers",
			lab.PeerEntry(h.Addr(2), x("authentication/key-chain", "chain")),
			lab.PeerEntry(h.Addr(3), x("enabled", false), lab.Password("s3cret")),
			lab.PeerEntry(h.Addr(4), x("tcp-connection-source", "absent0")),
			lab.PeerEntry(h.Addr(200)))))
	peer, _ := d.AddPeer(h.Addr(1), x("sa-filter/in", "in"), x("peer-as", 64500))
	learned := lab.NewSA("10.0.0.1", "239.1.1.1", peer.Addr.String()).Groups(2)
	peer.Connect().Announce(append([]lab.SA{lab.NewSA("10.0.0.2", "239.1.1.1", peer.Addr.String())}, learned...)...)
	d.WaitCache(append(learned, local)...)
	d.Call(client.Lock(client.Candidate))

	modules := announcedModules(t, d)
	withOrigin := strings.Replace(client.GetData(client.Operational, ""), "</get-data>", "<with-origin/></get-data>", 1)
	for request, kind := range map[string]string{
		client.GetConfig(client.Running, ""):   "config",
		client.GetData(client.Intended, ""):    "config",
		client.GetData(client.Operational, ""): "data",
		withOrigin:                             "data",
		x("get"):                               "data",
	} {
		echo := yanglint(t, h, modules, lab.File(t, "reply.xml", lab.Data(t, d.Reply(request))), "-t", kind, "-f", "json")
		lab.Mentions(t, echo, "ietf-msdp:msdp")
	}

	// yanglint wants an action's output in the place of its input.
	for _, rp := range []string{peer.Addr.String(), "203.0.113.1"} {
		reply := d.Reply(client.Action(lab.MSDP(x("x:explain/x:rp-address", rp))))
		output := outputOf(reply)
		yanglint(t, h, modules, lab.File(t, "output.xml", lab.MSDP(x("x:explain", output))), "-t", "reply")
	}

	d.Call(client.Action(lab.MSDP(x("sa-cache/clear/entry/group", learned[1].Group))))
	for _, search := range []string{"x:search-cache", "x:search-refused", "x:search-gone"} {
		reply := d.Reply(client.Action(lab.MSDP(x(search))))
		output := outputOf(reply)
		lab.Mentions(t, yanglint(t, h, modules, lab.File(t, "output.xml", lab.MSDP(x(search, output))), "-t", "reply", "-f", "json"), `"group"`)
	}

	// This edit ends a session, drops and moves entries, and brings a warning.
	edit := lab.ACLs(lab.ACL("in", "all accept any any", "hidden drop 10.0.0.3/32 any")) + lab.MSDP(
		x("global/originating-rp/x:address", "192.0.2.1"), x("peers", lab.PeerEntry(peer.Addr, x("enabled", false))))
	const preview = `preview xmlns="urn:msdpd:yang:msdpd"`
	reply := d.Reply(x(preview, x("config", edit)))
	lab.Mentions(t, reply, "<session>ends<", "<moved>1<", "<warning")
	output := outputOf(reply)
	yanglint(t, h, modules, lab.File(t, "output.xml", x(preview, output)), "-t", "reply")

	for _, rpc := range []string{"rollback", "get-history", "get-history-config"} {
		element := rpc + ` xmlns="urn:msdpd:yang:msdpd"`
		reply := d.Reply(x(element))
		output := outputOf(reply)
		lab.Mentions(t, yanglint(t, h, modules, lab.File(t, "output.xml", x(element, output)), "-t", "reply", "-f", "json"), `"id"`)
	}
}
