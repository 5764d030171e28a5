package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

const (
	replace   = ` nc:operation="replace"`
	oneGroup  = "one accept any 233.252.0.1/32"
	groupLeaf = "aces/ace/matches/ipv4/destination-ipv4-network"
)

func untyped(acl string) string { return strings.Replace(acl, x("type", "ipv4-acl-type"), "", 1) }

func TestACLCannotLoseItsMatchesWithItsType(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		m := newManaged(t, h, lab.ACLs(lab.ACL("f", oneGroup)))
		without := untyped(lab.ACL("f", oneGroup))
		const cause = `acl "f" cannot have matches unless you set its type to ipv4-acl-type`

		m.refusedByEach(editing, lab.Admin, lab.ACLs(strings.Replace(without, "<acl>", "<acl"+replace+">", 1)), cause, "unknown-element")
		m.refusedByEach(append(replacing, reloading), lab.Admin, lab.ACLs(without), cause)
		m.refuses("check", func() error { return m.check(lab.ACLs(without)) }, cause)
		m.refuses("PUT of the list", func() error {
			return m.restconf(lab.Admin, http.MethodPut, aclsResource+"/acl=f", without)
		}, cause, "400", "unknown-element")

		const loss = `acl "f" would lose its matches; first set its type to ipv4-acl-type`
		m.refusedByEach(editing, lab.Admin, lab.ACLs(x("acl", x("name", "f"), x("type"+lab.Delete))), loss)
		m.refuses("DELETE of the type", func() error {
			return m.restconf(lab.Admin, http.MethodDelete, aclsResource+"/acl=f/type", "")
		}, loss, "412")
	})
}

// The condition on matches holds while any list has the type.
func TestACLCannotLoseItsMatchesWithAnother(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		f := untyped(lab.ACL("f", oneGroup))
		m := newManaged(t, h, lab.ACLs(f, lab.ACL("other")))
		const loss = `acl "f" would lose its matches; first set its type to ipv4-acl-type`
		deletion := lab.ACLs(x("acl"+lab.Delete, x("name", "other")))

		m.refusedByEach(editing, lab.Admin, deletion, loss)
		m.refusedByEach(append(replacing, reloading), lab.Admin, lab.ACLs(f), `acl "f"`, "set its type")
		m.refuses("DELETE", func() error { return m.restconf(lab.Admin, http.MethodDelete, aclsResource+"/acl=other", "") }, loss)

		m.Edit(lab.ACLs(lab.ACL("f")))
		m.Edit(deletion)
		lab.HasLeaves(t, m.Config(), "acls/acl/name=f", "acls/acl/"+groupLeaf+"=233.252.0.1/32")
	})
}

func TestRefusalDoesNotNameAHiddenACL(t *testing.T) {
	t.Parallel()
	rules := nacm(x("write-default", "permit"), rulesFor("joe", "deny * "+aclsRule+"/acl[name='secret-list']"))
	m := newManaged(t, lab.Loopback(t), lab.ACLs(untyped(lab.ACL("secret-list", oneGroup)), lab.ACL("other"))+rules, "joe")
	err := m.netconf("joe", client.EditConfig(client.Running, lab.ACLs(x("acl"+lab.Delete, x("name", "other")))))
	if err == nil || strings.Contains(err.Error(), "secret-list") {
		t.Errorf("got %v", err)
	}
	lab.HasLeaves(t, m.Config(), "acls/acl[name=secret-list]/"+groupLeaf+"=233.252.0.1/32")
}

func TestSigningOutlastsAUserWhoCannotReadTheKey(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		peer := h.Peer(h.Addr(1), h.Addr(100), lab.MD5("hunter2"))
		config := func(settings ...any) string {
			return lab.MSDP(x("global/x:local-address", peer.Remote), x("peers", lab.PeerEntry(peer.Addr, settings...)))
		}
		rights := nacm(x("write-default", "permit"), rulesFor("peering", "permit create,update,delete "+peersRule))
		m := newManaged(t, h, config(lab.Password("hunter2"))+rights, "writer", "peering")
		session := peer.Connect()

		for _, user := range []string{"writer", "peering"} {
			for _, w := range replacing {
				lab.Must(t, w.send(m, user, config(x("description", user, w.name))))
				lab.HasLeaves(t, configuredPeer(m.Daemon), "description="+user+w.name, "authentication/key=hunter2", "authentication/crypto-algorithm=key-chain:md5")
			}
		}
		for _, off := range []string{x("authentication/crypto-algorithm" + lab.Delete), x("authentication" + lab.Delete)} {
			m.refusedByEach(editing, "writer", config(off), "access-denied")
		}
		m.refuses("DELETE", func() error {
			return m.restconf("writer", http.MethodDelete, peersResource+"/peer="+peer.Addr.String()+"/authentication/crypto-algorithm", "")
		}, "403", "may not delete key")
		m.Feed(peer.Addr, session, from(peer.Addr, 1)) // still the first session

		m.sessions["peering"].Edit(config(x("authentication/crypto-algorithm" + lab.Delete)))
		lab.HasLeaves(t, configuredPeer(m.Daemon), "authentication/key=hunter2", "authentication/crypto-algorithm=")
	})
}

func TestCtlSaysThatSigningStays(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	config := func(settings ...any) string {
		return lab.OnePeer(h.Addr(1), append(settings, x("enabled", false))...)
	}
	m := newManaged(t, h, config(lab.Password("hunter2"))+nacm(x("write-default", "permit")), "writer")
	lab.Mentions(t, m.operators["writer"].typing(config()).run("config diff -"), "crypto-algorithm stays", "No changes")
}

func TestUnusedKeyDoesNotDisplaceAKeyChain(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		peer := func(authentication string) string { return lab.OnePeer(h.Addr(1), x("enabled", false), authentication) }
		m := newManaged(t, h, lab.KeyChain("chain", lab.Key{ID: 1, Secret: "hunter2"})+peer(x("authentication/key-chain", "chain")))
		m.refusedByEach(slices.Concat(editing, merging), lab.Admin, peer(x("authentication/key", "hunter3")), "no effect without crypto-algorithm")
		m.Edit(peer(lab.Password("hunter3")))
		lab.HasLeaves(t, configuredPeer(m.Daemon), "authentication/key=hunter3", "authentication/key-chain=")
	})
}
