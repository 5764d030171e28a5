// Package server runs any daemon that is managed through YANG. It gives the daemon its
// command line, log, state directory, users, configuration file, NETCONF, RESTCONF,
// subscriptions and metrics.
//
// A daemon describes itself as a [Daemon], and its main function calls [Daemon.Main].
package server

import (
	"context"
	"log/slog"
	"time"

	"github.com/spf13/pflag"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/metrics"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/yang"
)

// Daemon is what one daemon adds to the parts that all share. Only Name, Modules and
// Start are required.
type Daemon struct {
	// Name is that of the program. It also names its default state directory, and
	// begins its metrics and the file of its running configuration.
	Name string
	// Short, Long and Example are the help of the program.
	Short, Long, Example string

	Modules yang.Set

	// Flags registers the daemon's own flags.
	Flags func(*pflag.FlagSet)
	// CheckFlags returns what is wrong with their values, as an error of usage.
	CheckFlags func() error

	// Check returns the faults of a configuration that the modules cannot express. It
	// runs without a daemon too, for the command check, so it must not ask the host.
	Check func(config *tree.Node) error
	// Warnings returns what a valid configuration says that is surely not meant. Like Check,
	// it must not ask the host. A warning counts as new if its path or message is, so the
	// messages must not change as time goes by. They are logged, so they must hold no secret.
	Warnings func(config *tree.Node, now time.Time) tree.Errors

	// Start makes the daemon's parts. They must stay idle until a backend gets the
	// first configuration, so that a start that fails later has disturbed nobody.
	Start func(*Env) (Parts, error)
}

// Parts are the ways in which management reaches a running daemon.
type Parts struct {
	// Backends take the configuration, and give state data and actions.
	Backends []datastore.Backend
	// ReadOnlyActions change nothing, so a user needs no access rule to run them.
	ReadOnlyActions []*schema.Node
	// Queries are those of the ReadOnlyActions that are only a way to read state, and so are not logged.
	Queries []*schema.Node
	// Changes tell on-change subscriptions which state data to read again.
	Changes []subscribe.Source
	// Notify publishes the daemon's notifications until ctx ends.
	Notify func(ctx context.Context, to *subscribe.Publisher)
	// Metrics are what --metrics-listen serves.
	Metrics metrics.Source
}

// Env is what [Daemon.Start] gets from the server. The server undoes each call of its
// methods when the daemon stops, the last one first.
type Env struct {
	Schema *schema.Schema
	Logger *slog.Logger

	fail     context.CancelCauseFunc // stops the daemon with an error
	cleanups []func()
}

// AtExit has cleanup called when the daemon stops, or when its start fails.
func (e *Env) AtExit(cleanup func()) { e.cleanups = append(e.cleanups, cleanup) }

// Go calls run in a goroutine. When the daemon stops, it ends run's context and waits
// for run to return. An error before that stops the daemon.
func (e *Env) Go(run func(context.Context) error) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		err := run(ctx)
		if err != nil && ctx.Err() == nil {
			e.fail(err)
		}
	}()
	e.AtExit(func() {
		cancel()
		<-done
	})
}
