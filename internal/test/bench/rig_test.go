//go:build bench

package bench

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

// The relay has the highest address, so it listens and all its peers dial.
var (
	senderAddr = netip.MustParseAddr("192.0.2.1")
	relayAddr  = netip.MustParseAddr("192.0.2.2")
)

const fanOut = 8

// rig is a relay's namespace, linked to that of a sender and its receivers.
type rig struct {
	t           *testing.T
	relay, load *lab.Host
	addrs       []netip.Addr // of the sender, then of the receivers

	sender    *peer
	receivers []*peer
	isFloor   bool // the floor repeats no entry, so its receivers skip the check for repeats
}

func newRig(t *testing.T, receivers int) *rig {
	r := &rig{t: t, relay: lab.Namespace(t), load: lab.Namespace(t), addrs: []netip.Addr{senderAddr}}
	lab.Link(lab.End{Host: r.relay, Interface: "eth0", Prefix: "192.0.2.2/24"}, lab.End{Host: r.load, Interface: "eth0", Prefix: "192.0.2.1/24"})
	r.relay.IP("route add 10.0.0.0/8 via %s", senderAddr)
	r.load.IP("route add local 10.0.0.0/8 dev lo")
	for addr := netip.MustParseAddr("10.0.0.1"); len(r.addrs) <= receivers; addr = addr.Next() {
		r.addrs = append(r.addrs, addr)
	}
	return r
}

// peersConfig configures all of the rig's peers alike.
func (r *rig) peersConfig(settings ...any) string {
	var peers strings.Builder
	for _, addr := range r.addrs {
		peers.WriteString(lab.PeerEntry(addr, settings...))
	}
	return lab.MSDP(lab.X("peers", peers.String()))
}

// startDaemon makes msdpd the relay, with the configuration of its peers.
func (r *rig) startDaemon(config ...string) *lab.Daemon {
	d := r.relay.Speaker(relayAddr)
	d.Edit(config...)
	r.connect()
	lab.WaitFor(r.t, "the sessions", len(r.addrs), func() int { return d.State(lab.X("x:status")).Int("status/established-peers") })
	return d
}

func (r *rig) startFloor() {
	startFloor(r.t, r.relay, "relay")
	r.isFloor = true
	r.connect()
}

func (r *rig) startFRR() {
	config := "interface eth0\n ip pim\n!\n"
	for _, addr := range r.addrs {
		config += fmt.Sprintf("ip msdp peer %s source %s\n", addr, relayAddr)
	}
	frr := r.relay.StartFRR(config)
	r.connect()
	for _, addr := range r.addrs {
		frr.WaitEstablished(addr)
	}
}

func (r *rig) connect() {
	var peers []*peer
	for _, addr := range r.addrs {
		lab.Eventually(r.t, func() error {
			conn, err := r.load.Peer(addr, relayAddr).Conn(lab.Patience)
			if err == nil {
				peers = append(peers, startPeer(r.t, conn))
			}
			return err
		})
	}
	r.sender, r.receivers = peers[0], peers[1:]
}

var errTooSlow = errors.New("the time limit has passed")

// flood sends a storm, and returns when every receiver has all of it.
func (r *rig) flood(s storm, limit time.Duration) (time.Duration, error) {
	var arrivals []<-chan struct{}
	for _, p := range r.receivers {
		arrivals = append(arrivals, p.expect(0, s.entries, r.isFloor))
	}
	return r.deliver(s.messages, arrivals, limit)
}

// deliver times messages from their sending to the last of their arrivals.
func (r *rig) deliver(messages []byte, arrivals []<-chan struct{}, limit time.Duration) (time.Duration, error) {
	start, timeout := time.Now(), time.After(limit)
	lab.Must(r.t, r.sender.conn.SetWriteDeadline(start.Add(limit)))
	if _, err := r.sender.conn.Write(messages); err != nil {
		return limit, err
	}
	for _, arrived := range arrivals {
		select {
		case <-arrived:
		case <-timeout:
			return limit, errTooSlow
		}
	}
	took := time.Since(start)
	return took, r.sender.conn.SetWriteDeadline(time.Time{})
}

// mustFlood is flood for a relay that has to finish.
func (r *rig) mustFlood(s storm) time.Duration {
	took, err := r.flood(s, 2*lab.Patience)
	lab.Must(r.t, err)
	return took
}
