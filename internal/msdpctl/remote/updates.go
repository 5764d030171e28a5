package remote

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	"msdpd/internal/mgmt/netconf/client"
)

// UpdateKind says what has happened to the cache.
type UpdateKind string

// The kinds of update.
const (
	Added   UpdateKind = "added"
	Changed UpdateKind = "changed" // its RPs, or their peers
	Removed UpdateKind = "removed"
	Reset   UpdateKind = "reset" // forget all; what is there follows as added
	Lost    UpdateKind = "lost"  // some changes were not reported
)

// Update is a change of one source and group, or of the whole cache.
type Update struct {
	Time          time.Time
	Kind          UpdateKind
	Source, Group netip.Addr
	Entries       []SA // one for each RP that announces it now; valid until the next update
}

// SubscribeToCache makes the daemon send what [Instance.ReadUpdates] reads, for
// the source and group of match. With sync, the first is a [Reset].
func (in Instance) SubscribeToCache(match Selector, sync bool) error {
	return in.Session.Do(client.OnChange(client.Operational, in.wrap(cacheFilter(match)), sync))
}

// ReadUpdates waits for a notification, and passes its updates to use.
func (in Instance) ReadUpdates(use func(Update) error) error {
	notification, err := in.Session.NextNotification()
	if err != nil {
		return err
	}
	return readUpdates(notification, use)
}

// readUpdates reads a push-update or a push-change-update (RFC 8641 section 3.7).
func readUpdates(notification io.Reader, use func(Update) error) error {
	r := updateReader{use: use}
	for tags := newEndTagScanner(notification); ; {
		name, text, err := tags.next()
		if err != nil || string(name) == "notification" {
			return err
		}
		if err := r.readTag(name, text); err != nil {
			return err
		}
	}
}

// updateReader turns the end tags of one notification into updates.
type updateReader struct {
	use    func(Update) error
	update Update // has no Kind before the first edit, or the first entry of a push-update
	entry  cacheEntry
	reason identity
}

// patchKinds maps the operations of a YANG Patch (RFC 8072) to kinds of update.
var patchKinds = map[string]UpdateKind{"create": Added, "replace": Changed, "delete": Removed}

func (r *updateReader) readTag(name, text []byte) (err error) {
	switch string(name) {
	case "eventTime":
		r.update.Time, err = time.Parse(time.RFC3339, string(text))
	case "operation":
		r.update.Kind = patchKinds[string(text)]
	case "target":
		err = r.readTarget(text)
	case "entry":
		err = r.startSync()
		if err == nil {
			err = r.endEntry()
		}
	case "push-update":
		err = r.startSync()
	case "incomplete-update":
		err = r.use(Update{Time: r.update.Time, Kind: Lost})
	case "reason":
		err = r.reason.UnmarshalText(text)
	case "subscription-terminated":
		err = fmt.Errorf("the daemon ended the subscription: %s", r.reason)
	default:
		err = r.entry.readTag(name, text)
	}
	return err
}

// readTarget reports an entry that was removed. Such an edit has no value, so the
// group and source come from the keys in its target.
func (r *updateReader) readTarget(target []byte) error {
	_, keys, isEntry := bytes.Cut(target, []byte("/sa-cache/entry="))
	if !isEntry || r.update.Kind != Removed {
		return nil
	}
	group, source, _ := bytes.Cut(keys, []byte(","))
	err := errors.Join(r.entry.readTag([]byte("group"), group), r.entry.readTag([]byte("source-addr"), source))
	if err != nil {
		return err
	}
	return r.endEntry()
}

// startSync reports a [Reset] once, at the start of a push-update, which holds the
// whole cache. In a push-change-update it does nothing, since each edit has set a kind.
func (r *updateReader) startSync() error {
	if r.update.Kind != "" {
		return nil
	}
	r.update.Kind = Added
	return r.use(Update{Time: r.update.Time, Kind: Reset})
}

// endEntry reports the entry that has just been read.
func (r *updateReader) endEntry() error {
	u := &r.update
	u.Source = r.entry.shared.Source
	u.Group = r.entry.shared.Group
	u.Entries = u.Entries[:0]
	r.entry.flush(func(sa SA) bool {
		u.Entries = append(u.Entries, sa)
		return true
	})
	return r.use(*u)
}
