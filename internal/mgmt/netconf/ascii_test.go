package netconf

import (
	"strings"
	"testing"
	"unicode"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

const notASCII = "é€😀\u0085\u2028"

// nextASCII returns the next message, which must be all ASCII.
func (w *wire) nextASCII() lab.Node {
	w.t.Helper()
	message := w.next()
	if i := strings.IndexFunc(message, func(r rune) bool { return r > unicode.MaxASCII }); i >= 0 {
		w.t.Errorf("not ASCII: %.100q", message[max(0, i-50):])
	}
	return lab.Parse(w.t, message)
}

func (w *wire) askASCII(message string) lab.Node {
	w.t.Helper()
	w.send(chunked(message))
	return w.nextASCII()
}

func TestAllThatIsSentIsASCII(t *testing.T) {
	f := start(t)
	w, long := f.wire(), strings.Repeat(notASCII+`"&lt;>`, 5000)
	f.Edit(lab.OnePeer(peer1, lab.X("description", long)))
	data := w.askASCII(rpc(client.GetConfig(client.Running, "")))
	lab.Equal(t, "text", data.Text("data/"+lab.MSDPPath+"/peers/peer/description"), strings.ReplaceAll(long, "&lt;", "<"))

	echo := w.askASCII(`<rpc xmlns:x="urn:é" message-id='">` + notASCII + `'><discard-changes/></rpc>`)
	lab.Equal(t, "attribute", echo.Attrs[len(echo.Attrs)-1].Value, `">`+notASCII)

	refusal := w.askASCII(rpc(editWith("", lab.ACLs("<acl><name>€</name><é/></acl>")))).At("rpc-error")
	contains(t, refusal.Text("error-path"), "€")
	contains(t, refusal.Text("error-message"), "é")
	lab.Equal(t, "error-info", refusal.Text("error-info/bad-element"), "é")

	w.succeed(rpc(lab.Top("ietf-subscribed-notifications", "establish-subscription", "<stream>NETCONF</stream>",
		lab.X("stream-subtree-filter", `<netconf-config-change/><other a="é"><x>€</x></other>`))))
	state := w.askASCII(rpc(lab.X("get/filter", lab.Top("ietf-subscribed-notifications", "subscriptions"))))
	lab.Equal(t, "anydata", state.Text("data/subscriptions/subscription/stream-subtree-filter/other/x"), "€")

	f.Edit(lab.ACLs(lab.ACL("é")))
	contains(t, w.nextASCII().String(), "é")
}

// XML has no references in names, and RFC 6241 section 4.2 wants attributes back unchanged.
func TestNamesAreEchoedAsTheyCame(t *testing.T) {
	w := start(t).wire()
	w.send(chunked(`<rpc xmlns:é="urn:é" message-id="é" é:clé="é"><discard-changes/></rpc>`))
	contains(t, w.next(), ` xmlns:é="urn:&#233;" message-id="&#233;" é:clé="&#233;">`)
}
