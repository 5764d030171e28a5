// Package msdpd assembles the parts of msdpd and runs them.
package msdpd

import (
	"context"
	"log/slog"
	"os"
	"slices"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"golang.org/x/sync/errgroup"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/mgmt/version"
	"msdpd/internal/model/schema"
	"msdpd/internal/proto/msdp"
)

// Options are what the command line says.
type Options struct {
	StateDir      string
	ConfigFile    string // none if empty
	YANGDir       string // the built-in modules if empty
	NETCONFListen string
	MetricsListen string // off if empty
	Socket        string // in the state directory if empty
	MSDPPort      uint16

	RESTCONFListen string // off if empty
	RESTCONFCert   string // one in the state directory if empty
	RESTCONFKey    string

	Logger *slog.Logger
	Reload <-chan os.Signal // each value asks for ConfigFile to be read again
}

// daemon holds what the steps of a start hand on to each other.
type daemon struct {
	Options
	schema    *schema.Schema
	dir       *statedir.Dir
	saved     *statedir.Running // used only within a commit, once the servers run
	applied   string            // the digest of the configuration file last applied
	logins    *access.Logins
	speaker   *msdp.Speaker
	backends  []datastore.Backend
	sources   []subscribe.Source
	publisher *subscribe.Publisher
	store     *datastore.Store

	fail      context.CancelCauseFunc       // stops the daemon with an error
	servers   []func(context.Context) error // run once the configuration is in effect
	addresses []any                         // attributes of the log line "ready"
	served    bool                          // the start has succeeded
	cleanups  []func()                      // run last first, when the servers have ended
}

// Run starts the daemon and returns when ctx is done and every part has
// stopped, or with the error of the first part that fails.
func Run(ctx context.Context, opts Options) error {
	parts, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	d := &daemon{Options: opts, fail: fail}
	defer d.cleanUp()
	// The configuration comes last, so that a start that fails has dialled no peer.
	for _, step := range []func() error{
		d.loadSchema, d.openState, d.startRouting, d.makePublisher, d.openStore, d.attachPublisher,
		d.listenNETCONF, d.listenRESTCONF, d.listenMetrics, d.configure,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	if err := d.serve(parts); err != nil || ctx.Err() != nil {
		return err
	}
	return context.Cause(parts)
}

func (d *daemon) serve(ctx context.Context) error {
	d.served = true
	servers, ctx := errgroup.WithContext(ctx)
	for _, serve := range d.servers {
		servers.Go(func() error { return serve(ctx) })
	}
	d.Logger.Info("ready", append([]any{"version", version.String()}, d.addresses...)...)
	d.notify(systemd.SdNotifyReady)
	<-ctx.Done()
	d.Logger.Info("stopping")
	d.notify(systemd.SdNotifyStopping)
	return servers.Wait()
}

// background runs a part from now until after all that was started later has stopped.
func (d *daemon) background(run func(context.Context) error) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := run(ctx); err != nil && ctx.Err() == nil {
			d.fail(err)
		}
	}()
	d.atExit(func() {
		cancel()
		<-done
	})
}

func (d *daemon) atExit(cleanup func()) { d.cleanups = append(d.cleanups, cleanup) }

func (d *daemon) cleanUp() {
	for _, cleanup := range slices.Backward(d.cleanups) {
		cleanup()
	}
}

// notify tells systemd, if that started the daemon.
func (d *daemon) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		d.Logger.Warn("cannot notify the service manager", "error", err)
	}
}
