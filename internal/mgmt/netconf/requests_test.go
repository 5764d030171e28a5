package netconf

import (
	"cmp"
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// The interop tests also send these files to the real daemon, with real clients.
func TestDocumentedRequests(t *testing.T) {
	f := start(t)
	f.backend.entries.Store(1)
	f.Edit(lab.OnePeer(netip.MustParseAddr("127.0.0.12"))) // the peer that clear-peer.xml names
	read := func(name string) string { return string(must(os.ReadFile(testenv.Repo(t, "docs", name)))) }
	pages := read("netconf.md") + read("notifications.md")
	answers := map[string]string{
		"follow-sa-cache.xml": "id",
		"get-peers.xml":       "data/" + lab.MSDPPath + "/peers/peer[address=127.0.0.14]",
		"get-sa-cache.xml":    "data/" + lab.MSDPPath + "/sa-cache/entry",
	}
	files := must(filepath.Glob(testenv.Repo(t, "docs", "requests", "*"))) // add-peer.xml is first
	lab.Equal(t, "files", len(files), 7)
	for _, file := range files {
		name := filepath.Base(file)
		contains(t, pages, "docs/requests/"+name)
		if reply := f.Call(read("requests/" + name)); !reply.Has(cmp.Or(answers[name], "ok")) {
			t.Errorf("%s: %v", name, reply)
		}
	}
}
