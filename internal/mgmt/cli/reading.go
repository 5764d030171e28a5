package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// reading follows the words of a command line through the commands and their spellings,
// as far as they lead.
type reading struct {
	app  *App
	rest []string // what has not been read

	command  *cobra.Command // the last one that was named
	spelling *Spelling      // the last one after that, if any
	options  []Option       // those of all the spellings so far

	words      []string // in full
	arguments  []string // of the spelling
	flags      []string // with their values
	guessed    bool     // a word was only the start of a name
	completing bool     // a shell asks what may follow rest
}

// read stops at a command's first argument, or at a word that is not known. Its error is for a word
// that is ambiguous or lacks its value.
func (r *reading) read() error {
	for len(r.rest) > 0 && r.rest[0] != "--" && (r.spelling != nil || r.command.HasSubCommands()) {
		word := r.rest[0]
		if isFlag(word) {
			r.flags = append(r.flags, r.take(r.flagLength(word))...)
			continue
		}
		found, exact := r.match(word)
		switch {
		case len(found) > 1:
			return fmt.Errorf("%q is ambiguous; after '%s' it could be: %s", word, r.inFull(), strings.Join(namesOf(found), ", "))
		case len(found) == 1:
			r.take(1)
			r.guessed = r.guessed || !exact
			if err := r.follow(found[0]); err != nil {
				return err
			}
		case r.spelling != nil && r.spelling.Means != "":
			r.arguments = append(r.arguments, r.take(1)...)
		default:
			return nil
		}
	}
	return nil
}

// take removes up to n words from those that have not been read, and returns them.
func (r *reading) take(n int) []string {
	taken := r.rest[:min(n, len(r.rest))]
	r.rest = r.rest[len(taken):]
	return taken
}

func isFlag(word string) bool { return len(word) > 1 && word[0] == '-' }

// flagLength returns how many words a flag has with its value. Like cobra, it supposes that an
// unknown flag has a value.
func (r *reading) flagLength(word string) int {
	name, long := strings.CutPrefix(word, "--")
	if isHelpFlag(word) || strings.Contains(word, "=") || !long && len(word) > 2 {
		return 1
	}
	flag := r.target().Flag(name)
	if !long {
		flag = r.target().Flags().ShorthandLookup(word[1:])
	}
	if flag != nil && flag.NoOptDefVal != "" {
		return 1
	}
	return 2
}

func isHelpFlag(word string) bool { return word == "--help" || word == "-h" }

func isVersionFlag(word string) bool { return word == "--version" || word == "-v" }

// next returns the commands and spellings that may come next.
func (r *reading) next() []choice {
	if r.spelling != nil {
		return spellingChoices(r.spelling.Next)
	}
	return append(commandChoices(r.command), spellingChoices(r.app.spellings[r.command])...)
}

// match returns what a word may stand for, and whether it is a whole name.
func (r *reading) match(word string) (found []choice, exact bool) {
	next, options := r.next(), optionChoices(r.options)
	for _, c := range slices.Concat(next, options) {
		if slices.Contains(c.names, strings.ToLower(word)) {
			exact = slices.Contains(c.names, word)
			c.names = []string{strings.ToLower(word)}
			return []choice{c}, exact
		}
	}
	if word == "" {
		return nil, false
	}
	found = startingWith(next, word)
	if len(found) == 0 {
		return startingWith(options, word), false
	}
	if len(found) == 2 && isSingularOf(found[0], found[1]) {
		if r.hasArgumentAfterNext() {
			return found[:1], false
		}
		return found[1:], false
	}
	return found, false
}

// isSingularOf reports whether two commands only read, and have names such as aisle and aisles.
func isSingularOf(one, all choice) bool {
	return one.names[0]+"s" == all.names[0] && one.command != nil && all.command != nil &&
		onlyReads(one.command, nil) && onlyReads(all.command, nil)
}

// hasArgumentAfterNext reports whether anything but flags follows the next word.
func (r *reading) hasArgumentAfterNext() bool {
	for i := 1; i < len(r.rest); i += r.flagLength(r.rest[i]) {
		if !isFlag(r.rest[i]) || r.rest[i] == "--" {
			return true
		}
	}
	return r.completing
}

// follow goes on from a word that has been taken.
func (r *reading) follow(c choice) error {
	r.words = append(r.words, c.names[0])
	switch {
	case c.command != nil:
		r.command = c.command
	case c.spelling != nil:
		r.spelling = c.spelling
		r.options = slices.Concat(c.spelling.Options, r.options)
	default:
		return r.readOption(*c.option)
	}
	return nil
}

func (r *reading) readOption(o Option) error {
	if o.Value == "" {
		if o.Flag != "" {
			r.flags = append(r.flags, o.Flag)
		}
		return nil
	}
	// To go on without the value would make the command act on everything.
	if len(r.rest) == 0 || isFlag(r.rest[0]) {
		return fmt.Errorf("%s needs %s", o.Word, o.Value)
	}
	value := r.take(1)[0]
	r.words = append(r.words, value)
	if o.Flag == "" {
		r.arguments = append(r.arguments, value)
	} else {
		r.flags = append(r.flags, o.Flag+"="+value)
	}
	return nil
}

// inFull returns the program's name and the words that have been read, with none shortened.
func (r *reading) inFull() string {
	return strings.Join(append([]string{r.app.program.Name}, r.words...), " ")
}

// target returns the command whose flags and help apply to what has been read.
func (r *reading) target() *cobra.Command {
	if r.spelling == nil || r.spelling.Means == "" {
		return r.command
	}
	cmd, _, _ := r.app.Root.Find(strings.Fields(r.spelling.Means)) // a Group has no error for it
	return cmd
}

// commandLine returns what has been read, and the rest, in the program's own words.
func (r *reading) commandLine() ([]string, error) {
	if r.spelling == nil {
		return slices.Concat(pathOf(r.command), r.flags, r.rest), nil
	}
	means := r.spelling.Means
	if r.spelling.Alone != "" && len(r.arguments)+len(r.rest) == 0 && !r.completing {
		means = r.spelling.Alone
	}
	if means == "" {
		return nil, needsCommand(r.inFull(), namesOf(r.next()), r.rest)
	}
	words, arguments := strings.Fields(means), r.arguments
	for i, word := range words {
		flag, value, hasValue := strings.Cut(word, "=")
		if !hasValue || value != strings.ToUpper(value) {
			continue
		}
		if len(arguments) == 0 {
			return nil, fmt.Errorf("'%s' needs %s", r.inFull(), value)
		}
		words[i] = flag + "=" + arguments[0]
		arguments = arguments[1:]
	}
	// The flags come after the arguments, or one that lacks its value would take an argument for it.
	return slices.Concat(words, arguments, r.flags, r.rest), nil
}
