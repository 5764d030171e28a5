package server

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
)

// Options are the values of the flags that every daemon has.
type Options struct {
	StateDir      string
	ConfigFile    string // none if empty
	YANGDir       string // the built-in modules if empty
	NETCONFListen string
	MetricsListen string // off if empty
	Socket        string // in the state directory if empty

	RESTCONFListen string // off if empty
	RESTCONFCert   string // one in the state directory if empty
	RESTCONFKey    string

	Logger *slog.Logger
	Reload <-chan os.Signal // each value asks for ConfigFile to be read again
}

// process is one run of a daemon. Each step of the start fills in some of its fields
// for the steps after it.
type process struct {
	daemon Daemon
	opts   Options
	env    Env

	dir       *statedir.Dir
	saved     *statedir.Running // once the servers run, it is used only within a commit
	history   *statedir.History // likewise
	applied   string            // the digest of the configuration file last applied
	logins    *access.Logins
	parts     Parts
	publisher *subscribe.Publisher
	store     *datastore.Store

	servers   []func(context.Context) error // they run once the configuration is in effect
	addresses []any                         // attributes of the log line "ready"
	started   bool                          // every step has succeeded
}

// Run starts the daemon. It returns when ctx is done and every part has stopped, or
// with the error of the first part that fails.
func (d Daemon) Run(ctx context.Context, opts Options) error {
	running, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	p := &process{daemon: d, opts: opts, env: Env{Logger: opts.Logger, fail: fail}}
	defer p.cleanUp()
	for _, step := range []func() error{
		p.loadSchema,
		p.openState,
		p.startParts,
		p.openStore,
		p.listenNETCONF,
		p.listenRESTCONF,
		p.listenMetrics,
		p.configure, // last, so that the parts act only in a start that succeeds
	} {
		if err := step(); err != nil {
			return err
		}
	}
	p.started = true
	p.logWarnings()
	if err := p.serve(running); err != nil || ctx.Err() != nil {
		return err
	}
	return context.Cause(running)
}

func (p *process) loadSchema() (err error) {
	p.env.Schema, err = p.daemon.Modules.Load(p.opts.YANGDir)
	return err
}

func (p *process) startParts() (err error) {
	p.parts, err = p.daemon.Start(&p.env)
	return err
}

// openStore joins the datastore and the publisher of notifications, which need each
// other: the publisher reads the store, and the store serves the publisher's state.
func (p *process) openStore() (err error) {
	p.publisher = subscribe.New(subscribe.Options{Schema: p.env.Schema, Sources: p.parts.Changes, Logger: p.opts.Logger})
	p.store, err = datastore.New(datastore.Options{
		Schema:          p.env.Schema,
		Storage:         p.saved,
		History:         p.history,
		Backends:        append(slices.Clip(p.parts.Backends), p.publisher),
		ReadOnlyActions: p.parts.ReadOnlyActions,
		Queries:         p.parts.Queries,
		Superseded:      p.daemon.Modules.Superseded(),
		Logger:          p.opts.Logger,
	})
	if err != nil {
		return err
	}
	p.env.AtExit(p.store.Close)
	detach := p.publisher.Attach(p.store)
	p.env.AtExit(detach)
	return nil
}

// serve runs the servers until ctx is done or one of them fails.
func (p *process) serve(ctx context.Context) error {
	servers, ctx := errgroup.WithContext(ctx)
	for _, serve := range p.servers {
		servers.Go(func() error { return serve(ctx) })
	}
	if p.parts.Notify != nil {
		servers.Go(func() error {
			p.parts.Notify(ctx, p.publisher)
			return nil
		})
	}
	p.opts.Logger.Info("ready", append([]any{"version", version.String()}, p.addresses...)...)
	p.tellSystemd(systemd.SdNotifyReady)
	<-ctx.Done()
	p.opts.Logger.Info("stopping")
	p.tellSystemd(systemd.SdNotifyStopping)
	return servers.Wait()
}

func (p *process) cleanUp() {
	for _, cleanup := range slices.Backward(p.env.cleanups) {
		cleanup()
	}
}

// tellSystemd does nothing unless systemd has started the daemon.
func (p *process) tellSystemd(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		p.opts.Logger.Warn("cannot notify the service manager", "error", err)
	}
}
