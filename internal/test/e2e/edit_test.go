package e2e

import (
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestMostEditsResetNoSession(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.Edit(lab.ACLs(lab.ACL("all", "all accept any any")))
		filters := x("sa-filter", x("in", "all"), x("out", "all")) + x("x:rp-filter", x("x:in", "all"), x("x:out", "all"))
		for _, peer := range []*lab.Peer{r.upPeer, r.downPeer} {
			r.Edit(lab.OnePeer(peer.Addr, filters, x("description", "edited"), x("mesh-group", peer.Addr), x("peer-as", 64500),
				x("sa-limit", 10), x("ttl-threshold", 8), x("enabled", true), x("x:local-address", r.Addr),
				x("timer", x("holdtime-interval", 300), x("keepalive-interval", 100), x("connect-retry-interval", 5)),
				x("x:sa-rate/x:per-second", 10), x("x:out-sa-limit", 10), x("x:out-sa-rate/x:per-second", 10)))
		}
		r.Edit(lab.Global(filters, x("sa-limit", 10), x("ttl-threshold", 8), x("originating-rp/x:address", r.Addr),
			x("default-peer", x("peer-addr", r.upPeer.Addr), x("prefix-policy", "all"))))
		r.Edit(lab.OnePeer(h.Addr(2), lab.Password("s3cret")))
		r.Edit(lab.MSDP(x("peers/peer"+lab.Delete, x("address", h.Addr(2)))))
		config := lab.Data(t, r.Reply(client.GetConfig(client.Running, "")))
		before := r.Config()
		r.Call(client.CopyConfig(client.Running, config))
		lab.Equal(t, "configuration after replacing it with itself", r.Config(), before)

		r.up.Announce(r.sa(1))
		r.down.Expect(r.sa(1))
		lab.Equal(t, "reset counts", r.State().Texts("peers/peer/reset-count"), []string{"0", "0"})
	})
}

func TestANewKeyOrAddressResetsOnlyItsPeer(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		up := r.upPeer.Addr
		r.feed(r.sa(1))

		r.Edit(lab.OnePeer(up, x("x:local-address", h.Addr(101))))
		r.up.WaitEnd()
		lab.Equal(t, "cache after a new address", r.Cache(), lab.Set(r.sa(1)))
		s := h.Peer(up, h.Addr(101)).Connect()

		r.Edit(lab.OnePeer(up, lab.Password("s3cret")))
		lab.Equal(t, "cache after a new key", r.Cache(), nil)
		s.WaitEnd()
		h.Peer(up, h.Addr(101), lab.MD5("s3cret")).Connect().Announce(r.sa(2))
		r.down.Expect(r.sa(1), r.sa(2))
		lab.HasLeaves(t, r.Peer(up), "reset-count=2", lab.Leaf("status/local-address", h.Addr(101)))
	})
}

func TestARefusedEditChangesNothing(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		before := r.Config()
		// Every edit would also end a session, if any part of it were applied.
		disable := lab.PeerEntry(r.downPeer.Addr, x("enabled", false))
		peer := func(settings ...any) string {
			return lab.MSDP(x("peers", disable, lab.PeerEntry(r.upPeer.Addr, settings...)))
		}
		other := func(entry string) string { return lab.MSDP(x("peers", disable, entry)) }
		source := func(group string) string {
			return x("x:local-source", x("x:group", group), x("x:source-addr", "10.0.0.1"))
		}
		for _, c := range []struct{ edit, tag, appTag, node, cause string }{
			{peer(x("ttl-threshold", 0)), "invalid-value", "", "ttl-threshold", "255"},
			{peer(x("sa-limit", "many")), "invalid-value", "", "sa-limit", "many"},
			{peer(x("sa-limt", 1)), "unknown-element", "", "peer", "sa-limit"},
			{peer(x("timer/holdtime-interval", 30)), "operation-failed", "must-violation", "keepalive-interval", "smaller"},
			{peer(x("sa-filter/in", "nowhere")), "data-missing", "instance-required", "sa-filter", "nowhere"},
			{peer(lab.Password(strings.Repeat("k", 81))), "invalid-value", "", "authentication", "80"},
			{peer(lab.Password("")), "invalid-value", "", "key", "empty"},
			{peer(x("authentication/crypto-algorithm", "kc:md5")), "invalid-value", "", "authentication", "key"},
			{peer(x("authentication", x("key", "k"), x("crypto-algorithm", "kc:sha-1"))), "operation-failed", "must-violation", "crypto-algorithm", "md5"},
			{other(x("peer/address", "239.1.1.1")), "invalid-value", "", "239.1.1.1", "unicast"},
			{other(x(`peer nc:operation="create"/address`, r.upPeer.Addr)), "data-exists", "", r.upPeer.Addr.String(), "exists"},
			{other(x("peer"+lab.Delete+"/address", h.Addr(9))), "data-missing", "", h.Addr(9).String(), ""},
			{lab.MSDP(x("global", source("239.1.1.1")), x("peers", disable)), "invalid-value", "", "global", "RP"},
			{lab.MSDP(x("global", x("originating-rp/x:address", r.Addr), source("10.1.1.1")), x("peers", disable)), "invalid-value", "", "local-source", "group"},
		} {
			e := r.Refused(client.EditConfig(client.Running, c.edit))
			if e.Tag != c.tag || e.AppTag != c.appTag || !strings.Contains(e.Path, c.node) || !strings.Contains(strings.ToLower(e.Message), strings.ToLower(c.cause)) {
				t.Errorf("got %v (app-tag %q)\nwant %s (app-tag %q) at %s about %q", e, e.AppTag, c.tag, c.appTag, c.node, c.cause)
			}
		}
		lab.Equal(t, "configuration", r.Config(), before)
		r.up.Announce(r.sa(1))
		r.down.Expect(r.sa(1))
		r.Kill()
		r.Start()
		lab.Equal(t, "stored configuration", r.Config(), before)
	})
}

