package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
)

func (a *App) newWatch() *cobra.Command {
	events := &cobra.Command{
		Use:     "events",
		Short:   cmp.Or(a.program.Events.Short, "Print every event"),
		Example: a.examples("watch events --json"),
		Args:    Takes(0, 0),
		RunE:    a.Run(func([]string) error { return a.WithSession(a.watchEvents) }),
	}
	watch := Group("watch", "Print changes as they happen", events)
	watch.Long = "Watch prints changes until it is interrupted: a line, or with --json an object, for each.\nAlone, it is 'watch events'."
	refuseUnknown := watch.RunE
	watch.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return refuseUnknown(cmd, args)
		}
		return events.RunE(cmd, nil)
	}
	return watch
}

// Follow calls next, which waits for a notification of s and prints it, again and again.
// It returns next's first error, or nil on SIGINT or SIGTERM.
func (a *App) Follow(s *session.Session, next func() error) error {
	interrupted, stop := signal.NotifyContext(a.cmd.Context(), syscall.SIGINT, syscall.SIGTERM)
	cancelDrop := context.AfterFunc(interrupted, func() {
		// A later signal must end the process, in case a write is stuck. One that follows at once
		// must not, since timeout(1) signals both its child and its process group.
		time.AfterFunc(time.Second, stop)
		s.Drop()
	})
	defer func() {
		if interrupted.Err() == nil {
			cancelDrop()
			stop()
		}
	}()
	a.Warn("watching; press Ctrl-C to stop")
	for {
		err := cmp.Or(next(), a.Flush())
		if interrupted.Err() != nil {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// FollowEvents is [App.Follow] for a session that has subscribed to events.
func (a *App) FollowEvents(s *session.Session, use func(session.Event) error) error {
	parser := session.EventParser{Unwrap: a.program.Events.Unwrap, ShortPath: a.program.ShortPath}
	return a.Follow(s, func() error {
		e, err := s.NextEvent(parser)
		if err != nil {
			return err
		}
		return use(e)
	})
}

func (a *App) watchEvents(s *session.Session) (err error) {
	isWanted := func(session.Event) bool { return true }
	if filter := a.program.Events.Filter; filter != nil {
		isWanted, err = filter(s)
		if err != nil {
			return err
		}
	}
	if err := s.SubscribeToEvents(); err != nil {
		return err
	}
	return a.FollowEvents(s, func(e session.Event) error {
		if !isWanted(e) {
			return nil
		}
		return a.PrintLine(e, func() { a.Say("%s  %s", render.Time(e.Time), describeEvent(e)) })
	})
}

// describeEvent returns an event's name, followed by NAME=VALUE for all that it holds.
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
	const maxChanges = 5
	for _, change := range e.Changes[:min(len(e.Changes), maxChanges)] {
		add("change", change)
	}
	if more := len(e.Changes) - maxChanges; more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}
