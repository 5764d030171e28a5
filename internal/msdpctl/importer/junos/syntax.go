package junos

import (
	"regexp"
	"slices"
	"strings"

	"msdpd/internal/msdpctl/importer/capture"
	"msdpd/internal/msdpctl/importer/router"
)

// statement is a whole path from the top of the configuration, as a "set" line has it.
// A statement with a list of values in brackets becomes one statement for each.
type statement struct {
	line int
	path []string
}

// hidden is the statement that stands for a part of the configuration which Junos did not show.
const hidden = "<hidden>"

// The bounds on what a file can make the parser keep.
const (
	maxPathWords = 64
	maxFileSize  = 256 << 20 // of all paths together, in bytes
)

// parser turns both of Junos's forms, braces and "set" lines, into statements.
type parser struct {
	report     *router.Report
	statements []statement
	size       int
	inactive   map[string]bool // the paths that "deactivate" names
	failed     bool

	inComment   bool
	blocks      []openBlock
	pending     []token // the words of the statement so far
	base        []string
	afterSet    bool // the last command was one that matters
	wrapSuspect int  // a line after it that is no command
}

type openBlock struct {
	statement
	inactive bool
}

type token struct {
	text   string
	quoted bool
	line   int
}

func (t token) is(mark string) bool { return !t.quoted && t.text == mark }

// parse returns the active statements that can matter to MSDP.
func parse(lines []capture.Line, report *router.Report) []statement {
	p := parser{report: report, inactive: map[string]bool{}}
	for _, line := range lines {
		p.line(line)
		if p.failed {
			return nil
		}
	}
	switch {
	case p.inComment:
		p.fail(lines[len(lines)-1].Number, "a comment does not end, so the file seems to be cut short")
	case len(p.blocks) > 0:
		p.fail(p.blocks[len(p.blocks)-1].line, "this brace is never closed, so the file seems to be cut short")
	}
	return slices.DeleteFunc(p.statements, p.isDeactivated)
}

func (p *parser) fail(line int, cause string) {
	p.report.Add(router.Fatal, line, "%s", cause)
	p.failed = true
}

func pathKey(path []string) string { return strings.Join(path, "\n") }

func (p *parser) isDeactivated(s statement) bool {
	for length := range s.path {
		if len(p.inactive) > 0 && p.inactive[pathKey(s.path[:length+1])] {
			return true
		}
	}
	return false
}

var (
	command     = regexp.MustCompile(`^(set|deactivate|activate|delete|insert|rename|copy|replace|wildcard|edit|protect) `)
	relatedText = regexp.MustCompile(`protocols msdp|policy-options |apply-groups `)
)

func (p *parser) line(line capture.Line) {
	atTop := len(p.blocks) == 0 && !p.inComment
	if atTop {
		p.base = strings.Fields(line.Shown)
	}
	tokens, closed := p.split(line)
	switch {
	case len(tokens) == 0 && closed:
	case atTop && command.MatchString(line.Text) && len(tokens) > 1 && closed:
		p.command(tokens)
	case atTop && (!closed || !endsStatement(tokens)):
		p.otherText(line, tokens)
	case !closed:
		p.fail(line.Number, "a quotation does not end on its line")
	default:
		if atTop && !tokens[0].is("{") {
			p.pending = nil
		}
		for _, t := range tokens {
			p.token(t)
		}
	}
}

func endsStatement(tokens []token) bool {
	return slices.ContainsFunc(tokens, func(t token) bool { return t.is("{") || t.is("}") || t.is(";") })
}

// otherText takes a line outside all braces that is not a statement.
func (p *parser) otherText(line capture.Line, tokens []token) {
	p.pending = tokens // in case the next line starts with their brace
	if relatedText.MatchString(line.Text) {
		p.fail(line.Number, "this line seems to be about MSDP or a policy, but it is damaged or of another dialect")
	}
	if p.afterSet && p.wrapSuspect == 0 {
		p.wrapSuspect = line.Number
	}
}

var quotation = regexp.MustCompile(`^"(?:[^"\\]|\\.)*"`)

var unescape = strings.NewReplacer(`\"`, `"`, `\\`, `\`)

// split returns the tokens of a line, and whether its quotations are closed.
func (p *parser) split(line capture.Line) (tokens []token, closed bool) {
	for text := line.Text; ; {
		if p.inComment {
			comment, rest, ended := strings.Cut(text, "*/")
			// Junos prints these in place of what it hides. As a statement, they make an error where that matters.
			if comment == " OMITTED " || comment == " ACCESS-DENIED " {
				tokens = append(tokens, token{hidden, true, line.Number}, token{";", false, line.Number})
			}
			text, p.inComment = rest, !ended
		}
		text = strings.TrimLeft(text, " \t")
		// A word ends at a blank or a mark, and a mark is a token of its own.
		word := text
		if end := strings.IndexAny(text, " \t{};[]\""); end >= 0 {
			word = text[:max(end, 1)]
		}
		switch {
		case word == "" || word[0] == '#':
			return tokens, true
		case strings.HasPrefix(word, "/*"):
			word, p.inComment = "/*", true
		case word == `"`:
			word = quotation.FindString(text)
			if word == "" {
				return tokens, false
			}
			tokens = append(tokens, token{unescape.Replace(word[1 : len(word)-1]), true, line.Number})
		default:
			tokens = append(tokens, token{word, false, line.Number})
		}
		text = text[len(word):]
	}
}

