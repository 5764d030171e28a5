package web

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

const (
	// maxEvents is how many events are kept, and also how many logins.
	maxEvents = 200
	// maxChanges is how many of a commit's changes are kept.
	maxChanges = 5
	// maxText bounds a description, and each text in an event, whose length users choose.
	maxText = 500
)

// event is a notification of the daemon, or the server's own daemon-lost or daemon-reached.
type event struct {
	ID          uint64              `json:"id"`
	Time        time.Time           `json:"time"`
	Name        string              `json:"name"`
	IsLogin     bool                `json:"is_login"`
	Peer        *string             `json:"peer"`
	Details     map[string]string   `json:"details"`
	Changes     render.List[string] `json:"changes"`
	MoreChanges int                 `json:"more_changes"`

	instance *string // nil for an event of the whole daemon
}

// isLogin reports whether e is the start or end of a management session.
func isLogin(e session.Event) bool { return strings.HasPrefix(e.Name, "netconf-session-") }

// eventLog holds the latest events. Logins are kept apart, since every run of msdpctl
// makes two, and a script would soon push out all that happened to the peers.
type eventLog struct {
	logins, others []event
	lastID         uint64
}

func (l *eventLog) add(e session.Event) {
	l.lastID++
	kept := event{
		ID:          l.lastID,
		Time:        e.Time,
		Name:        e.Name,
		IsLogin:     isLogin(e),
		Peer:        e.Label(remote.PeerLabel),
		Details:     map[string]string{},
		MoreChanges: max(len(e.Changes)-maxChanges, 0),
		instance:    e.Label(remote.InstanceLabel),
	}
	for name, text := range e.Details {
		kept.Details[name] = shorten(text)
	}
	for _, change := range e.Changes[:len(e.Changes)-kept.MoreChanges] {
		kept.Changes = append(kept.Changes, shorten(change))
	}
	list := &l.others
	if kept.IsLogin {
		list = &l.logins
	}
	if len(*list) == maxEvents {
		*list = slices.Delete(*list, 0, 1)
	}
	*list = append(*list, kept)
}

func shorten(text string) string {
	if len(text) <= maxText {
		return text
	}
	return strings.ToValidUTF8(text[:maxText], "") + "…"
}

// after returns the events after an ID that concern an instance or the whole daemon, the oldest first.
func (l *eventLog) after(id uint64, instance string) (events []event) {
	for _, list := range [][]event{l.logins, l.others} {
		for _, e := range list {
			if e.ID > id && (e.instance == nil || *e.instance == instance) {
				events = append(events, e)
			}
		}
	}
	slices.SortFunc(events, func(a, b event) int { return cmp.Compare(a.ID, b.ID) })
	return events
}