func TestAPlainUserOnlyReads(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.AddUser("viewer", "")
		viewer, err := r.Login("viewer", lab.UserKey())
		lab.Must(t, err)
		r.feed(r.sa(1))
		for _, operation := range []string{
			client.EditConfig(client.Running, lab.OnePeer(h.Addr(2))),
			client.CopyConfig(client.Running, ""),
			client.Lock(client.Running),
			client.Action(lab.MSDP(x("clear-all-peers"))),
			client.Action(lab.MSDP(x("sa-cache/clear"))),
			client.Action(lab.MSDP(x("x:clear-statistics"))),
			client.Action(lab.OnePeer(r.upPeer.Addr, x("clear-peer"))),
			x("kill-session/session-id", r.Client.SessionID()),
		} {
			lab.Equal(t, "error-tag of "+operation, viewer.Refused(operation).Tag, "access-denied")
		}
		lab.Equal(t, "cache", viewer.Cache(), lab.Set(r.sa(1)))
		lab.HasLeaves(t, viewer.Act(x("x:explain/x:rp-address", r.upPeer.Addr)), "accepted=true")
		lab.HasLeaves(t, viewer.State(), "status/established-peers=2")
	})
}

func TestSecretsStayOutOfLogsErrorsAndOtherUsersReplies(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		const secret = "hunter2-hunter2"
		d := h.Speaker(h.Addr(100), "--log-level", "debug")
		d.AddUser("viewer", "")
		d.Edit(lab.KeyChain(chainName, lab.Key{ID: 1, Secret: secret + "-chain"}), lab.OnePeer(h.Addr(1), x("authentication/key-chain", chainName)))
		d.Edit(lab.OnePeer(h.Addr(2), lab.Password(secret)))
		d.Edit(lab.OnePeer(h.Addr(3), x("authentication/key", secret)))
		h.Peer(h.Addr(2), d.Addr, lab.MD5(secret)).Connect()
		lab.Mentions(t, d.Config().String(), secret+"-chain", "key="+secret)

		seen := map[string]string{}
		for name, edit := range map[string]string{
			"a long key":       lab.OnePeer(h.Addr(2), lab.Password(strings.Repeat(secret, 6))),
			"a long chain key": lab.KeyChain(chainName, lab.Key{ID: 1, Secret: strings.Repeat(secret, 6)}),
			"a misspelt leaf":  lab.OnePeer(h.Addr(2), x("authentication/kye", secret)),
			"a misplaced key":  lab.OnePeer(h.Addr(2), x("authentication", secret)),
		} {
			seen["the error for "+name] = d.Refused(client.EditConfig(client.Running, edit)).Error()
		}
		if _, err := d.Login(lab.Admin, ssh.Password(secret)); err == nil {
			t.Error("a wrong password logged in")
		}
		viewer, err := d.Login("viewer", lab.UserKey())
		lab.Must(t, err)
		seen["get-config"], seen["get-data"] = viewer.Config().String(), viewer.Get("").String()
		probe := lab.MSDP(x("peers/peer/authentication/key", secret))
		lab.Equal(t, "peers that a filter on the key finds", viewer.Get(probe).All(lab.MSDPPath+"/peers/peer"), nil)
		d.Stop()
		seen["the log"] = d.Log()
		for where, text := range seen {
			if strings.Contains(text, secret) || strings.Contains(text, lab.AdminPassword) {
				t.Errorf("a secret is in %s: %s", where, text)
			}
		}
	})
}
