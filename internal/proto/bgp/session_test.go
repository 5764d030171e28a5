package bgp

import (
	"slices"
	"strings"
	"testing"
	"time"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

func TestSessionComesUp(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		s := r.accept()
		lab.Equal(t, "state", r.state().State, OpenSent)
		own := bgptest.Open{AS: ownAS, HoldTime: 90, RouterID: localAddr, SAFIs: plainOpen.SAFIs}
		lab.Equal(t, "OPEN", s.Received(bgptest.TypeOpen), [][]byte{own.Bytes()[bgptest.HeaderLen:]})
		r.send(s, plainOpen.Bytes())
		lab.Equal(t, "state", r.state().State, OpenConfirm)
		advance(time.Second)
		viaMulticast := bgptest.Path{SAFI: bgptest.Multicast, NextHop: hop}
		r.send(s, keepAlive, plainPath.Announce(network, prefix("0.0.0.0/0")), viaMulticast.Announce(network),
			bgptest.Message(bgptest.TypeRouteRefresh, []byte{0, 1, 0, 1}), bgptest.Withdraw(bgptest.Multicast))
		lab.Equal(t, "state", r.state(), NeighborState{
			Address: routerAddr, State: Established, Since: time.Now(), Local: localAddr, RouterID: routerID, HoldTime: 90 * time.Second,
			Unicast: FamilyState{true, 2}, Multicast: FamilyState{true, 1}, Establishments: 1, Updates: 3,
		})
	})
}

func TestOpenWithShortASAndRouterID(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.accept()
		r.config.AS, r.config.RouterID = 64500, ip("10.0.0.7")
		r.change(func(n *Neighbor) { n.HoldTime = 0 })
		own := bgptest.Open{AS: 64500, RouterID: ip("10.0.0.7"), SAFIs: plainOpen.SAFIs}
		lab.Equal(t, "OPEN", r.accept().Received(bgptest.TypeOpen), [][]byte{own.Bytes()[bgptest.HeaderLen:]})
	})
}

func TestMessagesSplitAnywhere(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.send(r.accept(), slices.Collect(slices.Chunk(slices.Concat(plainOpen.Bytes(), keepAlive, plainPath.Announce(network)), 1))...)
		lab.Equal(t, "has the route", r.hasRoute(), true)
	})
}

func TestOnlyNegotiatedFamiliesCount(t *testing.T) {
	for name, c := range map[string]struct {
		safis              []byte
		unicast, multicast FamilyState
	}{
		"none named":          {nil, FamilyState{true, 1}, FamilyState{}},
		"multicast":           {[]byte{bgptest.Multicast}, FamilyState{}, FamilyState{true, 1}},
		"unicast and another": {[]byte{bgptest.Unicast, 128}, FamilyState{true, 1}, FamilyState{}},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				open := plainOpen
				open.SAFIs = c.safis
				r.establish(open, plainPath.Announce(network),
					bgptest.Path{SAFI: bgptest.Multicast, NextHop: hop}.Announce(network), bgptest.Path{SAFI: 128, NextHop: hop}.Announce(network))
				lab.Equal(t, "families", []FamilyState{r.state().Unicast, r.state().Multicast}, []FamilyState{c.unicast, c.multicast})
			})
		})
	}
}

func TestHoldTimer(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		open := plainOpen
		open.HoldTime = 9
		s := r.establish(open)
		for _, m := range [][]byte{keepAlive, plainPath.Announce(network)} {
			advance(8 * time.Second)
			r.send(s, m)
		}
		advance(9*time.Second - 1)
		lab.Equal(t, "KEEPALIVEs in 25 seconds", len(s.Received(bgptest.TypeKeepAlive)), 9)
		lab.Equal(t, "has the route", r.hasRoute(), true)
		advance(1)
		r.wantEnd(s, 4, 0)
		lab.Equal(t, "state", r.state(), NeighborState{
			Address: routerAddr, Reason: "the hold timer expired", Since: time.Now(), Establishments: 1, Updates: 1,
		})
		advance(retry - 1)
		lab.Equal(t, "dials before the retry interval", len(r.dials), 0)
		advance(1)
		r.establish(plainOpen)
		lab.Equal(t, "establishments", r.state().Establishments, 2)
		lab.Equal(t, "reason", r.state().Reason, "")
	})
}

func TestHoldTimeZero(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		open := plainOpen
		open.HoldTime = 0
		s := r.establish(open)
		advance(24 * time.Hour)
		lab.Equal(t, "state", r.state().State, Established)
		lab.Equal(t, "KEEPALIVEs", len(s.Received(bgptest.TypeKeepAlive)), 1)
	})
}

func TestSilentNeighbor(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		s := r.accept()
		advance(openHoldTime)
		r.wantEnd(s, 4, 0)
	})
}

func TestNeighborThatNeverReads(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		start := time.Now()
		r.stop()
		lab.Equal(t, "time to stop", time.Since(start), notificationTimeout)
	})
}

