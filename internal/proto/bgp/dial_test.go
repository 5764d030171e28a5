package bgp

import (
	"context"
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

// onLoopback returns a neighbour, and a listener for it.
func onLoopback(t *testing.T, options ...lab.SocketOption) (Neighbor, *lab.Peer) {
	h := lab.Loopback(t)
	n := neighborAt(h.Addr(2))
	n.Port, n.Local = h.MSDPPort, h.Addr(1)
	return n, h.Peer(n.Address, n.Local, options...)
}

func TestSignedSession(t *testing.T) {
	n, router := onLoopback(t, lab.MD5("secret"))
	n.Password = "secret"
	f := New(Options{})
	runFeed(t, f)
	f.Apply(&Config{AS: ownAS, Neighbors: []Neighbor{n}})
	conn, err := router.Conn(lab.Patience)
	lab.Must(t, err)
	s := bgptest.NewSession(t, conn)
	s.Greet(plainOpen)
	s.Send(plainPath.Announce(network))
	lab.WaitFor(t, "routes", 1, func() uint32 { return f.Neighbors()[0].Unicast.Routes })
	lab.Equal(t, "signed", f.Neighbors()[0].Signed, true)
	lab.Equal(t, "local address", f.Neighbors()[0].Local, n.Local)
}

func TestPasswordsDiffer(t *testing.T) {
	for name, c := range map[string]struct {
		own    string
		router []lab.SocketOption
	}{
		"wrong":        {"other", []lab.SocketOption{lab.MD5("secret")}},
		"missing":      {"", []lab.SocketOption{lab.MD5("secret")}},
		"not expected": {"secret", nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n, _ := onLoopback(t, c.router...)
			n.Password = c.own
			ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
			defer cancel()
			_, _, err := dialTCP(ctx, n)
			if err == nil {
				t.Fatal("connected")
			}
			lab.Mentions(t, err.Error(), "no answer", "MD5")
		})
	}
}

func TestKernelChoosesTheLocalAddress(t *testing.T) {
	n, router := onLoopback(t)
	n.Local = netip.Addr{}
	conn, local, err := dialTCP(t.Context(), n)
	lab.Must(t, err)
	conn.Close()
	lab.Equal(t, "local address", local, ip("127.0.0.1"))

	router.Close()
	_, _, err = dialTCP(t.Context(), n)
	if err == nil {
		t.Fatal("connected to a closed port")
	}
	lab.Mentions(t, err.Error(), "cannot connect from 127.0.0.1 to "+n.Address.String(), "connection refused")
}
