package bgp

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

func TestWhatResetsASession(t *testing.T) {
	for name, c := range map[string]struct {
		edit   func(*Config, *Neighbor)
		resets bool
	}{
		"nothing":       {func(*Config, *Neighbor) {}, false},
		"connect retry": {func(_ *Config, n *Neighbor) { n.ConnectRetry = time.Hour }, false},
		"route limit":   {func(_ *Config, n *Neighbor) { n.RouteLimit = 1 }, false},
		"AS":            {func(c *Config, _ *Neighbor) { c.AS++ }, true},
		"router ID":     {func(c *Config, _ *Neighbor) { c.RouterID = ip("10.0.0.7") }, true},
		"port":          {func(_ *Config, n *Neighbor) { n.Port++ }, true},
		"local address": {func(_ *Config, n *Neighbor) { n.Local = localAddr }, true},
		"password":      {func(_ *Config, n *Neighbor) { n.Password = "secret" }, true},
		"hold time":     {func(_ *Config, n *Neighbor) { n.HoldTime = time.Minute }, true},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				s := r.establish(plainOpen, plainPath.Announce(network))
				next := r.config
				next.Neighbors = slices.Clone(next.Neighbors)
				c.edit(&next, &next.Neighbors[0])
				_, effects := r.feed.Preview(&next)
				lab.Equal(t, "previewed as a reset", len(effects) == 1 && effects[0].Returns, c.resets)
				lab.Equal(t, "ended by the preview", s.Ended(), false)

				r.change(func(n *Neighbor) { c.edit(&r.config, n) })
				lab.Equal(t, "ended", s.Ended(), c.resets)
				if c.resets {
					r.wantEnd(s, 6, 6)
					r.accept()
				}
			})
		})
	}
}

func TestPreviewLeavesOutTheRoutesOfASessionThatEnds(t *testing.T) {
	for reason, edit := range map[string]func(*Config){
		"the neighbor was deleted":                          func(c *Config) { c.Neighbors = nil },
		"the neighbor is disabled":                          func(c *Config) { c.Neighbors[0].Disabled = true },
		"the neighbor sent more routes than the limit of 0": func(c *Config) { c.Neighbors[0].RouteLimit = 0 },
	} {
		withRig(t, func(t *testing.T, r *rig) {
			r.establish(plainOpen, plainPath.Announce(network))
			next := r.config
			next.Neighbors = slices.Clone(next.Neighbors)
			edit(&next)
			after, effects := r.feed.Preview(&next)
			lab.Equal(t, "effects", effects, []Effect{{Neighbor: r.state().Address, Reason: reason}})
			_, hasRoute := after.Route(network.Addr())
			lab.Equal(t, "a route afterwards", hasRoute, false)
			lab.Equal(t, "a route now", r.hasRoute(), true)
		})
	}
}

func TestNeighborsComeAndGo(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		first := r.establish(plainOpen, plainPath.Announce(network))
		lower := ip("192.0.1.1")
		r.config.Neighbors = append(r.config.Neighbors, neighborAt(lower))
		r.change(func(*Neighbor) {})
		second := r.establish(plainOpen)
		lab.Equal(t, "listed first", r.state().Address, lower)
		lab.Equal(t, "the first session ended", first.Ended(), false)

		r.config.Neighbors = r.config.Neighbors[1:]
		r.change(func(*Neighbor) {})
		r.wantEnd(first, 6, 3)
		lab.Equal(t, "the second session ended", second.Ended(), false)

		r.stop()
		r.change(func(*Neighbor) {})
		r.wantEnd(second, 6, 2)
		lab.Equal(t, "neighbours after the end", r.feed.Neighbors(), nil)
		lab.Equal(t, "warnings", strings.Count(r.log.String(), "WARN"), 0)
	})
}

func TestDisable(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		s := r.establish(plainOpen, plainPath.Announce(network))
		r.change(func(n *Neighbor) { n.Disabled = true })
		r.wantEnd(s, 6, 2)
		advance(time.Hour)
		lab.Equal(t, "dials", len(r.dials), 0)
		lab.Equal(t, "reason", r.state().Reason, "the neighbor is disabled")
		r.change(func(n *Neighbor) { n.Disabled = false })
		r.accept()
	})
}

func TestRouteLimit(t *testing.T) {
	routes := [][]byte{plainPath.Announce(network), bgptest.Path{SAFI: bgptest.Multicast, NextHop: hop}.Announce(network)}
	withRig(t, func(t *testing.T, r *rig) {
		r.change(func(n *Neighbor) { n.RouteLimit = 2 })
		s := r.establish(plainOpen, slices.Concat(routes, routes)...)
		lab.Equal(t, "state at the limit", r.state().State, Established)
		r.send(s, plainPath.Announce(prefix("10.0.0.0/8")))
		r.wantEnd(s, 6, 1)
		lab.Mentions(t, r.state().Reason, "more routes than the limit of 2")
		advance(routeLimitPause - 1)
		lab.Equal(t, "dials during the pause", len(r.dials), 0)
		advance(1)

		s = r.establish(plainOpen, routes...)
		r.change(func(n *Neighbor) { n.RouteLimit = 1 })
		r.wantEnd(s, 6, 1)
		r.wantEnd(r.establish(plainOpen, routes...), 6, 1)

		r.change(func(n *Neighbor) { n.RouteLimit = 2 })
		r.establish(plainOpen, routes...)
		lab.Equal(t, "state with a higher limit", r.state().State, Established)
	})
}

func TestARepeatedFailureIsLoggedOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		advance(time.Hour) // nobody accepts the first connection, so the others are refused
		lab.Equal(t, "lines", strings.Count(r.log.String(), "reason=refused"), 1)
	})
}

func TestWatch(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		var calls atomic.Int32
		go func() {
			if err := r.feed.Watch(t.Context(), func() { calls.Add(1) }); err != nil {
				t.Error(err)
			}
		}()
		s := r.establish(plainOpen)
		for _, step := range []struct {
			what    string
			message []byte
			calls   int32
		}{
			{"a new route", plainPath.Announce(network), 1},
			{"the same again", plainPath.Announce(network), 0},
			{"another path", bgptest.Path{NextHop: hop}.Announce(network), 1},
			{"a withdrawal", bgptest.Withdraw(0, network), 1},
			{"the same again", bgptest.Withdraw(0, network), 0},
			{"the end of the session", bgptest.Message(bgptest.TypeNotification, []byte{6, 2}), 1},
		} {
			r.send(s, step.message)
			lab.Equal(t, "calls after "+step.what, calls.Swap(0), step.calls)
		}
	})
}