// command takes a line such as "set" or "deactivate".
func (p *parser) command(tokens []token) {
	if p.wrapSuspect > 0 {
		p.fail(p.wrapSuspect, "this line is no command, so it may be the end of the line before; capture the file on a wider screen")
	}
	verb, line := tokens[0].text, tokens[0].line
	arguments := slices.DeleteFunc(tokens[1:], func(t token) bool { return t.is(";") })
	if len(arguments) == 0 || slices.Contains(topLevel, arguments[0].text) {
		p.base = nil // "display set" gives whole paths, whatever part was asked for
	}
	paths := p.expand(p.base, arguments)
	p.afterSet = len(paths) > 0 && matters(paths[0])
	for _, path := range paths {
		switch {
		case verb == "protect":
		case verb == "set":
			p.add(statement{line, path})
		case verb == "deactivate":
			p.inactive[pathKey(path)] = true
		case verb == "activate":
			delete(p.inactive, pathKey(path))
		case verb == "delete" && len(p.statements) == 0: // scripts start so
		case matters(path) || len(path) == 1 || verb == "edit" || verb == "replace" || verb == "wildcard":
			p.fail(line, "this command changes what other lines say; import the output of 'show configuration'")
		}
	}
}

// token takes the next token of the form with braces.
func (p *parser) token(t token) {
	switch {
	case p.failed:
	case t.is("}") && (len(p.blocks) == 0 || len(p.pending) > 0):
		p.fail(t.line, "this brace closes nothing, or a semicolon is missing before it")
	case t.is("}"):
		p.blocks = p.blocks[:len(p.blocks)-1]
	case t.is("{") || t.is(";"):
		p.endStatement(t)
	default:
		p.pending = append(p.pending, t)
	}
}

func (p *parser) endStatement(end token) {
	outer := openBlock{statement: statement{path: p.base}}
	if len(p.blocks) > 0 {
		outer = p.blocks[len(p.blocks)-1]
	}
	tokens, line, inactive := p.pending, end.line, outer.inactive
	p.pending = nil
	for len(tokens) > 0 && (tokens[0].is("inactive:") || tokens[0].is("protect:") || tokens[0].is("replace:") || tokens[0].is("delete:")) {
		inactive = inactive || tokens[0].is("inactive:") || tokens[0].is("delete:")
		tokens = tokens[1:]
	}
	if len(tokens) > 0 {
		line = tokens[0].line
	}
	paths := p.expand(outer.path, tokens)
	if end.is("{") && len(paths) > 0 {
		p.blocks = append(p.blocks, openBlock{statement{line, paths[0]}, inactive})
		if len(p.blocks) > maxPathWords {
			p.fail(line, "the braces are nested too deeply")
		}
		// Only a peer means something when its block is empty.
		if !slices.ContainsFunc(tokens, func(t token) bool { return t.is("peer") || t.is("policy-statement") }) {
			return
		}
	}
	for _, path := range paths {
		if !inactive && len(tokens) > 0 {
			p.add(statement{line, path})
		}
	}
}

// expand returns outer and the tokens as a path, or as one path for each value in brackets.
func (p *parser) expand(outer []string, tokens []token) [][]string {
	head, values := tokens, []token(nil)
	if start := slices.IndexFunc(tokens, func(t token) bool { return t.is("[") }); start >= 0 && tokens[len(tokens)-1].is("]") {
		head, values = tokens[:start], tokens[start+1:len(tokens)-1]
	}
	path := slices.Clone(outer)
	for _, t := range head {
		path = append(path, t.text)
	}
	p.size += sizeOf(path) * max(1, len(values))
	if p.size > maxFileSize || len(path) > maxPathWords {
		p.fail(0, "the file has too many statements, or one that is too long")
		return nil
	}
	if len(values) == 0 {
		return [][]string{path}
	}
	paths := make([][]string, len(values))
	for i, value := range values {
		paths[i] = append(slices.Clip(path), value.text)
	}
	return paths
}

// sizeOf returns about how many bytes a statement with a path takes.
func sizeOf(path []string) int {
	const statementSize, wordSize = 48, 16
	size := statementSize
	for _, word := range path {
		size += wordSize + len(word)
	}
	return size
}

func (p *parser) add(s statement) {
	if matters(s.path) {
		p.statements = append(p.statements, s)
	}
}

// topLevel is the first words of the paths that can matter.
var topLevel = []string{"protocols", "policy-options", "routing-instances", "logical-systems", "tenants", "groups", "apply-groups"}

// matters reports whether a path can have a bearing on MSDP.
func matters(path []string) bool {
	if len(path) == 0 || !slices.Contains(topLevel, path[0]) {
		return false
	}
	return path[0] == "policy-options" || path[0] == "groups" || slices.Contains(path, "msdp") || slices.Contains(path, "apply-groups")
}
