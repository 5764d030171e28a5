package bgp

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

// routeLimitPause keeps a router with too many routes from sending them all again every few seconds.
const routeLimitPause = 5 * time.Minute

// settings is all the configuration that bears on one neighbour.
type settings struct {
	Neighbor
	as       uint32
	routerID netip.Addr
}

// ofSession returns the settings whose change resets a session. The others are zeroed.
func (s settings) ofSession() settings {
	s.ConnectRetry, s.RouteLimit = 0, 0
	return s
}

// neighbor keeps a session to one router: its goroutine dials again whenever the session ends.
type neighbor struct {
	feed    *Feed
	address netip.Addr
	logger  *slog.Logger
	stop    context.CancelCauseFunc // ends the goroutine
	table   atomic.Pointer[table]   // nil unless established

	mu       sync.Mutex
	settings settings
	restart  context.CancelCauseFunc // ends the current attempt and the pause after it
	state    NeighborState           // without the route counts
}

// startNeighbor starts the goroutine of a new neighbour, which runs until its stop is called.
func (f *Feed) startNeighbor(s settings) *neighbor {
	ctx, stop := context.WithCancelCause(context.Background())
	n := &neighbor{
		feed: f, address: s.Address, logger: f.logger.With("neighbor", s.Address), stop: stop,
		settings: s, restart: func(error) {}, state: NeighborState{Address: s.Address, Since: time.Now()},
	}
	f.workers.Go(func() {
		for ctx.Err() == nil {
			n.attempt(ctx)
		}
	})
	return n
}

// configure applies new settings, and ends the session only if they require it.
func (n *neighbor) configure(s settings) {
	n.mu.Lock()
	defer n.mu.Unlock()
	why := n.restartReason(s)
	n.settings = s
	if why != nil {
		n.restart(why)
	}
}

// restartReason returns why new settings end the session or the attempt, or nil. The caller holds n.mu.
func (n *neighbor) restartReason(s settings) error {
	switch {
	case s == n.settings:
		return nil
	case s.Disabled:
		return errDisabled
	case s.ofSession() != n.settings.ofSession(), n.state.State == Idle:
		return cease(gobgp.BGP_ERROR_SUB_OTHER_CONFIGURATION_CHANGE, "the configuration changed")
	default:
		return n.checkLimit(s.RouteLimit)
	}
}

var (
	errDisabled = cease(gobgp.BGP_ERROR_SUB_ADMINISTRATIVE_SHUTDOWN, "the neighbor is disabled")
	errDeleted  = cease(gobgp.BGP_ERROR_SUB_PEER_DECONFIGURED, "the neighbor was deleted")
)

// attempt runs one session, if it can, and the pause after it.
func (n *neighbor) attempt(ctx context.Context) {
	ctx, restart := context.WithCancelCause(ctx)
	defer restart(nil)
	n.mu.Lock()
	s := n.settings
	n.restart = restart
	n.mu.Unlock()
	if s.Disabled {
		n.down(errDisabled)
		<-ctx.Done()
		return
	}
	select {
	case <-time.After(n.down(n.connect(ctx, s))):
	case <-ctx.Done():
	}
}

// connect dials and runs one session. It returns why the session ended or never began.
func (n *neighbor) connect(ctx context.Context, s settings) error {
	n.enter(Connect)
	conn, local, err := n.feed.dial(ctx, s.Neighbor)
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	s.Local = local
	s.routerID = cmp.Or(s.routerID, local)
	return newSession(n, s, conn).run(ctx)
}

func (n *neighbor) enter(state State) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.state.State = state
}

// up records an established session, and publishes its table.
func (n *neighbor) up(s settings, a negotiated, t *table) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.table.Store(t)
	st := &n.state
	st.State = Established
	st.Reason = ""
	st.Since = time.Now()
	st.Local = s.Local
	st.RouterID = a.routerID
	st.HoldTime = a.holdTime
	st.Signed = s.Password != ""
	st.Unicast.Negotiated = a.families[unicast]
	st.Multicast.Negotiated = a.families[multicast]
	st.Establishments++
	n.logger.Info("BGP session is established", "local", s.Local, "router-id", a.routerID, "signed", st.Signed,
		"unicast", a.families[unicast], "multicast", a.families[multicast])
}

// down records why a session or attempt ended, and drops its routes. It returns how long to wait
// before dialling again.
func (n *neighbor) down(why error) (pause time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	old := n.state
	n.state = NeighborState{
		Address: n.address, Reason: why.Error(), Since: old.Since,
		Establishments: old.Establishments, Updates: old.Updates, MalformedUpdates: old.MalformedUpdates,
	}
	dropped := n.table.Swap(nil)
	if dropped != nil {
		n.state.Since = time.Now()
		n.feed.signalChange()
	}
	if n.state.Reason != old.Reason {
		level := slog.LevelWarn
		if f, ok := errors.AsType[*notification](why); ok && f.isIntended() {
			level = slog.LevelInfo
		}
		n.logger.Log(context.Background(), level, "BGP session is down", "was", old.State.String(), "reason", n.state.Reason)
	}
	if f, ok := errors.AsType[*notification](why); ok && f.isRouteLimit() {
		return max(n.settings.ConnectRetry, routeLimitPause)
	}
	return n.settings.ConnectRetry
}

// countUpdate records an UPDATE, and returns an error if it took the table over the limit.
func (n *neighbor) countUpdate(malformed bool) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.state.Updates++
	if malformed {
		n.state.MalformedUpdates++
	}
	return n.checkLimit(n.settings.RouteLimit)
}

// checkLimit returns a Cease if the table has more routes than the limit. The caller holds n.mu.
func (n *neighbor) checkLimit(limit uint32) error {
	if size := n.table.Load().size(); size[unicast]+size[multicast] > limit {
		return cease(gobgp.BGP_ERROR_SUB_MAXIMUM_NUMBER_OF_PREFIXES_REACHED,
			"the neighbor sent more routes than the limit of %d", limit)
	}
	return nil
}

func (n *neighbor) snapshot() NeighborState {
	n.mu.Lock()
	defer n.mu.Unlock()
	state, size := n.state, n.table.Load().size()
	state.Unicast.Routes, state.Multicast.Routes = size[unicast], size[multicast]
	return state
}
