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
	return in.Session.Do(client.OnChange(client.Operational, in.around(cacheFilter(match)), sync))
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
	for tags := newEndTags(notification); ; {
		name, text, err := tags.next()
		if err != nil || string(name) == "notification" {
			return err
		}
		if err := r.take(name, text); err != nil {
			return err
		}
	}
}

type updateReader struct {
	use    func(Update) error
	update Update // has no Kind before the first edit, or the first entry of a push-update
	entry  cacheEntry
	reason identity
}

var patchKinds = map[string]UpdateKind{"create": Added, "replace": Changed, "delete": Removed}

func (r *updateReader) take(name, text []byte) (err error) {
	switch string(name) {
	case "eventTime":
		r.update.Time, err = time.Parse(time.RFC3339, string(text))
	case "operation":
		r.update.Kind = patchKinds[string(text)]
	case "target":
		if _, keys, isEntry := bytes.Cut(text, []byte("/sa-cache/entry=")); isEntry && r.update.Kind == Removed {
			group, source, _ := bytes.Cut(keys, []byte(","))
			err = errors.Join(r.entry.take([]byte("group"), group), r.entry.take([]byte("source-addr"), source))
			if err == nil {
				err = r.endEntry()
			}
		}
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
		err = r.entry.take(name, text)
	}
	return err
}

func (r *updateReader) startSync() error {
	if r.update.Kind != "" {
		return nil
	}
	r.update.Kind = Added
	return r.use(Update{Time: r.update.Time, Kind: Reset})
}

func (r *updateReader) endEntry() error {
	u := &r.update
	u.Source, u.Group, u.Entries = r.entry.shared.Source, r.entry.shared.Group, u.Entries[:0]
	r.entry.flush(func(sa SA) bool {
		u.Entries = append(u.Entries, sa)
		return true
	})
	return r.use(*u)
}
