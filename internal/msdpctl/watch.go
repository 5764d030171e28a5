package msdpctl

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newWatch() *cobra.Command {
	events := &cobra.Command{
		Use:     "events",
		Short:   "Print every event: of peers, limits, keys, commits and management sessions",
		Example: "  msdpctl watch events --json",
		Args:    takes(0, 0),
		RunE:    a.run(func([]string) error { return a.withInstanceIfNamed(a.watchEvents) }),
	}
	peers := &cobra.Command{
		Use:     "peers",
		Short:   "Print the state of each peer, and then each change with its reason",
		Example: "  msdpctl watch peers",
		Args:    takes(0, 0),
		RunE:    a.run(func([]string) error { return a.withInstance(a.watchPeers) }),
	}
	watch := group("watch", "Print changes as they happen", peers, a.newWatchSA(), events)
	watch.Long = "Watch prints changes until it is interrupted: a line, or with --json an object, for each.\nAlone, it is 'watch events'."
	refuse := watch.RunE
	watch.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return refuse(cmd, args)
		}
		return events.RunE(cmd, nil)
	}
	return watch
}

func (a *app) withInstanceIfNamed(f func(*session.Session) error) error {
	if a.instance == "" {
		return a.withSession(f)
	}
	return a.withInstance(func(in remote.Instance) error { return f(in.Session) })
}

// follow calls next, which waits for a notification and prints it, until that fails or the user has had enough.
func (a *app) follow(s *session.Session, next func() error) error {
	interrupted, stop := signal.NotifyContext(a.cmd.Context(), syscall.SIGINT, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(interrupted, func() {
		stop() // a second signal ends a write that is stuck
		s.Drop()
	})
	a.warn("watching; press Ctrl-C to stop")
	for {
		if err := cmp.Or(next(), a.flush()); interrupted.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (a *app) followEvents(s *session.Session, use func(session.Event) error) error {
	return a.follow(s, func() error {
		e, err := s.NextEvent(session.EventParser{Unwrap: remote.UnwrapEvent, ShortPath: remote.ShortPath})
		if err != nil {
			return err
		}
		return use(e)
	})
}

func (a *app) watchEvents(s *session.Session) error {
	if err := s.SubscribeToEvents(); err != nil {
		return err
	}
	return a.followEvents(s, func(e session.Event) error {
		if a.instance != "" && render.Or(e.Label(remote.InstanceLabel), a.instance) != a.instance {
			return nil
		}
		return a.printLine(e, func() { a.say("%s  %s", render.Time(e.Time), describeEvent(e)) })
	})
}

func describeEvent(e session.Event) string {
	text := e.Name
	add := func(name, value string) {
		if strings.ContainsAny(value, ` "`) {
			value = strconv.Quote(value)
		}
		text += " " + name + "=" + value
	}
	for _, label := range e.Labels {
		if label.Value != nil {
			add(label.Name, *label.Value)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(e.Details)) {
		add(name, e.Details[name])
	}
	const mostChanges = 5
	for _, change := range e.Changes[:min(len(e.Changes), mostChanges)] {
		add("change", change)
	}
	if more := len(e.Changes) - mostChanges; more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}

// peerChange is the JSON of watch peers.
type peerChange struct {
	Time          time.Time `json:"time"`
	Instance      string    `json:"instance"`
	Peer          string    `json:"peer"`
	State         string    `json:"state"`
	PreviousState *string   `json:"previous_state"`
	Reason        *string   `json:"reason"`
	Suppressed    uint64    `json:"suppressed"`
}

func (a *app) watchPeers(in remote.Instance) error {
	if err := in.Session.SubscribeToEvents(); err != nil { // first, so that no change is missed
		return err
	}
	peers, err := in.Peers(netip.Addr{})
	if err != nil {
		return err
	}
	now := time.Now().UTC().Truncate(time.Millisecond)
	for _, p := range peers {
		if err := a.printPeerChange(peerChange{Time: now, Instance: in.Name, Peer: p.Address.String(), State: p.State, Reason: p.DownReason}); err != nil {
			return err
		}
	}
	return a.followEvents(in.Session, func(e session.Event) error {
		peer := e.Label(remote.PeerLabel)
		if e.Name != "state-changed" || peer == nil || render.Or(e.Label(remote.InstanceLabel), "") != in.Name {
			return nil
		}
		c := peerChange{Time: e.Time, Instance: in.Name, Peer: *peer, State: e.Details["state"], PreviousState: new(e.Details["previous_state"])}
		if reason, given := e.Details["reason"]; given {
			c.Reason = &reason
		}
		c.Suppressed, _ = strconv.ParseUint(e.Details["suppressed"], 10, 64) // absent means none
		return a.printPeerChange(c)
	})
}

func (a *app) printPeerChange(c peerChange) error {
	return a.printLine(c, func() {
		text := c.State
		if c.PreviousState != nil {
			text += ", was " + *c.PreviousState
		}
		if c.Reason != nil {
			text += ": " + *c.Reason
		}
		if c.Suppressed > 0 {
			text += " (after " + render.Count(c.Suppressed, "change", "changes") + " too fast to report)"
		}
		a.say("%s  %-*s%s", render.Time(c.Time), column, c.Peer, text)
	})
}
