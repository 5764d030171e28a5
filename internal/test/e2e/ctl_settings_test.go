//go:build interop

// These tests run msdpctl dozens of times, which is too slow for "make test".

package e2e

import (
	"strings"
	"testing"

	"msdpd/internal/test/lab"
)

func TestCtlSetsAndUnsetsAnInstance(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.StartDaemon()
	d.Edit(lab.ACLs(lab.ACL("a"), lab.ACL("b"), lab.ACL("c"), lab.ACL("d")))
	o, empty := localOperator(t, d), d.Config().String()
	global := func() lab.Node { return d.Config().At(lab.MSDPPath + "/global") }
	o.exits(5, "instance set --unset sa-limit")

	lab.Mentions(t, o.run(`instance set --description text --sa-filter-in a --sa-filter-out b --rp-filter-in c --rp-filter-out d
		--sa-limit 1 --source-sa-limit 2 --ttl-threshold 3 --holddown 40 --ssm-range 232.0.0.0/8,239.232.0.0/16
		--originating-rp 192.0.2.1 --local-address`, h.Addr(1)), `Added instance "default"`)
	lab.HasLeaves(t, d.Config(), "routing/control-plane-protocols/control-plane-protocol/description=text")
	lab.HasLeaves(t, global(), "sa-filter/in=a", "sa-filter/out=b", "rp-filter/in=c", "rp-filter/out=d", "sa-limit=1", "source-sa-limit=2",
		"ttl-threshold=3", "holddown-interval=40", "originating-rp/address=192.0.2.1", lab.Leaf("local-address", h.Addr(1)))

	o.run("instance set --interface lo --originating-interface lo --ssm-range 232.0.0.0/8 --ssm-range 238.0.0.0/8")
	lab.HasLeaves(t, global(), "tcp-connection-source=lo", "local-address=", "originating-rp/interface=lo", "originating-rp/address=")
	lab.Equal(t, "SSM ranges", global().Texts("ssm-range"), []string{"232.0.0.0/8", "238.0.0.0/8"})
	lab.Mentions(t, o.exits(1, "instance set --ssm-range 10.0.0.0/8"), "--ssm-range: ")
	lab.Mentions(t, o.exits(1, "instance set --sa-filter-in nothing"), "--sa-filter-in: ")

	o.run("instance set --unset", "description,sa-filter-in,sa-filter-out,rp-filter-in,rp-filter-out,sa-limit,source-sa-limit,ttl-threshold,"+
		"holddown,ssm-range,interface,originating-interface")
	lab.Equal(t, "the instance", d.Config().At("routing").String(),
		"routing{control-plane-protocols{control-plane-protocol{type=msdp:msdp name=default}}}")

	o.run("routing set --router-id 192.0.2.9 --sa-cache-ceiling 5")
	lab.HasLeaves(t, d.Config(), "routing/router-id=192.0.2.9", "routing/sa-cache-ceiling=5")
	o.run("routing set --unset router-id,sa-cache-ceiling")
	o.run("instance remove default")
	o.exits(5, "instance remove default")
	d.Edit(lab.Top("ietf-interfaces", "interfaces"+lab.Delete))
	lab.Equal(t, "configuration", d.Config().String(), empty)
}

func TestCtlSetsAndUnsetsBGP(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.StartDaemon()
	o, neighbor, empty := localOperator(t, d), h.Addr(1), d.Config().String()
	bgp := func() lab.Node { return d.Config().At("routing/bgp") }
	lab.Mentions(t, o.exits(5, "bgp neighbor add", neighbor), "bgp set --local-as")

	o.run("bgp set --local-as 1.10 --router-id 192.0.2.9")
	o.typing("secret\n").run(`bgp neighbor add --disabled --description text --port 10179 --hold-time 30 --connect-retry 4 --route-limit 5
		--password-stdin --local-address`, h.Addr(2), neighbor)
	lab.HasLeaves(t, bgp(), "local-as=65546", "router-id=192.0.2.9")
	lab.HasLeaves(t, bgp().At("neighbor"), "enabled=false", "description=text", "port=10179", "hold-time=30", "connect-retry-interval=4",
		"route-limit=5", "password=secret", lab.Leaf("local-address", h.Addr(2)))
	lab.Mentions(t, o.exits(1, "bgp neighbor add", neighbor), "exists")
	lab.Mentions(t, o.exits(1, "bgp neighbor set --hold-time 2", neighbor), "--hold-time: ")
	lab.Mentions(t, o.completions("bgp neighbor set"), neighbor.String()+"\ttext")

	o.run("bgp neighbor enable", neighbor)
	lab.HasLeaves(t, bgp(), "neighbor/enabled=true")
	o.run("bgp neighbor disable", neighbor)
	o.run("bgp neighbor set --unset description,port,hold-time,connect-retry,route-limit,password,local-address", neighbor)
	o.run("bgp set --unset router-id")
	lab.Equal(t, "BGP", bgp().String(), "bgp{local-as=65546 neighbor{address="+neighbor.String()+" enabled=false}}")

	o.run("bgp neighbor remove", neighbor)
	o.exits(5, "bgp neighbor enable", neighbor)
	o.run("bgp remove")
	o.exits(5, "bgp remove")
	lab.Equal(t, "configuration", d.Config().String(), empty)
}

