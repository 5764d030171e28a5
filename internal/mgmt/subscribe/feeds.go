package subscribe

import (
	"context"
	"sync"

	"msdpd/internal/model/tree"
)

// feeds gather the reports of the sources that one subscription follows. A feed is a
// goroutine for one source. It waits until its report is taken, so it holds at most one.
type feeds struct {
	reports    chan report
	stops      map[*Source]context.CancelFunc
	goroutines sync.WaitGroup
}

// report is one result of a source's function next.
type report struct {
	source *Source
	paths  []tree.Path
	err    error // why changes went unreported; the feed has then ended
}

// follow starts a source's feed, and reports whether it was not running.
func (f *feeds) follow(ctx context.Context, source *Source) (started bool) {
	if f.stops[source] != nil {
		return false
	}
	ctx, f.stops[source] = context.WithCancel(ctx)
	next := source.Follow(ctx)
	f.goroutines.Go(func() {
		r := report{source: source}
		for r.err == nil {
			r.paths, r.err = next()
			select {
			case f.reports <- r:
			case <-ctx.Done():
				return
			}
		}
	})
	return true
}

func (f *feeds) stop(source *Source) {
	f.stops[source]()
	delete(f.stops, source)
}

func (f *feeds) stopAll() {
	for source := range f.stops {
		f.stop(source)
	}
	f.goroutines.Wait()
}
