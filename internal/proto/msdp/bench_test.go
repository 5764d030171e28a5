package msdp

import (
	"io"
	"math/rand/v2"
	"net/netip"
	"sync"
	"testing"

	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

func randomEntries(n int) []wire.SG {
	r, entries := rand.New(rand.NewPCG(1, 1)), make([]wire.SG, n)
	for i := range entries {
		entries[i] = wire.NewSG(10<<24|wire.Addr(i), 225<<24|wire.Addr(r.Uint32()>>8))
	}
	return entries
}

// loopbackPeers have lower addresses than any of lab.Loopback, so the speaker listens for them.
func loopbackPeers(n int) []Peer {
	peers := make([]Peer, n)
	for i := range peers {
		peers[i] = Peer{Address: netip.AddrFrom4([4]byte{127, 0, byte(1 + i>>8), byte(i)}), Timers: defaultTimers}
	}
	return peers
}

// BenchmarkFlood sends a million new entries over loopback, and waits until eight peers have them.
func BenchmarkFlood(b *testing.B) {
	const entries = 1_000_000
	peers := loopbackPeers(9)
	stream := saMessages(peers[0].Address, randomEntries(entries)...)
	for b.Loop() {
		b.StopTimer()
		h, idle := lab.Loopback(b), heapInUse()
		n := onLoopback(b, h.MSDPPort, h.Addr(1))
		n.configure(func(_ *Config, in *Instance) { in.Peers = peers })
		var conns []tcp.Conn
		for _, p := range peers {
			conn, err := tcp.Network{}.Dial(b.Context(), p.Address, netip.AddrPortFrom(h.Addr(1), h.MSDPPort), tcp.Guard{})
			must(b, err)
			_, err = io.CopyN(io.Discard, conn, 3)
			must(b, err)
			conns = append(conns, conn)
		}
		b.StartTimer()

		var readers sync.WaitGroup
		for _, conn := range conns[1:] {
			readers.Go(func() {
				buf, held := make([]byte, 256<<10), 0
				for got := 0; got < entries; {
					n, err := conn.Read(buf[held:])
					if err != nil {
						b.Error(err)
						return
					}
					rest := buf[:held+n]
					for m, _ := wire.Next(rest); m != nil; m, _ = wire.Next(rest) {
						got, rest = got+m.SA().Len(), rest[len(m):]
					}
					held = copy(buf, rest)
				}
			})
		}
		_, err := conns[0].Write(stream)
		must(b, err)
		readers.Wait()

		b.StopTimer()
		b.ReportMetric(float64(heapInUse()-idle)/entries, "B/entry")
		n.stop()
		for _, conn := range conns {
			conn.Close()
		}
		b.StartTimer()
	}
}

// BenchmarkEditOneOfManyPeers changes one setting among 10,000 peers.
func BenchmarkEditOneOfManyPeers(b *testing.B) {
	h := lab.Loopback(b)
	n := onLoopback(b, h.MSDPPort, h.Addr(1))
	n.configure(func(_ *Config, in *Instance) { in.Peers = loopbackPeers(10_000) })
	for b.Loop() {
		n.configure(func(_ *Config, in *Instance) { in.Peers[5000].SALimit++ })
	}
}

// BenchmarkEditAmongManyPeers measures what an edit costs for the peers that it does not touch.
func BenchmarkEditAmongManyPeers(b *testing.B) {
	n := startNode(b, Options{Host: newFakeHost(otherHigh), Network: newFakeNet().in})
	n.configure(func(_ *Config, in *Instance) {
		in.Local.Address = otherHigh
		for i, addr := 0, peerA; i < 10_000; i, addr = i+1, addr.Next() {
			in.Peers = append(in.Peers, Peer{Address: addr, AS: 64500, Timers: defaultTimers})
		}
	})
	plan, err := n.Prepare(n.cfg)
	must(b, err)
	for b.Loop() {
		n.Apply(plan)
	}
}
