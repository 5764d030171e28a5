// Package capture finds the lines of a router's configuration in a file, which may be the capture
// of a terminal session. It removes what the terminal, the pager and the router's shell added, and
// the banners, whose text can look like commands.
package capture

import (
	"regexp"
	"strings"

	"msdpd/internal/msdpctl/importer/router"
)

// Line is a line that is not blank.
type Line struct {
	Number int
	Text   string // without the blanks around it
	Indent int
	// IndentLost says that a pager's mark has made Indent meaningless.
	IndentLost bool
	// Shown is the arguments of the command that printed the line, if the capture has that command.
	Shown string

	afterPager bool // the pager waited just before this line
}

// These bound the memory that a file of very short or very long lines takes.
const (
	maxLines      = 1_000_000
	maxLineLength = 64 << 10
)

// Lines returns the lines of the configuration in a file.
func Lines(data []byte, report *router.Report) []Line {
	all := split(decode(data), report)
	var s session
	for i := 0; i < len(all); i++ {
		prompted := prompt.FindStringSubmatch(all[i].Text)
		switch {
		case prompted != nil:
			if all[i].afterPager && !s.aside {
				s.doubt(all[i].Number, "the pager was stopped here, so the configuration is cut short")
			}
			s.command(all[i].Number, prompted[1], prompted[2])
		case bannerStart.MatchString(all[i].Text):
			length := bannerLength(all[i:])
			if length == 0 {
				report.Add(router.Fatal, all[i].Number, "the banner does not end, so the file seems to be cut short")
				return nil
			}
			i += length - 1
		default:
			s.output(all[i])
		}
	}
	for _, p := range s.doubts {
		report.Add(p.Severity, p.Line, "%s", p.Cause)
	}
	return s.lines
}

// split returns the lines as a terminal shows them.
func split(text string, report *router.Report) []Line {
	var lines []Line
	number, waitingAt := 0, 0
	for raw := range strings.Lines(text) {
		number++
		if len(raw) > maxLineLength {
			report.Add(router.Fatal, number, "the line is longer than %d KiB", maxLineLength>>10)
			return nil
		}
		raw, waited, indentLost := cutPager(strings.TrimSuffix(raw, "\n"))
		if waited && (len(lines) == 0 || !isLast(lines[len(lines)-1])) {
			waitingAt = number
		}
		// A carriage return inside a line may be all that ends it. Taking both sides as lines loses neither.
		for part := range strings.SplitSeq(raw, "\r") {
			text, indent := shown(part)
			if text == "" {
				continue
			}
			if len(lines) == maxLines {
				report.Add(router.Fatal, 0, "the file has more than %d lines", maxLines)
				return nil
			}
			lines = append(lines, Line{Number: number, Text: text, Indent: indent, IndentLost: indentLost, afterPager: waitingAt > 0})
			waitingAt = 0
		}
	}
	if waitingAt > 0 {
		report.Add(router.Fatal, waitingAt, "the capture ends at the pager's mark, so it is cut short")
	}
	return lines
}

// isLast reports whether a configuration can be whole if it ends with a line.
func isLast(line Line) bool { return line.Text == "end" || line.Text == "}" }

var (
	// The groups are the part of the prompt that shows its mode, and the command.
	prompt = regexp.MustCompile(`^\w[\w.:/@-]*((?:\([^()]*\))?[#>]) ?(.*)$`)
	// The group is the arguments.
	showsConfiguration = regexp.MustCompile(`(?i)^(?:do |run )?(?:sho?w? +(?:ru|start|conf)\S*|more +\S+|wr\S* +t\S*)(.*)`)
	junosShow          = regexp.MustCompile(`^(?:top )?show\b(.*)`)
	showsAnything      = regexp.MustCompile(`(?i)^(?:do |run )?sho?w? `)
	changesMSDP        = regexp.MustCompile(`(?i)msdp|-list |route-map |policy-|^(\d+ )?(permit|deny) |sa-filter|password|^no `)
	changesJunos       = regexp.MustCompile(`^(set|delete|deactivate|activate|insert|rename|replace) `)
	// A line of the router's log, or of the shell's about itself.
	chatter = regexp.MustCompile(`^(?:[*.]?(?:\d+[:wd]|\d{4} [A-Z]|[A-Z][a-z]{2} +\d|RP/)[\w :./\[\]-]*)?%[\w-]+-\d-\w+ ?:|^\{(master|backup|primary|secondary|linecard)[\w:-]*\}$`)
	// Backup tools turn a line into a comment when they remove its password.
	removedPassword = regexp.MustCompile(`^[!#](\s*)((?:(?:ip )?msdp .*)?(?:password|authentication-key) .*<removed>.*)`)
	editLevel       = regexp.MustCompile(`^(?:\{.*\})?\[edit\b(.*)\]$`)
)

