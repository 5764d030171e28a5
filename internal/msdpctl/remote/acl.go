package remote

import (
	"errors"
	"net/netip"
	"strings"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/xmldoc"
)

const aclModule = "ietf-access-control-list"

// ACL is an access list. All instances share them.
type ACL struct {
	Name    string     `xml:"name"`
	Entries []ACLEntry `xml:"aces>ace"`
}

// ACLEntry is an entry of an access list. A nil Source or Group matches every address.
type ACLEntry struct {
	Name    string        `json:"name" xml:"name"`
	Action  Action        `json:"action" xml:"actions>forwarding"`
	Source  *netip.Prefix `json:"source" xml:"matches>ipv4>source-ipv4-network"`
	Group   *netip.Prefix `json:"group" xml:"matches>ipv4>destination-ipv4-network"`
	Matches *uint64       `json:"matches" xml:"statistics>matched-packets"`
}

// Action is what an entry does with what it matches.
type Action string

// The actions, in the words of routers.
const (
	Permit Action = "permit"
	Deny   Action = "deny"
)

// UnmarshalText reads the model's identity. Both drop and reject deny.
func (a *Action) UnmarshalText(text []byte) error {
	var forwarding identity
	err := forwarding.UnmarshalText(text)
	*a = Deny
	if forwarding == "accept" {
		*a = Permit
	}
	return err
}

// EntryNames returns the names of the entries, in their order.
func (l ACL) EntryNames() []string {
	names := make([]string, len(l.Entries))
	for i, e := range l.Entries {
		names[i] = e.Name
	}
	return names
}

func inACLs(content ...request.XML) request.XML {
	return request.InModule(aclModule, "acls", content...)
}

// readACLs reads the parts that a filter selects in each list.
func readACLs(s *session.Session, source client.Datastore, names []string, parts request.XML) ([]ACL, error) {
	var reply struct {
		Lists []ACL `xml:"data>acls>acl"`
	}
	// The type is never used, but selects something in a list that has no entries.
	filter := inACLs(request.Element("acl", matchName(names), request.Element("type"), parts))
	err := s.Ask(client.GetData(source, string(filter)), &reply)
	return keepNamed(reply.Lists, names, func(l ACL) string { return l.Name }), err
}

// ReadACLs reads the access lists that have one of the names, or all if there are no names.
func ReadACLs(s *session.Session, names ...string) ([]ACL, error) {
	return readACLs(s, client.Operational, names, request.Element("aces"))
}

// ACLNames returns the names of the access lists.
func ACLNames(s *session.Session) (names []string, err error) {
	lists, err := readACLs(s, client.Running, nil, "")
	for _, l := range lists {
		names = append(names, l.Name)
	}
	return names, err
}

// ACLEntryNames returns the names of a list's entries in their order, and whether there is such a list.
func ACLEntryNames(s *session.Session, list string) (names []string, exists bool, err error) {
	lists, err := readACLs(s, client.Running, []string{list}, request.Element("aces/ace/name"))
	if len(lists) == 0 {
		return nil, false, err
	}
	return lists[0].EntryNames(), true, err
}

// InsertACLEntry adds an entry to a list, and the list if there is none. The names
// are those of the entries that will come before it and after it.
func InsertACLEntry(s *session.Session, list string, e ACLEntry, before, after []string) error {
	position, err := insertAttributes(before, after)
	if err != nil {
		return err
	}
	content := request.Leaf("name", e.Name)
	if e.Source != nil {
		content += request.Leaf("matches/ipv4/source-ipv4-network", e.Source)
	}
	if e.Group != nil {
		content += request.Leaf("matches/ipv4/destination-ipv4-network", e.Group)
	}
	forwarding := "drop"
	if e.Action == Permit {
		forwarding = "accept"
	}
	content += request.Identity("actions/forwarding", aclModule, forwarding)
	// request.Element would take a slash in the name of the neighboring entry for a step of its path.
	ace := "<ace" + request.Create + position + ">" + content + "</ace>"
	return s.Edit(inACLs(request.Element("acl",
		request.Leaf("name", list), request.Identity("type", aclModule, "ipv4-acl-type"), request.Element("aces", ace))))
}

// insertAttributes returns the attributes that place a new entry between others (RFC 7950 section 7.8.6).
func insertAttributes(before, after []string) (request.XML, error) {
	const insert = ` xmlns:yang="urn:ietf:params:xml:ns:yang:1" yang:insert=`
	switch {
	case len(after) == 0:
		return "", nil
	case len(before) == 0:
		return insert + `"first"`, nil
	}
	if key := keyAttribute(after[0]); key != "" {
		return insert + `"before"` + key, nil
	}
	if key := keyAttribute(before[len(before)-1]); key != "" {
		return insert + `"after"` + key, nil
	}
	return "", errors.New("NETCONF cannot name the entries on either side, whose names have both kinds of quotation mark; use 'msdpctl config edit'")
}

// keyAttribute returns the attribute that names an entry, or "" if its name cannot be quoted.
func keyAttribute(name string) request.XML {
	for _, quote := range []string{`'`, `"`} {
		if !strings.Contains(name, quote) {
			return request.XML(xmldoc.AppendAttr(nil, "yang:key", "[name="+quote+name+quote+"]"))
		}
	}
	return ""
}

// RemoveACLEntry removes one entry, and keeps its list even if that is then empty.
func RemoveACLEntry(s *session.Session, list, entry string) error {
	return s.Edit(inACLs(request.Element("acl", request.Leaf("name", list), request.Element("aces/ace"+request.Delete, request.Leaf("name", entry)))))
}

// RemoveACL removes an access list.
func RemoveACL(s *session.Session, list string) error {
	return s.Edit(inACLs(request.Element("acl"+request.Delete, request.Leaf("name", list))))
}
