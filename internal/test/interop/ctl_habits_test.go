//go:build interop

package interop

import (
	"encoding/hex"
	"regexp"
	"testing"

	"msdpd/internal/test/lab"
)

// habitsDaemon has two peers that are up, an entry from each, a refusal and a local source.
func habitsDaemon(t *testing.T) *lab.Daemon {
	h := lab.Namespace(t)
	for _, addr := range []string{"192.0.2.1", "192.0.2.2", "192.0.2.3"} {
		h.IP("address add %s/32 dev lo", addr)
	}
	d := h.Speaker(ip("192.0.2.1"))
	d.Edit(lab.Global(lab.Originate(lab.NewSA("192.0.2.50", "233.252.0.9", "192.0.2.1"))), lab.ACLs(lab.ACL("border", "10 accept any any")))
	first, toFirst := d.AddPeer(ip("192.0.2.2"), x("mesh-group", "core"))
	second, toSecond := d.AddPeer(ip("192.0.2.3"))
	d.Feed(first.Addr, toFirst, lab.NewSA("203.0.113.5", "233.252.0.1", "192.0.2.2"), lab.NewSA("203.0.113.5", "232.1.1.1", "192.0.2.2"))
	d.Feed(second.Addr, toSecond, lab.NewSA("203.0.113.6", "233.252.0.2", "192.0.2.3"))
	return d
}

func TestRoutersSpellingsPrintWhatTheCommandsDo(t *testing.T) {
	t.Parallel()
	d := habitsDaemon(t)
	timers := regexp.MustCompile(`\d\d:\d\d:\d\d|_seconds": ?\d+| in \d+ s`)
	for spelling, command := range map[string]string{
		"sh peers":                                      "show peers",
		"sh pe":                                         "show peers",
		"sh --timeout 50s pe --json":                    "show peers --json",
		"sh pe 192.0.2.3":                               "show peer 192.0.2.3",
		"ex 203.0.113.5 233.252.0.1":                    "explain 203.0.113.5 233.252.0.1",
		"conf hist":                                     "config history",
		"sh ip msdp sum":                                "show peers",
		"show ip --json msdp summary":                   "show peers --json",
		"show ip msdp peer":                             "show peers",
		"show ip msdp peer json":                        "show peers --json",
		"show ip msdp peer 192.0.2.3":                   "show peer 192.0.2.3",
		"show ip msdp peer 192.0.2.9":                   "show peer 192.0.2.9",
		"show ip msdp peer 192.0.2.3 accepted-SAs":      "show sa --peer 192.0.2.3",
		"show ip msdp sa-cache":                         "show sa",
		"sh ip msdp sa 233.252.0.0/24":                  "show sa 233.252.0.0/24",
		"show ip msdp sa-cache 233.252.0.1 203.0.113.5": "show sa 233.252.0.1 203.0.113.5",
		"show ip msdp sa --rp 192.0.2.3 --json":         "show sa --rp 192.0.2.3 --json",
		"show ip msdp sa-cache rejected-sa detail":      "show rejected",
		"show ip msdp count --top 1":                    "show sa --count --top 1",
		"show ip msdp rpf-peer 192.0.2.3":               "explain --rp 192.0.2.3",
		"show ip msdp rpf-peer 198.51.100.1":            "explain --rp 198.51.100.1",
		"show ip msdp mesh-group":                       "show mesh-groups",
		"show ip msdp sources":                          "show sources",
		"show ip msdp vrf red summary":                  "show peers --instance red",
		"show msdp":                                     "show peers",
		"show msdp source-active group 233.252.0.2":     "show sa 233.252.0.2",
		"show msdp source-active originator 192.0.2.2":  "show sa --rp 192.0.2.2",
		"show ip access-lists border":                   "show acl border",
		"sh run":                                        "config show",
		"show running-config --xml":                     "config show --xml",
		"show version":                                  "version",
		"help sh peers":                                 "help show peers",
		"cl sa --help":                                  "clear sa --help",
	} {
		// A KeepAlive may change a counter between the two commands.
		lab.WaitFor(t, spelling, "", func() string {
			got, want := typed(t, d, spelling), typed(t, d, command)
			if got.Status == want.Status && want.Status != 2 &&
				timers.ReplaceAllString(got.Stdout+got.Stderr, "") == timers.ReplaceAllString(want.Stdout+want.Stderr, "") {
				return ""
			}
			return got.Stdout + got.Stderr + "differs from\n" + want.Stdout + want.Stderr
		})
	}
	waitShown(t, d, "show mesh-groups", "MESH GROUP PEER STATE core 192.0.2.2 established")
	waitShown(t, d, "show mesh-groups --json", `"mesh_groups": [ { "name": "core", "peers": [ { "address": "192.0.2.2", "state": "established" } ] } ]`)

	complete := func(words ...string) string {
		return d.Host.Run(lab.Binary(t, "msdpctl"), append([]string{"__complete", "--state-dir", d.StateDir}, words...)...)
	}
	lab.Mentions(t, complete("sh", "ip", "msdp", "peer", ""), "192.0.2.2\t", "192.0.2.3\t")
	lab.Mentions(t, complete("sh", "ip", "msdp", "sa", "--peer", ""), "192.0.2.2\t")
	lab.Mentions(t, complete("sh", "pe", ""), "192.0.2.2\t")
}

