package subscribe

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"sync"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// device is a backend whose state a test sets. Each zone has a status and a table.
type device struct {
	datastore.Backend // for the methods that do nothing

	mu     sync.Mutex
	status map[string]string
	rows   map[string]map[string]string // colours, by zone and id
	reads  int                          // of a table
	feeds  map[*schema.Node][]*testFeed
}

type testFeed struct {
	ctx   context.Context
	paths chan tree.Path
	lost  error
}

// feedSize is how far a subscription may fall behind the device.
const feedSize = 50

func (d *device) State(config *tree.Node) *tree.Node {
	d.mu.Lock()
	defer d.mu.Unlock()
	var zones []*tree.Node
	for z := range config.Get("net/zone").Entries() {
		name := z.Keys()[0]
		table := tree.New(row.Parent, tree.NewLazyList(row, func(query tree.Keys) iter.Seq[*tree.Node] { return d.table(name, query.At(0)) }))
		zones = append(zones, z.Bare().With(leaf(zone, "status", cmp.Or(d.status[name], "down")), leaf(zone, "ticks", d.reads), table))
	}
	return tree.New(model.Root, tree.New(zone.Parent, tree.NewList(zone, zones...)))
}

func (d *device) table(name, only string) iter.Seq[*tree.Node] {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.reads++
	var entries []*tree.Node
	for _, id := range slices.Sorted(maps.Keys(d.rows[name])) {
		if only == "" || only == id {
			entries = append(entries, tree.New(row, leaf(row, "id", id), leaf(row, "colour", d.rows[name][id]), leaf(row, "age", d.reads)))
		}
	}
	return slices.Values(entries)
}

func zonePath(name string, below ...tree.Step) tree.Path {
	return tree.Path{{Schema: zone.Parent}, tree.New(zone, leaf(zone, "name", name)).Step()}.Append(below...)
}

func (d *device) setStatus(name, value string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.status[name] = value
	d.report(status, zonePath(name, tree.Step{Schema: status}))
}

// setRow removes the row if the colour is "".
func (d *device) setRow(name, id, colour string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.rows[name] == nil {
		d.rows[name] = map[string]string{}
	}
	if colour == "" {
		delete(d.rows[name], id)
	} else {
		d.rows[name][id] = colour
	}
	d.report(row, zonePath(name, tree.Step{Schema: row.Parent}, tree.New(row, leaf(row, "id", id)).Step()))
}

func (d *device) report(s *schema.Node, path tree.Path) {
	for _, f := range d.feeds[s] {
		if len(f.paths) == feedSize {
			f.fail(errors.New("overrun"))
		}
		if f.lost == nil {
			f.paths <- path
		}
	}
}

func (f *testFeed) fail(err error) {
	if f.lost == nil {
		f.lost = err
		close(f.paths)
	}
}

func (d *device) follow(s *schema.Node) func(context.Context) func() ([]tree.Path, error) {
	return func(ctx context.Context) func() ([]tree.Path, error) {
		d.mu.Lock()
		defer d.mu.Unlock()
		f := &testFeed{ctx: ctx, paths: make(chan tree.Path, feedSize)}
		d.feeds[s] = append(d.feeds[s], f)
		return func() (paths []tree.Path, err error) {
			for len(paths) == 0 || len(f.paths) > 0 {
				select {
				case path, open := <-f.paths:
					if !open {
						return nil, f.lost
					}
					paths = append(paths, path)
				case <-ctx.Done():
					return nil, ctx.Err()
				}
			}
			return paths, nil
		}
	}
}

// followers counts the running feeds of a source.
func (d *device) runningFeeds(s *schema.Node) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(d.feeds[s]), func(f *testFeed) bool { return f.ctx.Err() != nil }))
}
