//go:build interop

package trial

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"time"

	"msdpd/internal/test/lab"
)

// deafPeer reads nothing during a storm. When at last it reads, it gets all of it.
func deafPeer(r *rig) func() {
	const entries = 1_000_000 // more than the sockets can hold
	deaf := r.dialingPeer().connect().keepAlive()
	storm := r.dialingPeer().join().announce(entries)
	lab.Between(r.t, r.daemon.Peer(deaf.endpoint.Addr), "statistics/entries-sent", 1, entries/2)
	return func() {
		deaf.listen(lab.Patience).expect(storm.endpoint.Addr, entries)
		lab.HasLeaves(r.t, r.daemon.Peer(deaf.endpoint.Addr), "reset-count=0")
		deaf.remove()
		storm.remove()
	}
}

// slowPeers send an SA at a byte a second. Only a whole message restarts the hold timer.
func slowPeers(r *rig) func() {
	inTime, tooLate := r.dialingPeer(holdTime(600)), r.dialingPeer(holdTime(3))
	var stops []func()
	for _, p := range []*peer{inTime, tooLate} {
		unsent := p.connect().listen(lab.Patience).next(1)
		stops = append(stops, r.repeat(time.Second, func(context.Context) error {
			if len(unsent) == 0 {
				unsent = keepAlive
			}
			_ = p.send(unsent[:1]) // the daemon closes the session of tooLate
			unsent = unsent[1:]
			return nil
		}))
	}
	r.daemon.WaitPeer(tooLate.endpoint.Addr, "status/last-reset-reason", "the hold timer expired")
	r.waitFlooded(inTime.endpoint.Addr, 1)
	return func() {
		r.waitFlooded(tooLate.endpoint.Addr, 0)
		lab.HasLeaves(r.t, r.daemon.Peer(inTime.endpoint.Addr), "session-state=established", "reset-count=0")
		for i, p := range []*peer{inTime, tooLate} {
			stops[i]()
			p.remove()
		}
	}
}

// flappingPeer reconnects as fast as it can, in turn before and after it has dropped the last connection.
func flappingPeer(r *rig) func() {
	const sessions = 2000
	p := r.dialingPeer()
	var held connections
	var attempts int
	stop := r.repeat(0, func(context.Context) error {
		if conn, err := p.endpoint.Conn(time.Second); err == nil { // the backlog may be full
			attempts++
			_, _ = conn.Write(keepAlive)
			_ = conn.SetReadDeadline(time.Now().Add(time.Second))
			_, _ = conn.Read(make([]byte, 1))
			held.add(conn, attempts%2)
		}
		return nil
	})
	lab.WaitFor(r.t, "enough sessions have ended", true, func() bool { return r.daemon.Peer(p.endpoint.Addr).Int("reset-count") >= sessions })
	return func() {
		stop()
		held.trim(0)
		p.join().announce(1).remove()
		r.logIsBounded(p.endpoint.Addr)
	}
}

// strangers flood the ports of MSDP, NETCONF and RESTCONF with connections that say nothing.
func strangers(r *rig) func() {
	const each, heldOpen = 3000, 400 // more than the daemon lets wait for a login
	var stops []func()
	for _, port := range []uint16{r.far.MSDPPort, sshPort, restconfPort} {
		var held connections
		var made atomic.Int64
		stop := r.repeat(0, func(ctx context.Context) error {
			if conn, ok := tryDial(ctx, r.far, onDaemon(port)); ok {
				held.add(conn, heldOpen)
				made.Add(1)
			}
			if made.Load() > each {
				time.Sleep(time.Millisecond) // the daemon needs some of the machine
			}
			return nil
		})
		stops = append(stops, stop, func() { held.trim(0) })
		lab.WaitFor(r.t, fmt.Sprint("enough connections to port ", port), true, func() bool { return made.Load() >= each })
	}
	r.dialingPeer().join().announce(1).remove()
	r.login().Client.Close()
	lab.Equal(r.t, "RESTCONF's status", r.restconf("GET", "data/ietf-routing:routing?depth=1", ""), 200)
	return func() {
		for _, stop := range stops {
			stop()
		}
		r.logIsBounded(farAddr)
	}
}

