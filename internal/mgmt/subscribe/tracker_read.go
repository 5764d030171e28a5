package subscribe

import (
	"errors"
	"slices"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/tree"
)

// collectChanges records what has changed since its last call, for the next update.
// The report may be empty.
func (t *tracker) collectChanges(r report) error {
	fromSmallSource := r.source != nil && r.source.List == nil
	switch {
	case r.err == nil:
	case fromSmallSource: // readDatastore restarts the feed, and compare finds the changes that were lost
		t.feeds.stop(r.source)
	case errors.Is(r.err, ErrReset):
		return errNoPatch
	default:
		return errBehind
	}
	added, err := t.readDatastore(fromSmallSource)
	if err != nil {
		return err
	}
	for _, m := range t.mirrors {
		if slices.Contains(added, m) {
			err = m.recordPresent(m.list, nil)
		} else if m.list != nil {
			err = m.refresh(r.paths)
		}
		if err != nil {
			return err
		}
	}
	t.compare()
	if fromSmallSource {
		t.touchLeaves(r.paths)
	}
	if t.hasTooManyChanges() {
		return errBehind
	}
	return nil
}

// compare records each node that has changed, so that one that changes back
// before the next update is reported all the same.
func (t *tracker) compare() {
	now := t.small
	for _, m := range t.mirrors {
		if len(m.known) > 0 {
			now = m.addAncestors(now)
		}
	}
	for change := range tree.Diff(t.seen, now) {
		t.touched[change.Path.String()] = tree.Change{Kind: change.Kind, Path: change.Path}
	}
	t.seen = now
}

// touchLeaves records as changed the leaves that a source has reported. compare misses
// those that changed and changed back between two reads.
func (t *tracker) touchLeaves(paths []tree.Path) {
	for _, path := range paths {
		if t.seen.At(path) != nil {
			t.touched[path.String()] = tree.Change{Kind: tree.Modified, Path: path}
		}
	}
}

// readDatastore brings t.small and the lists of the mirrors up to date, and returns the
// mirrors that it has added. It fails with errNoPatch if the receiver has entries of a
// long list and the filter or the access rules have changed, since any of them may
// then be out of the selection.
func (t *tracker) readDatastore(smallChanged bool) (added []*mirror, err error) {
	filter, running := t.sub.terms.Load().filter, t.sub.publisher.store.Running()
	if filter != t.filter || t.rulesDiffer(running) {
		if slices.ContainsFunc(t.mirrors, (*mirror).isInUse) {
			return nil, errNoPatch
		}
		t.mirrors = nil
	}
	smallChanged = smallChanged || filter != t.filter || running != t.running
	t.filter, t.running = filter, running

	var root *tree.Node
	for {
		root, err = t.sub.read()
		if err != nil {
			return nil, err
		}
		more, err := t.findLists(root)
		if err != nil {
			return nil, err
		}
		added = append(added, more...)
		// What was read before a feed started may have changed unreported, so read again.
		started := t.followSources()
		if !started {
			break
		}
	}
	if smallChanged {
		root, err = filter.apply(t.sub.publisher.notifiable.small.prune(root))
		t.small = frozen(root)
	}
	return added, err
}

// rulesDiffer reports whether the access rules that bind the subscriber have changed
// since the last read.
func (t *tracker) rulesDiffer(running *datastore.Version) bool {
	return t.running != nil && !t.sub.session.Client().User.Recovery &&
		t.running.Config.Get(access.Container) != running.Config.Get(access.Container)
}

// followSources starts the feeds that are needed, and reports whether any was not running.
func (t *tracker) followSources() (started bool) {
	if t.sub.terms.Load().datastore != datastore.Operational {
		return false
	}
	sources := t.sub.publisher.opts.Sources
	for i, source := range sources {
		needed := source.List == nil || slices.ContainsFunc(t.mirrors, func(m *mirror) bool {
			return m.selectable && m.path[len(m.path)-1].Schema == source.List
		})
		if !needed {
			continue
		}
		isNew := t.feeds.follow(t.sub.ctx, &sources[i])
		started = started || isNew
	}
	return started
}

// findLists gives each long list in root a mirror, and returns the new ones. A mirror
// that the filter can select from gets the present content of its list. The error is
// errNoPatch if a list is gone while the receiver has entries of it.
func (t *tracker) findLists(root *tree.Node) (added []*mirror, err error) {
	gone := t.mirrors
	t.mirrors = nil
	defer func() { t.mirrors = append(t.mirrors, gone...) }() // after an error, forget must find them
	for _, source := range t.sub.publisher.opts.Sources {
		if source.List == nil {
			continue
		}
		for path, list := range instances(root, source.List) {
			var m *mirror
			if i := slices.IndexFunc(gone, func(m *mirror) bool { return slices.EqualFunc(m.path, path, tree.Step.Equal) }); i >= 0 {
				m = gone[i]
				gone = slices.Delete(gone, i, i+1)
			} else {
				m, err = t.newMirror(path)
				if err != nil {
					return nil, err
				}
				added = append(added, m)
			}
			t.mirrors = append(t.mirrors, m)
			if m.selectable {
				m.list = t.sub.publisher.notifiable.long.prune(list)
			}
		}
	}
	if slices.ContainsFunc(gone, (*mirror).isInUse) {
		return nil, errNoPatch
	}
	gone = nil
	return added, nil
}
