package cisco

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"msdpd/internal/msdpctl/importer/capture"
	"msdpd/internal/msdpctl/importer/router"
)

// sections are the lines of a file that can matter to MSDP, by what they belong to.
type sections struct {
	commands    []command // the MSDP commands of one line
	msdp        []*block  // "router msdp"
	interfaces  map[interfaceName]*block
	accessLists map[string]*block
	prefixLists map[string]*block
	routeMaps   map[string][]*block // the clauses of each
}

// command is an MSDP command that has been read as far as the word "msdp".
type command struct {
	statement
	vrf string
}

// block is a line, and the lines that belong to it.
type block struct {
	header  statement
	members []statement
}

// The lines that belong to each kind of block even if they are not indented.
var (
	listMember      = regexp.MustCompile(`(?i)^((seq |sequence )?\d+ )?(permit|deny|remark) |^no (seq )?\d+$|^(statistics|counters) per-entry`)
	clauseMember    = regexp.MustCompile(`(?i)^(match|set|continue|description)\b`)
	interfaceMember = regexp.MustCompile(`(?i)^(description|ip(v4)? (address|unnumbered|pim|vrf forwarding)|vrf forwarding) `)
	pimMember       = regexp.MustCompile(`(?i)^(no )?(msdp|rp) `)
	msdpMember      = regexp.MustCompile(`(?i)^(peer|sa-filter|sa-limit|connect-source|local-interface|default-peer|mesh-group|originator-id|remote-as|maximum|ttl-threshold) `)
)

// opening is the block that the next line may belong to.
type opening struct {
	*block
	member *regexp.Regexp
	vrf    string // for a block that may have MSDP commands in it
	// separated says that the last line was a comment at the block's own level, as routers end a block with.
	separated bool
}

// sorter follows the nesting of a file as a router does: a global command ends the block before it,
// whatever its indentation.
type sorter struct {
	sections
	dialect        Dialect
	report         *router.Report
	open           opening
	hasIndentation bool // anywhere in the file
	inGroup        bool // between "group" and "end-group" on IOS XR
}

func sortLines(lines []capture.Line, d Dialect, report *router.Report) *sections {
	s := sorter{dialect: d, report: report, sections: sections{
		interfaces:  map[interfaceName]*block{},
		accessLists: map[string]*block{},
		prefixLists: map[string]*block{},
		routeMaps:   map[string][]*block{},
	}}
	s.hasIndentation = slices.ContainsFunc(lines, func(line capture.Line) bool { return line.Indent > 0 })
	for i, line := range lines {
		switch {
		case strings.HasPrefix(line.Text, "!"), strings.HasPrefix(line.Text, "#"):
			s.open.separated = !s.isIndented(line) && !line.IndentLost
		case s.skipGroup(line):
		case line.Text == "end", line.Text == "exit-vrf", line.Text == "exit" && !s.isIndented(line):
			s.open = opening{}
		case line.Text == "exit", line.Text == "commit":
		case s.takeCommand(line), s.takeDefinition(line), s.takeRemoval(line):
		case s.isMember(line, lines[i+1:]):
			s.open.members = append(s.open.members, newStatement(line))
			s.open.separated = false
			s.checkUnrelated(line)
		default:
			s.open = opening{}
			s.checkUnrelated(line)
		}
	}
	return &s.sections
}

// skipGroup takes the lines of a configuration group of IOS XR, which apply only through apply-group.
func (s *sorter) skipGroup(line capture.Line) bool {
	starts := s.dialect == IOSXR && line.Indent == 0 && !line.IndentLost && strings.HasPrefix(line.Text, "group ")
	if !starts && !s.inGroup {
		return false
	}
	s.open = opening{}
	s.inGroup = line.Text != "end-group"
	if strings.HasPrefix(line.Text, "router msdp") {
		s.report.Add(router.Fatal, line.Number, "a configuration group has MSDP in it; import the output of 'show running-config inheritance'")
	}
	return true
}

