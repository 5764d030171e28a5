package e2e

import (
	"testing"

	"msdpd/internal/test/lab"
)

func TestCtlPeersAnEmptyDaemon(t *testing.T) {
	overEachTransport(t, func(t *testing.T, h *lab.Host, operate func(*lab.Daemon) operator) {
		d := h.StartDaemon()
		o, own, peer := operate(d), h.Addr(1), h.Peer(h.Addr(2), h.Addr(1))
		lab.Mentions(t, o.run("show peers"), "peer add")
		lab.Equal(t, "JSON", o.compact("show sa"), `{"instance":"default","entries":[]}`)
		o.run("clear peers")

		o.run("peer add --connect-retry 1 --local-address", own, peer.Addr)
		session := peer.Connect()
		lab.Mentions(t, o.exits(1, "peer add", peer.Addr), "exists", "peer set")
		lab.Mentions(t, o.completions("peer remove"), peer.Addr.String()+"\t")

		lab.Mentions(t, o.exits(1, "source add 10.0.0.1 239.1.1.1"), "--originating-rp")
		lab.Equal(t, "JSON of a change", o.run("source add 239.1.1.1 10.0.0.1 --json --description beacon --originating-rp", own), "")
		session.Expect(from(own, 1))
		lab.Mentions(t, o.run("explain 10.0.0.1 239.1.1.1"), "is a local source", "gets it")
		o.run("source remove 10.0.0.1 239.1.1.1")
		d.WaitCache()
		o.exits(5, "source remove 10.0.0.1 239.1.1.1")

		o.run("peer disable", peer.Addr)
		session.WaitEnd()
		lab.HasLeaves(t, d.Peer(peer.Addr), "session-state=disabled")
		o.run("peer enable", peer.Addr)
		session = peer.Connect()

		o.run("peer set --static-rpf 10.0.0.0/8", peer.Addr)
		d.Edit(lab.ACLs(lab.ACL("all")), lab.Global(x("default-peer", x("peer-addr", peer.Addr), x("prefix-policy", "all"))))
		lab.Mentions(t, o.run("peer remove", peer.Addr), "default peer", "static RPF peer for 10.0.0.0/8")
		session.WaitEnd()
		for _, words := range []string{"peer remove", "peer enable", "peer set --as 1", "clear peer", "clear statistics", "show sa --peer"} {
			o.exits(5, words, peer.Addr)
		}
	})
}

