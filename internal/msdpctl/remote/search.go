package remote

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/tree"
)

// The number of entries that a search lists: by default, and at most.
const (
	DefaultLimit = 1000
	MaxLimit     = 10000
)

// Found is the result of a search.
type Found[T any] struct {
	Entries render.List[T]
	Matches int // listed or not
	// ForgottenUntil is set if a record has overflowed. Entries up to that time may be missing from it.
	ForgottenUntil *time.Time
}

// search runs one of the search actions.
func search[T any](in Instance, action string, match Selector, limit int) (Found[T], error) {
	if !in.Exists {
		return Found[T]{}, nil
	}
	var reply struct {
		Entries        []T        `xml:"entry"`
		Matches        *int       `xml:"matches"`
		ForgottenUntil *time.Time `xml:"forgotten-until"`
	}
	call := request.Element("msdpd:"+action, match.leaves(), request.Leaf("msdpd:max-entries", limit))
	if err := in.Session.Ask(client.Action(in.wrap(call)), &reply); err != nil {
		return Found[T]{}, err
	}
	if reply.Matches == nil { // access control hid the output, which must not read as "none"
		return Found[T]{}, client.Errors{{Tag: string(tree.AccessDenied), Message: "you may run " + action + ", but not read its answer"}}
	}
	return Found[T]{Entries: reply.Entries, Matches: *reply.Matches, ForgottenUntil: reply.ForgottenUntil}, nil
}

// Unavailable reports whether an error says that the user may not do something, or that the daemon is too old for it.
func Unavailable(err error) bool {
	return hasTag(err, tree.AccessDenied) || hasTag(err, tree.UnknownElement)
}

func hasTag(err error, tag tree.Tag) bool {
	refusal, _ := errors.AsType[client.Errors](err)
	return len(refusal) > 0 && refusal[0].Tag == string(tag)
}

// Search finds the first entries of the cache that match, by group, source and RP.
func (in Instance) Search(match Selector, limit int) (Found[SA], error) {
	type entry struct {
		Source netip.Addr `xml:"source-addr"`
		Group  netip.Addr `xml:"group"`
		RP     netip.Addr `xml:"rp-address"`
		Peer   netip.Addr `xml:"peer-address"`
		UpTime uint32     `xml:"up-time"`
		Expire *uint32    `xml:"expire"`
	}
	entries, err := search[entry](in, "search-cache", match, limit)
	found := Found[SA]{Matches: entries.Matches}
	for _, e := range entries.Entries {
		sa := SA{Addresses: Addresses{Source: e.Source, Group: e.Group, RP: e.RP, Peer: e.Peer}, UpSeconds: e.UpTime}
		if e.Expire != nil {
			sa.ExpireSeconds = *e.Expire
			sa.Expires = true
		}
		found.Entries = append(found.Entries, sa)
	}
	return found, err
}

// Refusal records entries of one message that were refused for one cause, and names the first.
type Refusal struct {
	ID      uint64     `json:"id" xml:"id"`
	Time    time.Time  `json:"time" xml:"time"`
	Peer    netip.Addr `json:"peer" xml:"peer-address"`
	RP      netip.Addr `json:"rp" xml:"rp-address"`
	Source  netip.Addr `json:"source" xml:"source-addr"`
	Group   netip.Addr `json:"group" xml:"group"`
	Entries uint32     `json:"entries" xml:"entries"`
	Verdict
}

// Addresses returns those of the entry that r names.
func (r Refusal) Addresses() Addresses {
	return Addresses{Source: r.Source, Group: r.Group, RP: r.RP, Peer: r.Peer}
}

// RefusedMessages finds the latest refusals whose first entry matches, the oldest first.
// Each stands for all entries of its message that were refused for its cause.
func (in Instance) RefusedMessages(match Selector) (Found[Refusal], error) {
	const kept = 1000 // by the daemon
	state, err := readState[struct {
		Refusals []Refusal `xml:"refusals>refusal"`
	}](in, request.Element("msdpd:refusals"))
	all := state.Refusals
	slices.SortFunc(all, func(a, b Refusal) int { return cmp.Compare(a.ID, b.ID) })
	var found Found[Refusal]
	if len(all) == kept && all[0].ID > 1 {
		found.ForgottenUntil = new(all[0].Time)
	}
	found.Entries = slices.DeleteFunc(all, func(r Refusal) bool { return !match.Matches(r.Addresses()) })
	found.Matches = len(found.Entries)
	return found, err
}

// Refused finds the latest refused entries that match, the oldest first. Each Refusal is of one entry.
func (in Instance) Refused(match Selector, limit int) (Found[Refusal], error) {
	found, err := search[Refusal](in, "search-refused", match, limit)
	slices.Reverse(found.Entries)
	for i := range found.Entries {
		found.Entries[i].Entries = 1
	}
	return found, err
}

// RemovalReason is a value of the msdpd module's typedef removal-reason.
type RemovalReason string

// Removal records an entry that has left the cache.
type Removal struct {
	Time   time.Time     `json:"time" xml:"time"`
	Source netip.Addr    `json:"source" xml:"source-addr"`
	Group  netip.Addr    `json:"group" xml:"group"`
	RP     netip.Addr    `json:"rp" xml:"rp-address"`
	Peer   *netip.Addr   `json:"peer" xml:"peer-address"` // nil for a local source
	Reason RemovalReason `json:"reason" xml:"reason"`
	User   *string       `json:"user" xml:"user"`
	Verdict
}

// Addresses returns those of the entry.
func (r Removal) Addresses() Addresses {
	a := Addresses{Source: r.Source, Group: r.Group, RP: r.RP}
	if r.Peer != nil {
		a.Peer = *r.Peer
	}
	return a
}

// Gone finds the latest entries that match and have left the cache, the oldest first.
func (in Instance) Gone(match Selector, limit int) (Found[Removal], error) {
	found, err := search[Removal](in, "search-gone", match, limit)
	slices.Reverse(found.Entries)
	return found, err
}
