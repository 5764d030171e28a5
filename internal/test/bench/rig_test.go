//go:build bench

package bench

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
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

// rig is a relay's namespace, linked to that of some senders and their receivers.
type rig struct {
	t           *testing.T
	relay, load *lab.Host
	addrs       []netip.Addr // of the senders, then of the receivers
	tapes       []*tape      // of the receivers, if the rig times a flood

	senders, receivers []*peer
	senderCount        int
}

func newRig(t *testing.T, receivers int) *rig {
	r := &rig{t: t, relay: lab.Namespace(t), load: lab.Namespace(t), addrs: []netip.Addr{senderAddr}, senderCount: 1}
	lab.Link(lab.End{Host: r.relay, Interface: "eth0", Prefix: "192.0.2.2/24"}, lab.End{Host: r.load, Interface: "eth0", Prefix: "192.0.2.1/24"})
	r.relay.IP("route add 10.0.0.0/8 via %s", senderAddr)
	r.load.IP("route add local 10.0.0.0/8 dev lo")
	for addr := netip.MustParseAddr("10.0.0.1"); len(r.addrs) <= receivers; addr = addr.Next() {
		r.addrs = append(r.addrs, addr)
	}
	return r
}

// newTimingRig returns a rig for timeFlood.
func newTimingRig(t *testing.T, senders int, s storm) *rig {
	r := newRig(t, senders-1+fanOut)
	r.senderCount = senders
	for receiver := range fanOut {
		r.tapes = append(r.tapes, newTape(receiver, s))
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
	for i, addr := range r.addrs {
		var tape *tape
		if r.tapes != nil && i >= r.senderCount {
			tape = r.tapes[i-r.senderCount]
		}
		lab.Eventually(r.t, func() error {
			conn, err := r.load.Peer(addr, relayAddr).Conn(lab.Patience)
			if err == nil {
				peers = append(peers, startPeer(r.t, conn, tape))
			}
			return err
		})
	}
	r.senders, r.receivers = peers[:r.senderCount], peers[r.senderCount:]
}

// send has the first sender write some messages.
func (r *rig) send(messages []byte) {
	_, err := r.senders[0].conn.Write(messages)
	lab.Must(r.t, err)
}

// timeFlood has each sender send its share of a storm, and returns how long it took until
// every receiver had all of it. It looks at the tapes only once the relay has fallen quiet.
func (r *rig) timeFlood(s storm) time.Duration {
	var senders sync.WaitGroup
	defer senders.Wait()
	start := time.Now()
	for i, share := range s.split(len(r.senders)) {
		senders.Go(func() { _, _ = r.senders[i].conn.Write(share) }) // if it fails, the tapes show that
	}
	counted := 0
	for range time.Tick(100 * time.Millisecond) {
		before := counted
		counted = r.entriesReceived()
		if counted == before && counted >= s.entries*len(r.receivers) {
			if end, complete := r.completion(s); complete {
				return end.Sub(start)
			}
		}
		if time.Since(start) > 2*lab.Patience {
			break
		}
	}
	for _, p := range r.senders {
		p.conn.Close()
	}
	r.t.Fatalf("the flood is not complete after %v, with %d entries received in all", time.Since(start), counted)
	return 0
}

func (r *rig) entriesReceived() (n int) {
	for _, p := range r.receivers {
		n += int(p.entries.Load())
	}
	return n
}

// completion returns when the last receiver had all of a storm.
func (r *rig) completion(s storm) (end time.Time, complete bool) {
	for _, tape := range r.tapes {
		at, complete := tape.completion(s.entries)
		if !complete {
			return end, false
		}
		if at.After(end) {
			end = at
		}
	}
	return end, true
}

var errTooSlow = errors.New("the time limit has passed")

// flood sends a storm, and returns when every receiver has all of it. The receivers check each entry as it comes.
func (r *rig) flood(s storm, limit time.Duration) (time.Duration, error) {
	var arrivals []<-chan struct{}
	for _, p := range r.receivers {
		arrivals = append(arrivals, p.expect(0, s.entries))
	}
	return r.deliver(s.messages, arrivals, limit)
}

// deliver times messages from their sending to the last of their arrivals.
func (r *rig) deliver(messages []byte, arrivals []<-chan struct{}, limit time.Duration) (time.Duration, error) {
	start, timeout := time.Now(), time.After(limit)
	lab.Must(r.t, r.senders[0].conn.SetWriteDeadline(start.Add(limit)))
	if _, err := r.senders[0].conn.Write(messages); err != nil {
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
	return took, r.senders[0].conn.SetWriteDeadline(time.Time{})
}

// mustFlood is flood for a relay that has to finish.
func (r *rig) mustFlood(s storm) time.Duration {
	took, err := r.flood(s, 2*lab.Patience)
	lab.Must(r.t, err)
	return took
}
