//go:build interop

package interop

import (
	"strings"
	"testing"

	"msdpd/internal/test/lab"
)

func TestHistoryOverRESTCONF(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.StartDaemon("--restconf-listen", "127.0.0.1:0")
	d.Edit(lab.ACLs(lab.ACL("first", "all accept any any")))
	d.Edit(lab.ACLs(lab.ACL("second")))
	curl, modules := curler{t, d, lab.Admin}, announcedModules(t, d)
	const operations = "/restconf/operations/msdpd:"
	for _, c := range []struct{ rpc, input, want string }{
		{"get-history-config", `{"number": 1}`, `"name": "first"`},
		{"rollback", `{"id": "2"}`, `"id": "4"`},
		{"get-history", `{}`, `"restored-id": "2"`},
	} {
		reply := curl.want("200", operations+c.rpc, "-d", `{"msdpd:input": `+c.input+`}`)
		lab.Mentions(t, reply, c.want)
		// yanglint wants the operation's name in the place of "output".
		yanglint(t, h, modules, lab.File(t, "output.json", strings.Replace(reply, "msdpd:output", "msdpd:"+c.rpc, 1)), "-t", "reply")
	}
	lab.Equal(t, "access lists", d.Config().Texts("acls/acl/name"), []string{"first"})
	curl.want("501", operations+"rollback", "-d", `{"msdpd:input": {"confirm-timeout": 60}}`)
	curl.want("204", operations+"clear-history", "-X", "POST")
	lab.Mentions(t, curl.want("409", operations+"rollback", "-X", "POST"), "data-missing")
}

func TestHistoryManual(t *testing.T) {
	t.Parallel()
	r := newManualReader(t)
	r.must("msdpctl peer add 198.51.100.1; msdpctl peer disable 198.51.100.1")
	r.d.Call(r.blocks("history.md", "xml")[0])
	r.d.Call(x("commit"))
	for _, block := range r.blocks("history.md", "sh") {
		r.must(block)
	}
}
