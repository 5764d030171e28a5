//go:build interop

package interop

import (
	"os"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

// Three instances have the same addresses: in two VRFs, and in the default one.
// Each listens for one peer and dials another, with a key of its own.
func TestTheSameAddressesInSeveralVRFs(t *testing.T) {
	t.Parallel()
	lab.InUML(t, 5*time.Minute, func(t *testing.T) {
		own, low, high := ip("192.0.2.5"), ip("192.0.2.1"), ip("192.0.2.9")
		h := lab.Namespace(t)
		d := h.StartDaemon()
		type domain struct {
			name, rpfPeer string
			far           *lab.Host
			dialled       *lab.Peer
		}
		domains := []*domain{{name: "red", rpfPeer: "192.0.2.1"}, {name: "plain", rpfPeer: "192.0.2.9"}, {name: "blue", rpfPeer: "192.0.2.9"}}
		for i, v := range domains {
			eth := "eth-" + v.name
			d.Edit(lab.Interfaces(lab.Interface(eth, x("address", x("ip", own), x("prefix-length", 24)))),
				lab.Instance(v.name, x("global/tcp-connection-source", eth), x("peers",
					lab.PeerEntry(low, lab.Password(v.name)), lab.PeerEntry(high, lab.Password(v.name), lab.FastRetry))))

			// The VRF appears after the configuration, and after the interface.
			v.far = lab.Namespace(t)
			link(eth, h, "192.0.2.5/24", v.far, "192.0.2.1/24")
			vrf := ""
			if v.name != "plain" {
				vrf = "vrf " + v.name
				h.IP("link add %s up type vrf table %d", v.name, 1000+i)
				h.IP("link set %s master %s", eth, v.name)
			}
			h.IP("route add 203.0.113.0/24 via %s %s", v.rpfPeer, vrf)
			v.far.IP("address add 192.0.2.9/24 dev %s", eth)
			v.dialled = v.far.Peer(high, own, lab.MD5(v.name))
		}
		h.IP("route add 198.51.100.0/24 via 192.0.2.1")

		for i, v := range domains {
			d.Instance = v.name
			sas := lab.NewSA("10.0.0.1", "239.1.1.1", "203.0.113.1").Groups(6)[2*i:]
			fromLow, fromHigh := v.far.Peer(low, own, lab.MD5(v.name)).Connect(), v.dialled.Connect()
			d.Feed(low, fromLow, sas[0])
			d.Feed(high, fromHigh, sas[1])
			if v.rpfPeer == low.String() {
				d.WaitCache(sas[0])
				fromHigh.Expect(sas[0])
			} else {
				d.WaitCache(sas[1])
				fromLow.Expect(sas[1])
			}
			lab.HasLeaves(t, d.Peer(low), "status/signed=true")
			rpfPeer := d.Act(x("x:explain/x:rp-address", "198.51.100.1")).Text("rpf/peer-address")
			lab.Equal(t, v.name+" uses a route of the main table", rpfPeer != "", v.name == "plain")
		}
		if _, err := domains[0].far.Peer(low, own, lab.MD5("blue")).Conn(2 * time.Second); err == nil {
			t.Error("the key of one VRF opened a connection in another")
		}

		// Linux can be told to give the default VRF's listener the connections of all.
		lab.Must(t, h.Do(func() error { return os.WriteFile("/proc/sys/net/ipv4/tcp_l3mdev_accept", []byte("1"), 0) }))
		d.Edit(lab.Instance("red", x("peers", lab.PeerEntry(low, x("enabled", false)))))
		conn, err := domains[0].far.Peer(low, own, lab.MD5("plain")).Conn(lab.Patience)
		lab.Must(t, err)
		lab.NewSession(t, conn).WaitEnd()
		d.Instance = "plain"
		lab.HasLeaves(t, d.Peer(low), "session-state=established", "reset-count=0")
	})
}
