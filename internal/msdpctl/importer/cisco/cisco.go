// Package cisco reads the dialects that descend from Cisco's command line: IOS and IOS XE, IOS XR,
// NX-OS, Arista EOS and FRR. They share their interfaces, access lists, prefix lists and route maps,
// and differ in their MSDP commands.
//
// Reading takes two steps. The first sorts the lines by what they belong to. The second translates
// the MSDP commands, and only those interfaces and lists that the commands name.
package cisco

import (
	"errors"
	"net/netip"
	"strings"

	"msdpd/internal/msdpctl/importer/capture"
	"msdpd/internal/msdpctl/importer/filter"
	"msdpd/internal/msdpctl/importer/router"
	"msdpd/internal/msdpctl/importer/secret"
	"msdpd/internal/msdpctl/importer/words"
)

// Dialect is one of the command lines that this package reads.
type Dialect int

// The dialects.
const (
	IOS Dialect = iota
	IOSXR
	NXOS
	EOS
	FRR
)

// Read returns the MSDP of a configuration in the dialect.
func (d Dialect) Read(lines []capture.Line, report *router.Report) *router.Router {
	checkWhole(lines, d, report)
	r := &reader{
		dialect:        d,
		report:         report,
		sections:       sortLines(lines, d, report),
		translated:     map[listKey]translation{},
		resolved:       map[[2]listKey]*router.List{},
		separated:      map[*router.List]router.Filter{},
		addresses:      map[interfaceName]netip.Addr{},
		hasDefaultPeer: map[*router.Instance]bool{},
	}
	switch d {
	case IOS, NXOS:
		r.readCommands()
	case EOS: // older releases have the commands of IOS
		r.readCommands()
		r.readBlocks()
	case IOSXR:
		r.readBlocks()
	case FRR:
		r.readFRR()
	}
	return &r.router
}

// reader translates one file.
type reader struct {
	dialect Dialect
	report  *router.Report
	*sections
	router   router.Router
	compiler filter.Compiler

	// Many peers name the same lists and interfaces, so each is worked out once.
	translated map[listKey]translation
	resolved   map[[2]listKey]*router.List
	separated  map[*router.List]router.Filter
	addresses  map[interfaceName]netip.Addr

	// hasDefaultPeer is the instances that have a default peer without a list.
	hasDefaultPeer map[*router.Instance]bool
}

// statement is a line that is being read.
type statement struct {
	capture.Line
	*words.Reader
}

func newStatement(line capture.Line) statement {
	return statement{line, words.New(strings.Fields(line.Text))}
}

// fork returns a copy that can be read without moving s, since a list may be read for several uses.
func (s statement) fork() statement { return statement{s.Line, new(*s.Reader)} }

// line is the number of the statement's line.
func (s statement) line() int { return s.Line.Number }

// number reads a decimal number within bounds.
func (s statement) number(what string, least, most uint32) uint32 {
	return s.Reader.Number(what, least, most)
}

// rest reads the remaining words as one text, with the blanks between them as they are.
func (s statement) rest() string {
	text := s.Text
	for range len(strings.Fields(text)) - s.Left() {
		end := strings.IndexAny(text+" ", " \t")
		text = strings.TrimLeft(text[end:], " \t")
	}
	s.Skip()
	return text
}

// unknown fails a statement that the importer does not know.
func (s statement) unknown() { s.Check(words.ErrUnknown) }

// mayRestrict reports whether a line that was not understood looks like a filter or a password.
func (s statement) mayRestrict() bool {
	for _, sign := range []string{"filter", "policy", "list", "route-map", "password", "key", "apply-group"} {
		if strings.Contains(strings.ToLower(s.Text), sign) {
			return true
		}
	}
	return false
}

// finish reports the error of a statement about a peer. The peer cannot run without the statement.
func (r *reader) finish(s statement, p *router.Peer) {
	if r.report.Refuse(s.line(), s.End()) {
		p.Incomplete = true
	}
}

var (
	errRedistribute = errors.New("msdpd has no filter for all that it originates; " +
		"when you connect it to PIM, name an access list in pim/registers/sources")
	errGroupLimit = errors.New("msdpd has no limit for a prefix of sources; its source-sa-limit is for each source")
	errMeshGroups = errors.New("the peer is in another mesh group already, and msdpd allows one")
)

func (s statement) meshGroup(p *router.Peer, name string) {
	if p.MeshGroup != "" && p.MeshGroup != name {
		s.Check(errMeshGroups)
		return
	}
	p.MeshGroup = name
}

func (s statement) keepAlive(p *router.Peer) {
	s.setTimers(p, s.Seconds("the keepalive interval"), s.Seconds("the hold time"))
}

func (s statement) setTimers(p *router.Peer, keepAlive, hold uint32) {
	if hold < router.ShortestHold || keepAlive >= hold {
		s.Fail("the hold time must be at least %d s, and more than the keepalive interval", router.ShortestHold)
		return
	}
	p.KeepAlive, p.Hold = keepAlive, hold
}

func (s statement) ttlThreshold() uint32 { return s.number("the TTL threshold", 0, 255) }

// password reads a password and the word before it that says how it is encoded.
func (r *reader) password(s statement) string {
	read := secret.Clear
	switch {
	case r.dialect == FRR:
	case s.Take("0"), r.dialect == IOSXR && s.Take("clear"):
	case r.dialect != EOS && s.Take("7"), r.dialect == IOSXR && s.Take("encrypted"):
		read = secret.Type7
	case s.IsNumber() && len(s.Peek()) == 1, s.Peek() == "8a", r.dialect == IOSXR:
		s.Fail("the password is encrypted in a way that cannot be read; put it in the file in clear text")
	}
	if s.Err() != nil {
		return ""
	}
	password, err := read(s.rest())
	s.Check(err)
	return password
}

// peerAddress reads the address of a peer, for which some routers also take a host name.
func (s statement) peerAddress() netip.Addr { return s.Unicast("the peer") }