func (s *sorter) isIndented(line capture.Line) bool {
	if s.open.block == nil || line.IndentLost {
		return false
	}
	if s.open.header.IndentLost {
		return line.Indent > 0
	}
	return line.Indent > s.open.header.Indent
}

// isMember reports whether a line belongs to the open block. So does a strange line that only
// interrupts the block: it then makes an error, and the rest of the block is not lost without one.
func (s *sorter) isMember(line capture.Line, following []capture.Line) bool {
	const longestInterruption = 4
	switch {
	case s.open.block == nil:
		return false
	case s.isIndented(line), s.open.member != nil && s.open.member.MatchString(line.Text):
		return true
	case s.open.member == msdpMember && line.IndentLost:
		return !s.open.separated
	case s.open.vrf != "" && line.IndentLost && len(following) > 0 && s.isIndented(following[0]):
		return !startsBlock.MatchString(line.Text)
	case s.open.member == nil || s.open.separated || startsBlock.MatchString(line.Text):
		return false
	}
	for _, next := range following[:min(len(following), longestInterruption)] {
		if s.open.member.MatchString(next.Text) && !strings.HasPrefix(next.Text, "description") {
			return true
		}
		if startsBlock.MatchString(next.Text) {
			break
		}
	}
	return false
}

var startsBlock = regexp.MustCompile(`(?i)^(!|interface |router |vrf |line |role |ip sla |end|exit)|-list\b|-map `)

const indentationLost = "the indentation of this line is lost, so it is not known what it belongs to; capture the file again, with paging off"

// takeCommand takes a line that is one MSDP command.
func (s *sorter) takeCommand(line capture.Line) bool {
	c := command{newStatement(line), router.DefaultVRF}
	negated := c.Take("no")
	inPIM := s.open.member == pimMember && c.Take("msdp")
	if !inPIM && (s.dialect == IOSXR || !c.Take("ip", "msdp")) {
		return false
	}
	switch {
	case inPIM || s.open.vrf != "" && s.isIndented(line):
		c.vrf = s.open.vrf
	case s.open.vrf != "" && s.open.member != pimMember && (line.IndentLost || !s.hasIndentation):
		s.report.Add(router.Fatal, line.Number, indentationLost)
	default:
		s.open = opening{}
	}
	if s.dialect != FRR && c.Take("vrf") {
		c.vrf = c.Word("the VRF's name")
	}
	if negated {
		c.Fail("a command that undoes another cannot be imported; import the saved configuration")
	}
	s.commands = append(s.commands, c)
	return true
}

// takeDefinition takes a line that starts a block or adds to a list.
func (s *sorter) takeDefinition(line capture.Line) bool {
	h := newStatement(line)
	inMSDP := s.open.member == msdpMember && s.isIndented(line)
	switch {
	case h.Take("access-list"), h.Take("ipv4", "access-list"), h.Take("ip", "access-list"):
		h.skipListType()
		s.addToList(s.accessLists, h)
	case h.Take("ip", "prefix-list"):
		s.addToList(s.prefixLists, h)
	case h.Take("route-map"):
		name := h.Word("a name")
		if next := h.Peek(); next != "permit" && next != "deny" && (line.Indent > 0 || s.followsCommand(line)) {
			return false // a use of the route map
		}
		s.open = opening{block: &block{header: h}, member: clauseMember}
		s.routeMaps[name] = append(s.routeMaps[name], s.open.block)
	case !inMSDP && h.Take("interface"):
		s.open = opening{block: blockOf(s.interfaces, readInterfaceName(h), h), member: interfaceMember}
	case (s.dialect == IOSXR || s.dialect == EOS) && h.Take("router", "msdp"):
		s.open = opening{block: &block{header: h}, member: msdpMember}
		s.msdp = append(s.msdp, s.open.block)
	case s.dialect == FRR && h.Take("router", "pim"):
		s.open = opening{block: &block{header: h}, member: pimMember, vrf: router.DefaultVRF}
		if h.Take("vrf") {
			s.open.vrf = h.Word("a name")
		}
	case s.dialect == NXOS && h.Take("vrf", "context"), s.dialect == FRR && h.Take("vrf"):
		s.open = opening{block: &block{header: h}, vrf: h.Word("a name")}
	default:
		return false
	}
	return true
}

