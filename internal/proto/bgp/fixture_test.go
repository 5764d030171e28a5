package bgp

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

const (
	ownAS = 4200000000
	retry = 10 * time.Second
)

var (
	ip, prefix = netip.MustParseAddr, netip.MustParsePrefix

	localAddr, routerAddr, routerID = ip("192.0.2.100"), ip("192.0.2.1"), ip("10.255.0.1")
	hop, network, rp                = ip("198.51.100.1"), prefix("203.0.113.0/24"), ip("203.0.113.9")

	plainOpen = bgptest.Open{AS: ownAS, HoldTime: 180, RouterID: routerID, SAFIs: []byte{bgptest.Unicast, bgptest.Multicast}}
	plainPath = bgptest.Path{NextHop: hop, ASes: []uint32{64501, 64502}}
	keepAlive = bgptest.Message(bgptest.TypeKeepAlive)

	bothFamilies = [familyCount]bool{true, true}
)

func neighborAt(addr netip.Addr) Neighbor {
	return Neighbor{Address: addr, Port: 179, HoldTime: 90 * time.Second, ConnectRetry: retry, RouteLimit: 1000}
}

// runFeed runs f until stop is called or the test ends.
func runFeed(t *testing.T, f *Feed) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := f.Run(ctx); err != nil {
			t.Error(err)
		}
	}()
	stop = func() { cancel(); <-done }
	t.Cleanup(stop)
	return stop
}

// rig is a feed in virtual time, whose connections are pipes.
type rig struct {
	feed   *Feed
	t      *testing.T
	config Config
	dials  chan net.Conn // the far ends
	log    strings.Builder
	stop   func()
}

// withRig runs a test of a feed that has one neighbour, at routerAddr.
func withRig(t *testing.T, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, config: Config{AS: ownAS, Neighbors: []Neighbor{neighborAt(routerAddr)}}, dials: make(chan net.Conn, 1)}
		r.feed = New(Options{Logger: slog.New(slog.NewTextHandler(&r.log, nil))})
		r.feed.dial = func(context.Context, Neighbor) (io.ReadWriteCloser, netip.Addr, error) {
			near, far := net.Pipe()
			select {
			case r.dials <- far:
				return near, localAddr, nil
			default:
				return nil, localAddr, errors.New("refused")
			}
		}
		r.stop = runFeed(t, r.feed)
		r.change(func(*Neighbor) {})
		test(t, r)
	})
}

// change edits the first neighbour, if there is one, and applies the configuration.
func (r *rig) change(edit func(*Neighbor)) {
	r.t.Helper()
	if len(r.config.Neighbors) > 0 {
		edit(&r.config.Neighbors[0])
	}
	lab.Must(r.t, r.config.Check())
	r.feed.Apply(&r.config)
	synctest.Wait()
}

// accept takes the connection that the feed has made.
func (r *rig) accept() *bgptest.Session {
	r.t.Helper()
	synctest.Wait()
	if len(r.dials) == 0 {
		r.t.Fatalf("the feed has not dialled: %+v", r.feed.Neighbors())
	}
	defer synctest.Wait()
	return bgptest.NewSession(r.t, <-r.dials)
}

func (r *rig) establish(open bgptest.Open, updates ...[]byte) *bgptest.Session {
	r.t.Helper()
	s := r.accept()
	s.Greet(open)
	r.send(s, updates...)
	return s
}

func (r *rig) send(s *bgptest.Session, messages ...[]byte) {
	r.t.Helper()
	for _, m := range messages {
		s.Send(m)
	}
	synctest.Wait()
}

func (r *rig) state() NeighborState { return r.feed.Neighbors()[0] }

func (r *rig) hasRoute() bool {
	_, ok := r.feed.Route(rp)
	return ok
}

// wantEnd checks that the session has ended with a NOTIFICATION, and has left no route.
func (r *rig) wantEnd(s *bgptest.Session, notification ...byte) {
	r.t.Helper()
	lab.Equal(r.t, "NOTIFICATIONs", s.Received(bgptest.TypeNotification), [][]byte{notification})
	lab.Equal(r.t, "ended", s.Ended(), true)
	lab.Equal(r.t, "a route is left", r.hasRoute(), false)
}

func advance(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// tablesFeed returns a feed with n established sessions and no connections.
// Their addresses rise and their router IDs fall.
func tablesFeed(n int) (*Feed, []*table) {
	var tables []*table
	var neighbors []*neighbor
	for i := range byte(n) {
		tables = append(tables, newTable(ownAS, netip.AddrFrom4([4]byte{192, 0, 2, 1 + i}), netip.AddrFrom4([4]byte{10, 255, 0, 9 - i})))
		neighbors = append(neighbors, new(neighbor))
		neighbors[i].table.Store(tables[i])
	}
	f := New(Options{})
	f.neighbors.Store(&neighbors)
	return f, tables
}

func receive(t interface{ Fatal(...any) }, into *table, message []byte) (changed bool) {
	u, err := decodeUpdate(message[bgptest.HeaderLen:], bothFamilies)
	if err != nil || u.attributeErr != nil {
		t.Fatal(err, u.attributeErr)
	}
	return into.apply(u)
}
