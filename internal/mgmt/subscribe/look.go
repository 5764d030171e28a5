package subscribe

import (
	"errors"
	"slices"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/tree"
)

// look notes what has changed since the last look. The report may be empty.
func (f *follower) look(r report) error {
	ofSmall := r.source != nil && r.source.List == nil
	switch {
	case r.err == nil:
	case ofSmall: // the comparison below finds what was lost
		f.feeds.stop(r.source)
	case errors.Is(r.err, ErrReset):
		return errNoPatch
	default:
		return errBehind
	}
	added, err := f.survey(ofSmall)
	if err != nil {
		return err
	}
	for _, m := range f.mirrors {
		if slices.Contains(added, m) {
			err = m.noteAll(m.list, nil)
		} else if m.list != nil {
			err = m.refresh(r.paths)
		}
		if err != nil {
			return err
		}
	}
	f.compare()
	if ofSmall {
		f.touchLeaves(r.paths)
	}
	if f.isOverfull() {
		return errBehind
	}
	return nil
}

// compare records each node that has changed, so that one that changes back
// before the next update is reported all the same.
func (f *follower) compare() {
	now := f.small
	for _, m := range f.mirrors {
		if len(m.known) > 0 {
			now = m.anchor(now)
		}
	}
	for change := range tree.Diff(f.seen, now) {
		f.touched[change.Path.String()] = tree.Change{Kind: change.Kind, Path: change.Path}
	}
	f.seen = now
}

// touchLeaves does the same for leaves that changed too quickly to be seen.
func (f *follower) touchLeaves(paths []tree.Path) {
	for _, path := range paths {
		if f.seen.At(path) != nil {
			f.touched[path.String()] = tree.Change{Kind: tree.Modified, Path: path}
		}
	}
}

// survey reads the datastore, and returns the mirrors that it has added.
func (f *follower) survey(smallChanged bool) (added []*mirror, err error) {
	filter, running := f.terms.Load().filter, f.publisher.store.Running()
	if filter != f.filter || f.rulesDiffer(running) {
		if slices.ContainsFunc(f.mirrors, (*mirror).isInUse) {
			return nil, errNoPatch
		}
		f.mirrors = nil
	}
	smallChanged = smallChanged || filter != f.filter || running != f.running
	f.filter, f.running = filter, running

	var root *tree.Node
	// What was read before a feed started may have changed unreported.
	for root == nil || f.followSources() {
		if root, err = f.read(); err != nil {
			return nil, err
		}
		more, err := f.findLists(root)
		if err != nil {
			return nil, err
		}
		added = append(added, more...)
	}
	if smallChanged {
		root, err = filter.apply(f.publisher.notifiable.small.prune(root))
		f.small = frozen(root)
	}
	return added, err
}

func (f *follower) rulesDiffer(running *datastore.Version) bool {
	return f.running != nil && !f.session.Client().User.Recovery &&
		f.running.Config.Get(access.Container) != running.Config.Get(access.Container)
}

// followSources starts the feeds that are needed, and reports whether any was not running.
func (f *follower) followSources() (started bool) {
	if f.terms.Load().datastore != datastore.Operational {
		return false
	}
	sources := f.publisher.opts.Sources
	for i, source := range sources {
		needed := source.List == nil || slices.ContainsFunc(f.mirrors, func(m *mirror) bool {
			return m.reached && m.path[len(m.path)-1].Schema == source.List
		})
		started = needed && f.feeds.follow(f.ctx, &sources[i]) || started
	}
	return started
}

// findLists gives each long list in root a mirror, and each mirror that the
// filter reaches its list.
func (f *follower) findLists(root *tree.Node) (added []*mirror, err error) {
	gone := f.mirrors
	f.mirrors = nil
	defer func() { f.mirrors = append(f.mirrors, gone...) }() // on an error they still count
	for _, source := range f.publisher.opts.Sources {
		if source.List == nil {
			continue
		}
		for path, list := range instances(root, source.List) {
			var m *mirror
			if i := slices.IndexFunc(gone, func(m *mirror) bool { return slices.EqualFunc(m.path, path, tree.Step.Equal) }); i >= 0 {
				m = gone[i]
				gone = slices.Delete(gone, i, i+1)
			} else if m, err = f.newMirror(path); err == nil {
				added = append(added, m)
			} else {
				return nil, err
			}
			if f.mirrors = append(f.mirrors, m); m.reached {
				m.list = f.publisher.notifiable.long.prune(list)
			}
		}
	}
	if slices.ContainsFunc(gone, (*mirror).isInUse) {
		return nil, errNoPatch
	}
	gone = nil
	return added, nil
}
