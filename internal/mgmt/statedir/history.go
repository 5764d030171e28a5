package statedir

import (
	"errors"
	"fmt"
	"io/fs"

	"msdpd/internal/model/tree"
)

const (
	// maxEntries is how many configurations the history keeps, with the latest.
	maxEntries = 50
	// maxHistoryBytes bounds the file of the history, and also its deltas in memory.
	maxHistoryBytes = 64 << 20
	// maxAppendedBytes bounds what commits append to that file before one rewrites it,
	// and so the work of a start.
	maxAppendedBytes = 4 << 20
)

// History keeps the last configurations, in memory and in a file. Nothing else depends
// on that file, and a failure to write it only sets [Timeline.Unsaved]. A History is not
// safe for concurrent use.
type History struct {
	saved    *Running
	timeline Timeline
	file     historyLog
	maxBytes int // tests lower it
}

// OpenHistory reads the history of a saved configuration. Its latest entry may be another
// configuration, until the caller has added the one that it puts into effect.
//
// The history can be used even with an error, which says why entries were lost.
func (d *Dir) OpenHistory(saved *Running) (*History, error) {
	h := &History{saved: saved, file: historyLog{dir: d}, maxBytes: maxHistoryBytes}
	data, err := h.file.read()
	if errors.Is(err, fs.ErrNotExist) {
		return h, nil
	} else if err != nil {
		return h, err
	}
	h.timeline, err = h.file.decode(saved.config.Schema, data)
	if err != nil {
		return h, fmt.Errorf("%s: %w", d.Path(historyFile), err)
	}
	return h, nil
}

// Timeline returns the history as it is now.
func (h *History) Timeline() Timeline { return h.timeline }

// Add makes config the latest entry, unless it equals that already.
func (h *History) Add(config *tree.Node, e Entry) {
	if len(h.timeline.kept) == 0 || !tree.Equal(h.timeline.latest, config) {
		h.AddAlways(config, e)
		return
	}
	h.timeline.latest = config // so that the next one shares its nodes, and is quick to compare
	if !h.file.intact {
		h.timeline.Unsaved = h.rewrite()
	}
}

// AddAlways is [History.Add], but also adds a configuration that equals the latest.
func (h *History) AddAlways(config *tree.Node, e Entry) {
	before := h.timeline
	e.Time = e.Time.UTC()
	e.ID = 1
	if len(before.kept) > 0 {
		e.ID = before.kept[0].ID + 1
	}
	h.timeline = before.extended(config, e, h.maxBytes)
	appended := h.tryAppend(before.latest, config, e)
	if !appended {
		h.timeline.Unsaved = h.rewrite()
	}
}

// tryAppend adds a commit to the file. If it returns false, the file must be rewritten.
func (h *History) tryAppend(before, after *tree.Node, e Entry) bool {
	if !h.file.intact || h.file.appendedLines >= maxEntries {
		return false
	}
	redo, err := encodeDelta(before, after)
	if err != nil {
		return false
	}
	room := min(h.maxBytes-h.file.size, maxAppendedBytes-h.file.appendedBytes)
	return h.file.tryAppend(e, redo, room)
}

// rewrite replaces the file with the timeline. Entries that do not fit leave the timeline too.
func (h *History) rewrite() error {
	written, err := h.file.rewrite(h.timeline, h.maxBytes)
	if err == nil {
		h.timeline = h.timeline.newest(written)
	}
	return err
}

// Compact rewrites the file, so that it has no configuration that has left the history.
func (h *History) Compact() error {
	if len(h.timeline.kept) > 0 && (!h.file.intact || h.file.appendedLines > 0) {
		h.timeline.Unsaved = h.rewrite()
	}
	return h.timeline.Unsaved
}

// Clear drops every entry but the latest, which must be the saved configuration. It also
// removes all else that the directory holds of earlier configurations: the records in the
// file of the running configuration, the backups, and temporary copies. After an error,
// some of that may remain.
func (h *History) Clear() error {
	h.timeline = h.timeline.newest(min(1, len(h.timeline.kept)))
	// Removing comes first, since it makes room on a full disk.
	faults := errors.Join(h.file.remove(), h.file.dir.removeBackups(), h.saved.Compact())
	_ = h.Compact() // a failure leaves no file, and so nothing old
	return faults
}