// followsCommand reports whether the line before is an MSDP command, whose end this may be.
func (s *sorter) followsCommand(line capture.Line) bool {
	return len(s.commands) > 0 && s.commands[len(s.commands)-1].line() == line.Number-1
}

// blockOf returns the block of a name, which a file may open several times.
func blockOf[K comparable](blocks map[K]*block, name K, header statement) *block {
	if blocks[name] == nil {
		blocks[name] = &block{}
	}
	blocks[name].header = header
	return blocks[name]
}

// addToList takes a line that names a list, and that either has an entry or is followed by them.
func (s *sorter) addToList(lists map[string]*block, h statement) {
	list := blockOf(lists, h.Word("a name"), h)
	s.open = opening{block: list, member: listMember}
	if h.More() {
		list.members = append(list.members, h)
		s.open = opening{}
	}
}

// takeRemoval takes a line that deletes a list, as scripts do before they define it.
func (s *sorter) takeRemoval(line capture.Line) bool {
	h := newStatement(line)
	switch {
	case h.Take("no", "access-list"), h.Take("no", "ipv4", "access-list"), h.Take("no", "ip", "access-list"):
		h.skipListType()
		removeList(s.accessLists, h)
	case h.Take("no", "ip", "prefix-list"):
		removeList(s.prefixLists, h)
	case h.Take("no", "route-map"):
		name := h.Word("a name")
		if h.More() {
			h.Check(errPartRemoved)
			s.routeMaps[name] = append(s.routeMaps[name], &block{header: h})
		} else {
			delete(s.routeMaps, name)
		}
	default:
		return false
	}
	s.open = opening{}
	return true
}

var errPartRemoved = errors.New("a command that removes part of a list cannot be imported; import the saved configuration")

func removeList(lists map[string]*block, h statement) {
	name := h.Word("a name")
	if !h.More() {
		delete(lists, name)
		return
	}
	h.Check(errPartRemoved)
	list := blockOf(lists, name, h)
	list.members = append(list.members, h)
}

var (
	// What is left of a line that matters, after damage or in the wrong place.
	relatedText = regexp.MustCompile(`(?i)\b(ip|router) msdp\b|\b(access|prefix)-list \S+ (seq|permit|deny) |\broute-map \S+ (permit|deny)\b|` +
		`^(msdp|sa-filter|sa-limit|connect-source|default-peer|rp-list|rp-route-map) `)
	// What a narrow screen may have moved from the end of an MSDP command to the next line.
	commandEnd = regexp.MustCompile(`(?i)^(list|route-map|prefix-list|remote-as) `)
	// The lines that may mention anything.
	freeText = regexp.MustCompile(`(?i)^(\d+ )?(description|remark|alias|cli|action|event|privilege|commands?|rule|permit|deny|snmp-server|logging|debug|show|do)\b`)
)

// checkUnrelated makes sure that a line which is not read as MSDP or as a list is about something else.
func (s *sorter) checkUnrelated(line capture.Line) {
	wrapped := s.followsCommand(line) && commandEnd.MatchString(line.Text)
	if wrapped || s.open.member != msdpMember && relatedText.MatchString(line.Text) && !freeText.MatchString(line.Text) {
		s.report.Add(router.Fatal, line.Number, "this line seems to be about MSDP or a filter, but it is damaged, out of place or of another dialect")
	}
}

// skipListType passes over the type of an access list, which its entries show too.
func (s statement) skipListType() {
	if !s.Take("standard") {
		s.Take("extended")
	}
}
