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

// instanceNames holds the names of the running instances, and tells when they change.
type instanceNames struct {
	mu      sync.Mutex
	names   []string
	changed chan struct{} // closed when names next changes
}

func (n *instanceNames) get() (names []string, changed <-chan struct{}) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.changed == nil {
		n.changed = make(chan struct{})
	}
	return n.names, n.changed
}

func (n *instanceNames) set(instances []msdp.Instance) {
	names := make([]string, len(instances))
	for i, in := range instances {
		names[i] = in.Name
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.changed != nil && !slices.Equal(names, n.names) {
		close(n.changed)
		n.changed = nil
	}
	n.names = names
}

// CacheChanges returns the source that tells on-change subscriptions which
// entries of the SA caches to read again. It leaves the timers out, so a refresh is no change.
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

// followCaches returns a function that waits for the paths of changed entries in the
// instances that run now. When an instance is added or removed, that function returns
// [subscribe.ErrReset], so that the subscriber gets all the data again.
func (b *Binding) followCaches(ctx context.Context, entry *schema.Node) func() ([]tree.Path, error) {
	ctx, fail := context.WithCancelCause(ctx)
	batches := make(chan []tree.Path)
	names, instancesChanged := b.instances.get()
	for _, name := range names {
		follower, err := b.Speaker.Follow(name)
		if err != nil {
			fail(err)
			break
		}
		cache := bind.Descend(instancePath(b.schema, name), entry.Parent)
		go func() {
			defer follower.Close()
			fail(relay(ctx, follower, cache, entry, batches))
		}()
	}
	return func() ([]tree.Path, error) {
		select {
		case paths := <-batches:
			return paths, nil
		case <-instancesChanged:
			fail(errInstancesChanged)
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
	const enough, maxBatches = 512, 1024
	var distinct []msdp.Change
	seen := map[wire.SG]bool{}
	for range maxBatches {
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
