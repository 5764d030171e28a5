package server

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/tree"
)

// printWarnings writes a line for each warning about the configuration in a file.
func (d Daemon) printWarnings(w io.Writer, file *configfile.File, config *tree.Node) {
	if d.Warnings == nil {
		return
	}
	for _, line := range file.Lines(d.Warnings(config, time.Now())) {
		fmt.Fprintln(w, "warning:", line)
	}
}

// logWarnings logs the warnings about the first configuration, and from then on those about each commit.
func (p *process) logWarnings() {
	if p.daemon.Warnings == nil {
		return
	}
	l := &warningLog{find: p.daemon.Warnings, logger: p.opts.Logger, wake: make(chan struct{}, 1)}
	l.log(p.store.Running().Config)
	p.env.Go(l.run)
	p.env.AtExit(p.store.Observe(l.observe))
}

// warningLog logs the warnings that commits bring. It finds them in a goroutine of its own,
// so that no commit waits for that. If commits come faster, it looks only at the latest.
type warningLog struct {
	find   func(config *tree.Node, now time.Time) tree.Errors
	logger *slog.Logger
	logged map[loggedWarning]bool // the warnings about the configuration that was last looked at
	wake   chan struct{}

	mu      sync.Mutex
	pending pendingCommit
}

type loggedWarning struct{ node, message string }

// pendingCommit stands for all the commits that have not been looked at yet.
type pendingCommit struct {
	config *tree.Node // nil if there are none
	// byDaemon is set by a reload or by the timeout of a confirmed commit. No client is told
	// of their warnings, so the log gives them all.
	byDaemon bool
}

func (l *warningLog) observe(event datastore.Event) {
	commit, ok := event.(datastore.Committed)
	if !ok {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pending = pendingCommit{config: commit.After, byDaemon: l.pending.byDaemon || commit.By == nil}
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *warningLog) run(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			l.logPending()
			return nil
		case <-l.wake:
			start := time.Now()
			l.logPending()
			rest(ctx, time.Since(start))
		}
	}
}

// rest pauses in proportion to the time worked, or until ctx ends. Without it, the warnings
// about a large configuration would compete for the processors with a run of commits.
func rest(ctx context.Context, worked time.Duration) {
	const factor, longest = 50, time.Second
	select {
	case <-ctx.Done():
	case <-time.After(min(factor*worked, longest)):
	}
}

func (l *warningLog) logPending() {
	l.mu.Lock()
	pending := l.pending
	l.pending = pendingCommit{}
	l.mu.Unlock()
	if pending.byDaemon {
		l.logged = nil
	}
	if pending.config != nil {
		l.log(pending.config)
	}
}

// log logs the warnings about config that the configuration before it did not have.
func (l *warningLog) log(config *tree.Node) {
	current := map[loggedWarning]bool{}
	for _, e := range l.find(config, time.Now()) {
		w := loggedWarning{e.Path.String(), e.Message}
		if !l.logged[w] {
			l.logger.Warn("warning", "node", w.node, "problem", w.message)
		}
		current[w] = true
	}
	l.logged = current
}
