package netconf

import (
	"bytes"
	"io"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/test/lab"
)

// These tests send what real clients send.

const (
	aclNS     = "urn:ietf:params:xml:ns:yang:ietf-access-control-list"
	msdpNS    = "urn:ietf:params:xml:ns:yang:ietf-msdp"
	routingNS = "urn:ietf:params:xml:ns:yang:ietf-routing"
)

func TestNcclientDropsTheDeclarationOfAPrefix(t *testing.T) {
	f := start(t)
	for _, prefix := range []string{"acl", "ietf-access-control-list"} {
		f.Edit(lab.ACLs(lab.ACL(prefix, "all "+prefix+":accept any any")))
		lab.Equal(t, "action", f.Config().Text("acls/acl[name="+prefix+"]/aces/ace/actions/forwarding"), "acl:accept")
	}
}

func bareInstance(content string) string {
	return lab.X("routing/control-plane-protocols/control-plane-protocol", "<type>msdp</type><name>default</name>", lab.X("msdp", content))
}

func TestNamesInNoNamespace(t *testing.T) {
	f := start(t)
	w := f.wire()
	edit := func(config string) string {
		return prefixed("<nc:edit-config><nc:target><nc:running/></nc:target><config>" + config + "</config></nc:edit-config>")
	}
	w.succeed(edit(bareInstance(lab.X("peers", lab.PeerEntry(peer1), lab.PeerEntry(peer2)))))

	for _, filter := range []string{
		`<nc:filter type="xpath" select="/routing/control-plane-protocols/control-plane-protocol/msdp/peers/peer[address='192.0.2.2']"/>`,
		`<filter>` + bareInstance(lab.X("peers", lab.PeerEntry(peer2))) + `</filter>`,
		`<filter xmlns="` + baseNamespace + `">` + bareInstance(lab.X("peers", lab.PeerEntry(peer2))) + `</filter>`,
	} {
		reply := w.succeed(prefixed("<nc:get>" + filter + "</nc:get>"))
		lab.Equal(t, filter, reply.Texts("data/"+lab.MSDPPath+"/peers/peer/address"), []string{"192.0.2.2"})
	}
	w.succeed(`<rpc message-id="1"><get-data><datastore>running</datastore></get-data></rpc>`)

	wrong := w.ask(edit(`<routing xmlns="urn:example"/>`)).At("rpc-error")
	lab.Equal(t, "tag", wrong.Text("error-tag"), "unknown-namespace")
	lab.Equal(t, "info", wrong.Text("error-info/bad-namespace"), "urn:example")
}

func TestNetconfConsoleSendsABareOperationAfterAPassword(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	n, err := f.tryLogin(sshConfig("admin", ssh.Password(password)))
	lab.Must(t, err)
	lab.Equal(t, "ok", n.Act("<clear-all-peers/>").Has("ok"), true)
}

func TestChunksAreCutOnlyBetweenSiblings(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	f.backend.entries.Store(5000)
	output := f.pipe(hello11 + end + chunked(rpc(client.GetData(client.Operational, lab.MSDP("<sa-cache/>"))))).Stdout
	_, reply, _ := strings.Cut(output, end)

	headers := regexp.MustCompile(`\n#\d+\n`).FindAllString(reply, -1)
	betweenSiblings := regexp.MustCompile(`</[\w-]+>\n#\d+\n<\w`).FindAllString(reply, -1)
	if len(headers) < 3 || len(betweenSiblings) != len(headers)-1 {
		t.Errorf("of %d chunk headers, %d are between siblings", len(headers), len(betweenSiblings))
	}
	// So a client that leaves the headers in the text still reads the right values.
	lab.Equal(t, "entries", len(lab.Parse(t, reply).All("data/"+lab.MSDPPath+"/sa-cache/entry[source-addr=198.51.100.1]")), 5000)
}

func TestPrefixesAreResolvedByNamespace(t *testing.T) {
	w := start(t).wire()
	instance := func(prefix, content string) string {
		return `<r:routing xmlns:r="` + routingNS + `"><r:control-plane-protocols><r:control-plane-protocol>` +
			"<r:type>" + prefix + ":msdp</r:type>" + content + "</r:control-plane-protocol></r:control-plane-protocols></r:routing>"
	}
	envelope := func(prefix, operation string) string {
		return `<b:rpc b:message-id="1" xmlns:b="` + baseNamespace + `" xmlns:` + prefix + `="` + msdpNS + `">` + operation + "</b:rpc>"
	}
	w.succeed(envelope("one", "<b:edit-config><b:target><b:running/></b:target><b:config>"+
		instance("one", "<r:name>a</r:name>")+"</b:config></b:edit-config>"))
	w.send(chunked(envelope("two", `<b:get><b:filter b:type="subtree">`+instance("two", "<r:name/>")+"</b:filter></b:get>")))
	contains(t, w.next(), `<type xmlns:msdp="`+msdpNS+`">msdp:msdp</type><name>a</name>`)
}