func TestCtlSetsAndUnsetsEverything(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	d.Edit(lab.ACLs(lab.ACL("a"), lab.ACL("b"), lab.ACL("c"), lab.ACL("d")), lab.KeyChain("chain", lab.Key{ID: 1, Secret: "s"}))
	o, peer := localOperator(t, d), h.Addr(1)
	config := func() lab.Node { return d.Config().At(lab.MSDPPath) }
	o.run("peer add --disabled", peer)
	bare := config().String()

	o.run(`peer set --description text --as 64500 --mesh-group m --key-chain chain --min-ttl 254 --sa-filter-in a --sa-filter-out b
		--rp-filter-in c --rp-filter-out d --sa-limit 1 --sa-rate 2 --out-sa-limit 3 --out-sa-rate 4 --sa-burst 9 --out-sa-burst 10 --ttl-threshold 5
		--keepalive 6 --hold-time 7 --connect-retry 8 --static-rpf 10.0.0.0/8,192.0.2.1 --local-address`, h.Addr(99), peer)
	lab.HasLeaves(t, config().At("peers/peer"), "enabled=false", "description=text", "peer-as=64500", "mesh-group=m",
		"authentication/key-chain=chain", "min-ttl=254", "sa-filter/in=a", "sa-filter/out=b", "rp-filter/in=c", "rp-filter/out=d",
		"sa-limit=1", "sa-rate/per-second=2", "out-sa-limit=3", "out-sa-rate/per-second=4", "ttl-threshold=5",
		"timer/keepalive-interval=6", "timer/holdtime-interval=7", "timer/connect-retry-interval=8", lab.Leaf("local-address", h.Addr(99)))
	lab.HasLeaves(t, config().At("peers/peer"), "sa-rate/burst=9", "out-sa-rate/burst=10")
	o.run("peer set --unset sa-burst,out-sa-burst --default-peer a --default-peer b", peer)
	lab.Mentions(t, o.table("show peer", peer), "key chain chain", "Minimum TTL 254", "Mesh group m", "10.0.0.0/8, 192.0.2.1/32",
		"SA filter in a, out b", "RP filter in c, out d", "SA limit in 1, out 3", "in 2/s (burst 2), out 4/s", "TTL threshold 5", "Connect retry 8 s")

	o.run("peer set --interface lo --unset static-rpf --static-rpf 10.0.0.0/8", peer)
	lab.Equal(t, "default peer", config().Texts("global/default-peer/prefix-policy"), []string{"a", "b"})
	lab.HasLeaves(t, config(), "peers/peer/tcp-connection-source=lo", "peers/peer/local-address=")
	lab.Equal(t, "static RPF", config().Texts("global/static-rpf-peer/rp-prefix"), []string{"10.0.0.0/8"})

	lab.Mentions(t, o.exits(1, "peer set --min-ttl 300", peer), "--min-ttl: ", "1..255")
	lab.Mentions(t, o.exits(1, "peer set --rp-filter-in nothing", peer), "--rp-filter-in: ")
	lab.Mentions(t, o.exits(1, "peer set --default-peer nothing", peer), "--default-peer: ")
	lab.Mentions(t, o.exits(5, "peer set --interface nothing0", peer), "no interface")

	o.run("peer set --unset", "description,as,mesh-group,key-chain,min-ttl,sa-filter-in,sa-filter-out,rp-filter-in,rp-filter-out,sa-limit,"+
		"sa-rate,out-sa-limit,out-sa-rate,ttl-threshold,keepalive,hold-time,connect-retry,static-rpf,default-peer,interface,local-address,password", peer)
	lab.Equal(t, "configuration", config().String(), bare)
}

func TestCtlSetsPasswords(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	o, peer := localOperator(t, d), h.Addr(1)
	authentication := func() lab.Node { return d.Config().At(lab.MSDPPath + "/peers/peer/authentication") }

	o.typing(" <two> & words \r\nnot this").run("peer add --disabled --password-stdin", peer)
	lab.HasLeaves(t, authentication(), "key= <two> & words ")
	lab.Mentions(t, authentication().Text("crypto-algorithm"), ":md5")
	lab.Mentions(t, o.table("show peer", peer), "Authentication TCP-MD5, password")

	for _, bad := range []string{"", "caf\xe9", "a\x01b"} {
		lab.Mentions(t, o.typing(bad).exits(1, "peer set --password-stdin", peer), "the password ")
	}
	lab.Mentions(t, o.exits(2, "peer set --password", peer), "--password-stdin")

	typist := o.onTerminal("peer set --password", peer)
	typist.answerSecret("Password: ", "typed")
	typist.answerSecret("Again: ", "typed")
	lab.Equal(t, "status", typist.Wait(), 0)
	lab.HasLeaves(t, authentication(), "key=typed")

	o.run("peer set --unset password", peer)
	lab.Equal(t, "leaves", len(authentication().Children), 0)
}

func TestCtlChoosesAnInstance(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	o := localOperator(t, h.StartDaemon())
	lab.Mentions(t, o.run("peer add --disabled --instance red", h.Addr(1)), `Added instance "red"`)
	lab.Mentions(t, o.run("show peers"), h.Addr(1).String())
	o.run("peer add --disabled --instance blue", h.Addr(2))

	lab.Mentions(t, o.exits(2, "show peers"), "red", "blue", "--instance")
	o.exits(2, "clear peers")
	o.exits(5, "show peers --instance green")
	o.exits(5, "show peer --instance blue", h.Addr(1))
	o.run("show peer --instance blue", h.Addr(2))
	lab.Mentions(t, o.table("show instances"), "blue 1 0 0 -\nred 1 0 0 -\n")
	lab.Mentions(t, o.completions("show peers --instance"), "blue\nred\n")
}