func TestOnlyWholeWordsChangeAnything(t *testing.T) {
	t.Parallel()
	d := habitsDaemon(t)
	state := func() []string {
		return []string{typed(t, d, "config show").Stdout, typed(t, d, "config history").Stdout, typed(t, d, "show sa --count").Stdout}
	}
	before := state()
	for words, full := range map[string]string{
		"cl sa":                             "clear sa",
		"clear sa-c":                        "clear sa",
		"clear ip ms sa-cache":              "clear ip msdp sa-cache",
		"peer rem 192.0.2.2":                "peer remove",
		"pee disable 192.0.2.2":             "peer disable",
		"sou remove 192.0.2.50 233.252.0.9": "source remove",
		"config roll":                       "config rollback",
		"config hist clear":                 "config history clear",
	} {
		r := typed(t, d, words)
		lab.Equal(t, words, r.Status, 2)
		lab.Mentions(t, r.Stderr, "never guessed", "'msdpctl "+full+"'")
	}
	lab.Equal(t, "the daemon", state(), before)

	lab.Equal(t, "clear sa-cache", typed(t, d, "clear ip msdp sa-cache 233.252.0.1").Status, 0)
	waitShown(t, d, "show sa --count", "2 entries (1 local)")
	lab.Equal(t, "clear statistics", typed(t, d, "clear ip msdp statistics 192.0.2.3").Status, 0)
	waitShown(t, d, "show peer 192.0.2.3 --json", `"entries_received": 0`)
	lab.Equal(t, "clear peer", typed(t, d, "clear ip msdp peer 192.0.2.2").Status, 0)
	waitShown(t, d, "show peer 192.0.2.2 --json", `"resets": 1`)
	waitShown(t, d, "show peer 192.0.2.3 --json", `"resets": 0`)
}

func TestShowSources(t *testing.T) {
	t.Parallel()
	h, router := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.1/24", router, "192.0.2.2/24")
	d := h.Speaker(ip("192.0.2.1"))
	run := func(words string) {
		t.Helper()
		r := typed(t, d, words)
		lab.Equal(t, words+": "+r.Stderr, r.Status, 0)
	}
	waitShown(t, d, "show sources", "No local sources.")
	waitShown(t, d, "show sources --json", `"sources": []`)

	run("source add 10.0.0.1 239.1.1.1 --originating-rp 192.0.2.1 --description beacon")
	waitShown(t, d, "show sources", "10.0.0.1 239.1.1.1 config yes 0 of 0 beacon no peers are configured")
	peer := router.Peer(ip("192.0.2.2"), d.Addr)
	d.Edit(lab.OnePeer(peer.Addr))
	peer.Connect().Expect(lab.NewSA("10.0.0.1", "239.1.1.1", "192.0.2.1"))
	waitShown(t, d, "show sources", "ANNOUNCED PEERS DESCRIPTION 10.0.0.1 239.1.1.1 config yes 1 of 1 beacon")

	run("acl add all permit any any")
	run("pim set --mode answer --local-address 192.0.2.1 --routers all --sources all")
	conn, err := router.Dial(t.Context(), "ip4:103", "192.0.2.1")
	lab.Must(t, err)
	defer conn.Close()
	for _, sourceAndGroup := range []string{"0a000001ef010101", "0a000002ef010100"} {
		nullRegister, _ := hex.DecodeString("21009eff40000000" + "450000140000000000670000" + sourceAndGroup)
		_, err := conn.Write(nullRegister)
		lab.Must(t, err)
	}
	waitShown(t, d, "show sources", "10.0.0.2 239.1.1.0 pim yes 1 of 1 - 10.0.0.1 239.1.1.1 config, pim yes 1 of 1 beacon")
	waitShown(t, d, "show sources 10.0.0.2 --json", `"rp": "192.0.2.1", "rp_problem": null, "sources": [ { "source": "10.0.0.2", "group": "239.1.1.0", `+
		`"configured": false, "pim": true, "description": null, "announced": true, "forwarding": [ { "peer": "192.0.2.2", "sent": true,`)
	waitShown(t, d, "show sources 239.1.1.0/30", "10.0.0.2 239.1.1.0 pim", "10.0.0.1 239.1.1.1 config")
	waitShown(t, d, "show sources 239.9.9.9", "No local source matches.")

	run("acl add out permit 10.0.0.2 any")
	run("peer set 192.0.2.2 --sa-filter-out out")
	waitShown(t, d, "show sources 10.0.0.1", `yes 0 of 1 beacon not to 192.0.2.2: an SA filter applies, and no entry of access list "out" permits it`)

	d.Edit(lab.Global(lab.Originate(lab.NewSA("10.0.0.3", "239.2.0.0", "192.0.2.1").Groups(600)...)))
	waitShown(t, d, "show sources", "10.0.0.3 239.2.2.87 config yes - -", "peers are given for the first 500 sources")

	h.IP("link add spare type veth peer name other")
	run("instance set --originating-interface spare")
	waitShown(t, d, "show sources 10.0.0.1", "config, pim no - beacon", "spare")
	waitShown(t, d, "show sources 10.0.0.1 --json", `"rp": null`, `"announced": false, "forwarding": null`)
}