// session follows a terminal session, and keeps the lines that may be configuration.
type session struct {
	lines  []Line
	doubts []router.Problem // about the lines so far
	shown  string           // see Line.Shown
	level  string           // the part of the configuration that Junos says is being edited
	aside  bool             // the last command prints something other than configuration
}

func (s *session) doubt(line int, cause string) {
	s.doubts = append(s.doubts, router.Problem{Severity: router.Fatal, Line: line, Cause: cause})
}

func (s *session) command(line int, mode, command string) {
	shows := showsConfiguration.FindStringSubmatch(command)
	s.shown, s.aside = "", false
	if s.level != "" && shows == nil {
		shows = junosShow.FindStringSubmatch(command)
		if !strings.HasPrefix(command, "top ") {
			s.shown = s.level
		}
	}
	switch {
	case shows != nil:
		arguments, _, piped := strings.Cut(shows[1], "|")
		s.shown = strings.TrimSpace(s.shown + arguments)
		if s.shown == "" && (!piped || strings.Contains(command, "display set") && !strings.Contains(command, "match")) {
			// The whole configuration follows, so all before it was a login banner or is out of date.
			s.lines, s.doubts = nil, nil
		}
	case showsAnything.MatchString(command):
		s.aside = true
	case len(mode) > 1 && changesMSDP.MatchString(command), mode == "#" && changesJunos.MatchString(command):
		s.doubt(line, "this change was typed at a prompt, and the file does not show its result; import the saved configuration")
	}
}

func (s *session) output(line Line) {
	if level := editLevel.FindStringSubmatch(line.Text); level != nil {
		s.level = level[1] + " "
		s.shown = strings.TrimSpace(s.level)
		return
	}
	if StartsListing(line.Text) {
		s.aside = false
	}
	if s.aside || chatter.MatchString(line.Text) {
		return
	}
	if removed := removedPassword.FindStringSubmatch(line.Text); removed != nil {
		line.Indent += len(removed[1])
		line.Text = removed[2]
	}
	line.Shown = s.shown
	s.lines = append(s.lines, line)
}

var listingStart = regexp.MustCompile(`^(Building configuration|Current configuration|Using \d+ out of|!! IOS XR Configuration|! Command: show (running|startup)-config$)`)

// StartsListing reports whether a line is the heading of a configuration whose last line is "end".
func StartsListing(text string) bool { return listingStart.MatchString(text) }

// The group is the start of the text, with its delimiter.
var bannerStart = regexp.MustCompile(`^banner (?:motd|login|exec|incoming|slip-ppp|prompt-timeout|config-save)(?: +(.*))?$`)

// FRR's banner is one line, with no delimiter.
var oneLineBanner = regexp.MustCompile(`^(default$|file |line )`)

// bannerLength returns how many lines the banner at the start of lines has, or 0 if it does not end.
func bannerLength(lines []Line) int {
	text := bannerStart.FindStringSubmatch(lines[0].Text)[1]
	if oneLineBanner.MatchString(text) {
		return 1
	}
	ends := func(line string) bool { return line == "EOF" } // as on EOS
	if text != "" {
		delimiter := string([]rune(text)[0])
		if strings.HasPrefix(text, "^C") {
			delimiter = "^C"
		}
		ends = func(line string) bool { return strings.Contains(line, delimiter) }
		if ends(strings.TrimPrefix(text, delimiter)) {
			return 1
		}
	}
	for i := 1; i < len(lines); i++ {
		if ends(lines[i].Text) {
			return i + 1
		}
	}
	return 0
}