func TestFramingDoesNotDependOnWrites(t *testing.T) {
	edit := rpc(client.EditConfig(client.Running, lab.OnePeer(peer1, "<description>é€😀 ]]&gt;]]&gt;</description>")))
	read := "\n <?xml version='1.0'?>\n" + rpc(client.GetConfig(client.Running, ""))
	halves := strings.Index(edit, "€") + 1
	for name, stream := range map[string]string{
		"base 1.0":              "\n<?xml version='1.0'?>" + hello10 + "\n" + end + "\n" + edit + end + read + end + "\n",
		"base 1.1":              hello11 + end + chunked(edit) + "\n" + chunked(read),
		"ncclient's hello":      chunked(hello11) + chunked(edit) + chunked(read),
		"a character in halves": hello11 + end + strings.TrimSuffix(chunked(edit[:halves]), "\n##\n") + chunked(edit[halves:]) + chunked(read),
	} {
		for _, size := range []int{1, len(stream)} {
			t.Run(name, func(t *testing.T) {
				w := start(t).dial()
				for pieces := bytes.NewBufferString(stream); pieces.Len() > 0; {
					w.send(string(pieces.Next(size)))
				}
				contains(t, w.next(), "<ok/>")
				lab.Equal(t, "description", lab.Parse(t, w.next()).Text("data/"+lab.MSDPPath+"/peers/peer/description"), "é€😀 ]]>]]>")
			})
		}
	}
}

func TestOperationAttributeInNoNamespace(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1), lab.OnePeer(peer2))
	f.Edit(lab.MSDP(lab.X(`peers/peer operation="delete"/address`, peer1)))
	lab.Equal(t, "peers", peers(f.NETCONF, client.Running), "192.0.2.2")
}

func TestHostKeyTypes(t *testing.T) {
	f := start(t)
	for algorithm, key := range map[string]ssh.Signer{
		ssh.KeyAlgoED25519: hostKeys[0], ssh.KeyAlgoECDSA256: hostKeys[1],
		ssh.KeyAlgoRSASHA512: hostKeys[2], ssh.KeyAlgoRSASHA256: hostKeys[2], ssh.KeyAlgoRSA: hostKeys[2],
	} {
		config := sshConfig("guest")
		config.HostKeyAlgorithms, config.HostKeyCallback = []string{algorithm}, ssh.FixedHostKey(key.PublicKey())
		if _, err := f.tryLogin(config); err != nil {
			t.Errorf("%s: %v", algorithm, err)
		}
	}
}

func interactive(answer string) ssh.AuthMethod {
	return ssh.KeyboardInteractive(func(string, string, []string, []bool) ([]string, error) { return []string{answer}, nil })
}

func TestLoginMethods(t *testing.T) {
	f := start(t)
	for name, auth := range map[string]ssh.AuthMethod{
		"key":                  ssh.PublicKeys(clientKey),
		"a full agent":         ssh.PublicKeys(newKey(), newKey(), newKey(), newKey(), newKey(), newKey(), newKey(), clientKey),
		"password":             ssh.Password(password),
		"keyboard-interactive": interactive(password),
	} {
		if _, err := f.tryLogin(sshConfig("guest", auth)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestInputThatClosesEarly(t *testing.T) {
	f := start(t)
	result := f.pipe(hello10 + end + rpc(client.EditConfig(client.Running, lab.OnePeer(peer1))) + end + strings.Repeat(rpc(getNothing)+end+"\n", 50))
	lab.Equal(t, "status", result.Status, 0)
	replies := frame.NewReader(strings.NewReader(result.Stdout))
	count := 0
	for ; replies.Next() == nil; count++ {
		lab.Equal(t, "refused", lab.Parse(t, string(must(io.ReadAll(replies)))).Has("rpc-error"), false)
	}
	lab.Equal(t, "messages", count, 52)
}