// tryDial connects, unless the listener's backlog is full.
func tryDial(ctx context.Context, from *lab.Host, address string) (net.Conn, bool) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	conn, err := from.Dial(ctx, "tcp4", address)
	return conn, err == nil
}

// connections are those that a flood keeps open.
type connections []net.Conn

func (c *connections) add(conn net.Conn, keep int) {
	*c = append(*c, conn)
	c.trim(keep)
}

// trim resets the oldest, which frees their ports at once.
func (c *connections) trim(keep int) {
	for ; len(*c) > keep; *c = (*c)[1:] {
		oldest := (*c)[0].(*net.TCPConn)
		_ = errors.Join(oldest.SetLinger(0), oldest.Close())
	}
}

// logIsBounded checks that the log mentions an address, but not once for each of its connections.
func (r *rig) logIsBounded(addr netip.Addr) {
	r.t.Helper()
	most := 50 + int(time.Since(r.started)/time.Second)
	if lines := strings.Count(r.daemon.Log(), `"`+addr.String()+`"`); lines == 0 || lines > most {
		r.t.Errorf("the log names %v %d times, want from 1 to %d", addr, lines, most)
	}
}

// endlessPeer announces new entries without end, against a ceiling that is the default if 0.
func endlessPeer(ceiling int) fault {
	return func(r *rig) func() {
		endAllowance := r.noNewEntries.begin()
		if ceiling > 0 {
			r.daemon.Edit(lab.Routing(x("x:sa-cache-ceiling", r.learned()+ceiling)))
		}
		limit := r.daemon.Get(lab.Routing(x("x:sa-cache-ceiling"))).Int("routing/sa-cache-ceiling")
		if ceiling == 0 && limit <= 10_000_000 {
			r.t.Errorf("the default ceiling is %d", limit)
		}
		p := r.dialingPeer().join()
		stop := r.repeat(time.Millisecond, func(context.Context) error { return p.send(p.next(10_000)) })
		lab.WaitFor(r.t, "entries are refused", true, func() bool {
			return r.daemon.Peer(p.endpoint.Addr).Int("statistics/refused[cause=cache-ceiling]/entries") > 1_000_000
		})
		lab.WaitFor(r.t, "learned entries", limit, r.learned)
		lab.WaitFor(r.t, "the limit reached", "cache-ceiling", func() string { return r.daemon.State(x("x:status")).Text("status/limit-reached") })
		r.daemon.WaitLog(`"msg":"limit reached","instance":"default","limit":"cache-ceiling"`)

		exempt := r.newSource()
		lab.Must(r.t, r.commit(r.daemon.NETCONF, exempt, "above the ceiling"))
		lab.Equal(r.t, "entries of a new local source", len(r.daemon.State(x("sa-cache/entry", x("group", groupOf(exempt)), x("source-addr", daemonAddr))).Cache()), 1)
		cached := r.daemon.Peer(p.endpoint.Addr).Int("status/entries")
		for _, healthy := range r.healthy {
			lab.WaitFor(r.t, "all that was cached is flooded", true, func() bool { return healthy.count(p.endpoint.Addr) >= cached })
		}
		return func() {
			lab.HasLeaves(r.t, r.daemon.Peer(p.endpoint.Addr), "session-state=established", "reset-count=0")
			stop()
			p.remove()
			r.daemon.Edit(lab.Routing(x(`x:sa-cache-ceiling nc:operation="remove"`)))
			r.daemon.WaitLog(`"msg":"limit cleared"`)
			endAllowance()
		}
	}
}

func (r *rig) learned() int {
	return r.number(r.metrics(), `msdpd_sa_entries{msdp_instance="default",origin="learned"}`)
}