func TestCtlRollsKeys(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	o, peer := localOperator(t, d).withEnv("TZ=UTC"), h.Addr(1)
	chain := func() lab.Node { return d.Config().At("key-chains/key-chain") }

	typist := o.onTerminal("key-chain add k --description text")
	typist.answerSecret("Password: ", "typed")
	typist.answerSecret("Again: ", "typed")
	lab.Equal(t, "status", typist.Wait(), 0)
	o.run("peer add --key-chain k", peer)
	d.WaitPeer(peer, "status/key-id", 1)

	o.typing("0A1b\n").run("key-chain add k --hex --password-stdin --start 2001-02-03T04:05:06+01:00")
	d.WaitPeer(peer, "status/key-id", 2)
	o.run("key-chain set k --key-id 1 --end 2001-02-04")
	lab.HasLeaves(t, chain(), "key[key-id=1]/key-string/keystring=typed", "key[key-id=2]/key-string/hexadecimal-string=0a:1b")
	lab.Equal(t, "table", o.table("show key-chain"), "Key chain k\nDescription text\nUsed by peer "+peer.String()+` --key-chain
KEY ALGORITHM START END VALID NOW
1 md5 - 2001-02-04 00:00:00 no
2 md5 2001-02-03 03:05:06 - yes
`)
	lab.Mentions(t, o.compact("show key-chain k"), `{"id":1,"algorithm":"md5","start":null,"end":"2001-02-04T00:00:00Z","valid":false}`)

	before := chain().String()
	for words, want := range map[string]string{"--key-id 2": "has a key 2", "--hex": "hexadecimal", "": "1 to 80 bytes"} {
		output := o.typing(strings.Repeat("Z", 81)).exits(1, "key-chain add k --password-stdin "+words)
		lab.Mentions(t, output, want)
		lab.Equal(t, "the key is shown", strings.Contains(output, "Z"), false)
	}
	lab.Mentions(t, o.exits(1, "key-chain set k --key-id 2 --end 2000-01-01"), "must be after")
	lab.Mentions(t, o.exits(1, "key-chain remove k"), "in use", peer.String())
	o.exits(5, "key-chain set k --key-id 3 --end 2030-01-01")
	lab.Equal(t, "the chain", chain().String(), before)

	o.run("key-chain set k --key-id 1 --unset end,description")
	o.run("key-chain remove k --key-id 2")
	d.WaitPeer(peer, "status/key-id", 1)
	lab.Mentions(t, o.run("key-chain remove k --key-id 1"), "stays down")
	d.WaitPeer(peer, "session-state", "inactive")
	o.run("peer set --unset key-chain", peer)
	o.run("key-chain remove k")
	o.exits(5, "show key-chain k")
}

func TestCtlTakesDottedASNumbers(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	o, peer := localOperator(t, r.Daemon), r.upPeer.Addr
	o.run("peer set --remote-as 1.10", peer)
	lab.HasLeaves(t, r.Peer(peer), "peer-as=65546")
	for _, wrong := range []string{"abc", "1.x", "70000.1", "1.65536"} {
		lab.Mentions(t, o.exits(1, "peer set --as", wrong, peer), wrong)
	}
	r.feed(r.sa(1))
	o.run("clear sa --as 1.11")
	r.WaitCache(r.sa(1))
	o.run("clear sa --remote-as 1.10")
	r.WaitCache()
	o.run("peer set --unset remote-as", peer)
	lab.HasLeaves(t, r.Peer(peer), "peer-as=")
}
