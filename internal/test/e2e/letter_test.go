package e2e

import (
	"net/http"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// RFC 6243 section 4.5.2.
func TestDefaultAttributeObeysTheOperation(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		const tagged = ` xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true"`
		const leaf = "timer/holdtime-interval"
		for _, c := range []struct{ defaultOperation, operation, before, tag, after string }{
			{"merge", "", "90", "", ""},
			{"merge", "merge", "", "", ""},
			{"merge", "replace", "90", "", ""},
			{"merge", "create", "", "", ""},
			{"merge", "create", "90", "data-exists", "90"},
			{"merge", "delete", "90", "invalid-value", "90"},
			{"merge", "remove", "90", "invalid-value", "90"},
			{"none", "", "90", "invalid-value", "90"},
			{"none", "merge", "90", "", ""},
		} {
			settings := x("enabled", false)
			if c.before != "" {
				settings += x(leaf, c.before)
			}
			d.Call(client.CopyConfig(client.Running, lab.OnePeer(h.Addr(1), settings)))
			attributes := tagged
			if c.operation != "" {
				attributes += ` nc:operation="` + c.operation + `"`
			}
			request := editData(c.defaultOperation, lab.OnePeer(h.Addr(1), x(leaf+attributes, 75)))
			if c.tag == "" {
				d.Call(request)
			} else {
				lab.Equal(t, request, d.Refused(request).Tag, c.tag)
			}
			lab.Equal(t, "the leaf after "+request, configuredPeer(d).Text(leaf), c.after)
		}
	})
}

// RFC 7950 section 15.7, with the error-info of RFC 6241 appendix A.
func TestInsertAfterAMissingEntry(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		m := newManaged(t, h, lab.ACLs(lab.ACL("f", "a accept any any")))
		after := strings.Replace(move("a", "after"), ` y:insert`, ` y:key="[name='absent']" y:insert`, 1)
		e := m.Refused(client.EditConfig(client.Running, after))
		lab.Equal(t, "the error", []string{e.Tag, e.AppTag, e.Info.BadAttribute, e.Info.BadElement}, []string{"bad-attribute", "missing-instance", "key", "ace"})

		const aces = aclsResource + "/acl=f/aces"
		m.refuses("POST", func() error {
			entry := lab.Top("ietf-access-control-list", "ace", x("name", "b"), x("actions/forwarding", "drop"))
			return m.restconf(lab.Admin, http.MethodPost, aces+"?insert=after&point="+aces+"/ace=absent", entry)
		}, "400", "bad-attribute")
	})
}