func TestFaultsEndTheSession(t *testing.T) {
	open := func(edit func(*bgptest.Open)) []byte {
		o := plainOpen
		edit(&o)
		return o.Bytes()
	}
	with := func(message []byte, at int, values ...byte) []byte {
		return slices.Concat(message[:at], values, message[at+len(values):])
	}
	up := slices.Concat(plainOpen.Bytes(), keepAlive, plainPath.Announce(network))
	for reason, c := range map[string]struct{ before, send, notification []byte }{
		"BGP version 3":              {nil, with(plainOpen.Bytes(), 19, 3), []byte{2, 1, 0, 4}},
		"in AS 64999":                {nil, open(func(o *bgptest.Open) { o.AS = 64999 }), []byte{2, 2}},
		"router ID is 0.0.0.0":       {nil, open(func(o *bgptest.Open) { o.RouterID = ip("0.0.0.0") }), []byte{2, 3}},
		"router ID 192.0.2.100 too":  {nil, open(func(o *bgptest.Open) { o.RouterID = localAddr }), []byte{2, 3}},
		"hold time of 2s":            {nil, open(func(o *bgptest.Open) { o.HoldTime = 2 }), []byte{2, 6}},
		"unknown optional parameter": {nil, with(plainOpen.Bytes(), 29, 9), []byte{2, 4}},
		"lacks four-octet":           {nil, open(func(o *bgptest.Open) { o.ShortAS = true }), append([]byte{2, 7, 65, 4}, bgptest.U32(ownAS)...)},
		"neither IPv4 unicast":       {nil, open(func(o *bgptest.Open) { o.SAFIs = []byte{128} }), []byte{2, 7, 1, 4, 0, 1, 0, 1}},
		"malformed OPEN":             {nil, with(plainOpen.Bytes(), 28, 200), []byte{1, 2}},
		"parameter 2 is cut short":   {nil, with(plainOpen.Bytes(), 30, 200), []byte{2, 0}},
		"capability 1 is cut short":  {nil, with(plainOpen.Bytes(), 32, 200), []byte{2, 0}},
		"capability 65 is cut short": {nil, open(func(o *bgptest.Open) { o.Others = []byte{65, 2, 0, 1} }), []byte{2, 0}},

		"KEEPALIVE in state open-sent": {nil, keepAlive, []byte{5, 1}},
		"UPDATE in state open-confirm": {plainOpen.Bytes(), plainPath.Announce(network), []byte{5, 2}},
		"OPEN in state established":    {up, plainOpen.Bytes(), []byte{5, 3}},

		"marker":                        {up, with(keepAlive, 0, 0), []byte{1, 1}},
		"length 18":                     {up, with(keepAlive, 17, 18), []byte{1, 2, 0, 18}},
		"KEEPALIVE with a length of 20": {up, with(keepAlive, 17, 20), []byte{1, 2, 0, 20}},
		"UPDATE with a length of 4097":  {up, with(keepAlive, 16, 16, 1, 2), []byte{1, 2, 16, 1}},
		"unknown type 9":                {up, bgptest.Message(9), []byte{1, 3, 9}},
		"malformed UPDATE":              {up, bgptest.Update(nil, nil, []byte{33}), []byte{3, 10}},
	} {
		t.Run(reason, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				s := r.accept()
				r.send(s, slices.Concat(c.before, c.send))
				r.wantEnd(s, c.notification...)
				lab.Mentions(t, r.state().Reason, reason)
				lab.Mentions(t, r.log.String(), "level=WARN", reason)
			})
		})
	}
}

func TestNeighborEndsTheSession(t *testing.T) {
	for reason, body := range map[string]string{
		"closed the connection":  "",
		"NOTIFICATION 4/0":       "\x04\x00",
		"NOTIFICATION 99/99":     "\x63\x63",
		`"back at 9\x1b[2J"`:     "\x06\x02\x0dback at 9\x1b[2J",
		"malformed NOTIFICATION": "\x06",
	} {
		t.Run(reason, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				s := r.establish(plainOpen, plainPath.Announce(network))
				if body != "" {
					r.send(s, bgptest.Message(bgptest.TypeNotification, []byte(body)))
				} else {
					s.Close()
					advance(0)
				}
				lab.Mentions(t, r.state().Reason, reason)
				lab.Equal(t, "a route is left", r.hasRoute(), false)
				lab.Equal(t, "NOTIFICATIONs in reply", s.Received(bgptest.TypeNotification), nil)
			})
		})
	}
}

func TestMalformedUpdateWithdrawsAndWarnsOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		bad := bgptest.Path{NextHop: hop, Origin: 7}.Announce(network)
		r.establish(plainOpen, plainPath.Announce(network, prefix("10.0.0.0/8")), bad, bad)
		lab.Equal(t, "has the route", r.hasRoute(), false)
		lab.Equal(t, "other routes", r.state().Unicast.Routes, 1)
		lab.Equal(t, "malformed", r.state().MalformedUpdates, 2)
		lab.Equal(t, "warnings", strings.Count(r.log.String(), "ORIGIN: the value 7 is undefined"), 1)
	})
}
