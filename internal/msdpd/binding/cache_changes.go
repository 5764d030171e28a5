package binding

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/wire"
)

var errInstancesChanged = fmt.Errorf("%w: an MSDP instance was added or removed", subscribe.ErrReset)

// roster holds the names of the running instances.
type roster struct {
	mu      sync.Mutex
	names   []string
	changed chan struct{} // closed when names next changes
}

func (r *roster) get() (names []string, changed <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.changed == nil {
		r.changed = make(chan struct{})
	}
	return r.names, r.changed
}

func (r *roster) set(instances []msdp.Instance) {
	names := make([]string, len(instances))
	for i, in := range instances {
		names[i] = in.Name
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.changed != nil && !slices.Equal(names, r.names) {
		close(r.changed)
		r.changed = nil
	}
	r.names = names
}

// CacheChanges returns the source that tells on-change subscriptions which
// entries of the SA caches to read again. Timers are not among its leaves.
func (b *Binding) CacheChanges() subscribe.Source {
	entry := b.schema.Root.MustFind(msdpPath + "/sa-cache/entry")
	return subscribe.Source{
		List: entry,
		Leaves: []*schema.Node{
			entry.MustFind("origin-rp/is-local-rp"),
			entry.MustFind("origin-rp/peer-learned-from"),
			entry.MustFind("state-attributes/peer-learned-from"),
		},
		Follow: func(ctx context.Context) func() ([]tree.Path, error) { return b.followCaches(ctx, entry) },
	}
}

// followCaches follows the instances that run now. When others come or go it
// reports lost changes, so that the subscriber starts afresh.
func (b *Binding) followCaches(ctx context.Context, entry *schema.Node) func() ([]tree.Path, error) {
	ctx, lose := context.WithCancelCause(ctx)
	batches := make(chan []tree.Path)
	names, instancesChanged := b.instances.get()
	for _, name := range names {
		follower, err := b.Speaker.Follow(name)
		if err != nil {
			lose(err)
			break
		}
		cache := bind.Descend(instancePath(b.schema, name), entry.Parent)
		go func() {
			defer follower.Close()
			lose(relay(ctx, follower, cache, entry, batches))
		}()
	}
	return func() ([]tree.Path, error) {
		select {
		case paths := <-batches:
			return paths, nil
		case <-instancesChanged:
			lose(errInstancesChanged)
		case <-ctx.Done():
		}
		if errors.Is(context.Cause(ctx), msdp.ErrNoInstance) {
			return nil, errInstancesChanged
		}
		return nil, context.Cause(ctx)
	}
}

// relay sends the paths of changed entries until ctx or the follower ends.
func relay(ctx context.Context, from *msdp.Follower, cache tree.Path, entry *schema.Node, to chan<- []tree.Path) error {
	group, source := newAddressLeaf(entry.Keys[0]), newAddressLeaf(entry.Keys[1])
	for {
		changes, err := nextDistinct(ctx, from)
		if err != nil {
			return err
		}
		paths := make([]tree.Path, len(changes))
		for i, c := range changes {
			paths[i] = cache.Append(tree.Step{Schema: entry, Keys: []schema.Value{group.of(c.Group).Value, source.of(c.Source).Value}})
		}
		select {
		case to <- paths:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// nextDistinct waits for some changes, and returns one for each source and
// group. A subscriber reads an entry with all its RPs, so it must not be asked
// to do that for the change of each.
func nextDistinct(ctx context.Context, from *msdp.Follower) ([]msdp.Change, error) {
	const enough, mostBatches = 512, 1024
	var distinct []msdp.Change
	seen := map[wire.SG]bool{}
	for range mostBatches {
		changes, err := from.Next(ctx)
		if err != nil {
			return nil, err
		}
		for _, c := range changes {
			if sg := wire.SGFrom(c.Source, c.Group); !seen[sg] {
				seen[sg] = true
				distinct = append(distinct, c)
			}
		}
		if len(distinct) >= enough || !from.Pending() {
			break
		}
	}
	return distinct, nil
}
