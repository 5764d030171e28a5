package web

import (
	"cmp"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// maxRows is how many entries a search lists.
const maxRows = 100

// list names what a search looks in.
type list string

const (
	cachedList  list = "cached"
	refusedList list = "refused"
	goneList    list = "gone"
)

type query struct {
	list  list
	match remote.Selector
}

// found is the answer to a search.
type found struct {
	Total int              `json:"total"`
	Rows  render.List[row] `json:"rows"`
	// ForgottenUntil is set if the daemon's record has overflowed, and may lack entries up to that time.
	ForgottenUntil *time.Time `json:"forgotten_until,omitempty"`
	// Hidden means that the list has entries, and the user may read none of them.
	Hidden bool `json:"hidden"`
}

// row is an entry of any of the lists.
type row struct {
	Source netip.Addr `json:"source"`
	Group  netip.Addr `json:"group"`
	RP     netip.Addr `json:"rp"`
	Peer   netip.Addr `json:"peer"` // "" for a local source

	UpSeconds     uint32  `json:"up_seconds,omitempty"`
	ExpireSeconds *uint32 `json:"expire_seconds,omitempty"`

	Time time.Time `json:"time,omitzero"` // when it was refused, or left the cache
	Why  string    `json:"why,omitempty"`
}

func newRow(a remote.Addresses) row {
	return row{Source: a.Source, Group: a.Group, RP: a.RP, Peer: a.Peer}
}

func (s *Server) search(in remote.Instance, q query) (found, error) {
	result, err := s.searchList(in, q)
	if err == nil && result.Total == 0 {
		result.Hidden, err = s.isHidden(in, q.list)
	}
	return result, err
}

func (s *Server) searchList(in remote.Instance, q query) (found, error) {
	switch q.list {
	case refusedList:
		refusals, err := in.Refused(q.match, maxRows)
		slices.Reverse(refusals.Entries)
		return tabulate(refusals, s.refusedRow), err
	case goneList:
		removals, err := in.Gone(q.match, maxRows)
		slices.Reverse(removals.Entries)
		return tabulate(removals, s.goneRow), err
	default:
		sas, err := in.Search(q.match, maxRows)
		return tabulate(sas, cachedRow), err
	}
}

func tabulate[T any](matches remote.Found[T], rowOf func(T) row) found {
	result := found{Total: matches.Matches, ForgottenUntil: matches.ForgottenUntil}
	for _, entry := range matches.Entries {
		result.Rows = append(result.Rows, rowOf(entry))
	}
	return result
}

func cachedRow(sa remote.SA) row {
	r := newRow(sa.Addresses)
	r.UpSeconds = sa.UpSeconds
	if sa.Expires {
		r.ExpireSeconds = &sa.ExpireSeconds
	}
	return r
}

func (s *Server) refusedRow(refusal remote.Refusal) row {
	r := newRow(refusal.Addresses())
	r.Time = refusal.Time
	r.Why = s.opts.WhyRefused(refusal.Verdict)
	return r
}

func (s *Server) goneRow(removal remote.Removal) row {
	r := newRow(removal.Addresses())
	r.Time = removal.Time
	r.Why = s.opts.WhyGone(removal)
	return r
}

// isHidden reports whether the instance's totals show entries in a list in which a search for
// everything finds none. Access control leaves them out without a word, and the page must not
// call such a list empty. The cache's rules also apply to the entries that have left it.
func (s *Server) isHidden(in remote.Instance, l list) (bool, error) {
	if l == goneList {
		l = cachedList
	}
	hasEntries := func() (bool, error) {
		status, err := in.Status()
		if l == refusedList {
			return total(status.Refused) > 0, err
		}
		return status.Entries > 0, err
	}
	// The totals are read before and after the search, since entries come and go meanwhile.
	had, err := hasEntries()
	if err != nil || !had {
		return false, unlessRefused(err)
	}
	all, err := s.searchList(in, query{list: l})
	if err != nil || all.Total > 0 || all.ForgottenUntil != nil {
		return false, unlessRefused(err)
	}
	has, err := hasEntries()
	return has, unlessRefused(err)
}

// unlessRefused returns err, or nil if that is the daemon's refusal of a request.
func unlessRefused(err error) error {
	if _, refused := describeRefusal(err); refused {
		return nil
	}
	return err
}

func parseSearch(parameters url.Values) (query, error) {
	l := list(parameters.Get("list"))
	if l != cachedList && l != refusedList && l != goneList {
		return query{}, fmt.Errorf("%.40q is not a list", l)
	}
	source, sourceErr := parsePrefix(parameters.Get("source"))
	group, groupErr := parsePrefix(parameters.Get("group"))
	rp, rpErr := parsePrefix(parameters.Get("rp"))
	peer, peerErr := parsePrefix(parameters.Get("peer"))
	return query{l, remote.Selector{Source: source, Group: group, RP: rp, Peer: peer}}, cmp.Or(sourceErr, groupErr, rpErr, peerErr)
}

// parsePrefix reads a field of the search, which may be empty. The first octets of an address
// stand for their prefix, so that the list narrows while an address is being typed.
func parsePrefix(field string) (netip.Prefix, error) {
	text := strings.TrimSpace(field)
	if text == "" {
		return netip.Prefix{}, nil
	}
	if !strings.Contains(text, "/") {
		if strings.Count(text, ".") < 4 {
			text = strings.TrimSuffix(text, ".")
		}
		octets := min(strings.Count(text, ".")+1, 4)
		text += strings.Repeat(".0", 4-octets) + "/" + strconv.Itoa(8*octets)
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil || !prefix.Addr().Is4() {
		return netip.Prefix{}, fmt.Errorf("%.40q is not an IPv4 address or prefix", field)
	}
	return prefix.Masked(), nil
}
