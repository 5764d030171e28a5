package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// Spelling is a word of another command line, such as a router's, that leads to one of the
// program's commands. It has no help or man page of its own. The command gets the user's flags,
// and as arguments those words that are neither in Next nor Options.
type Spelling struct {
	// Word is the word, or several with the same meaning, as in "stock|inventory".
	Word string
	// Means is the command, with any flags, as in "show shelves --count". A flag whose value
	// is in capitals, as in "--aisle=NUMBER", takes the first argument. Without Means,
	// the spelling has no arguments.
	Means string
	// Alone takes the place of Means if there are no arguments.
	Alone string
	// Next are the words that may follow.
	Next []Spelling
	// Options may come anywhere after the word, even after those of Next.
	Options []Option
}

// Option is a keyword that another command line has in place of a flag.
type Option struct {
	// Word is the keyword.
	Word string
	// Value names the word that must follow it, if any, as in "NUMBER".
	Value string
	// Flag is what the keyword stands for, as in "--aisle". Without one, the keyword is left out,
	// and its value is an argument.
	Flag string
}

// Spell lets spellings follow a group of commands.
func (a *App) Spell(group *cobra.Command, spellings ...Spelling) {
	a.spellings[group] = append(a.spellings[group], spellings...)
	// A shell is offered a spelling only once the user has typed what no command starts with.
	group.ValidArgsFunction = func(_ *cobra.Command, args []string, start string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 || len(startingWith(commandChoices(group), start)) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return namesOf(startingWith(spellingChoices(a.spellings[group]), start)), cobra.ShellCompDirectiveNoFileComp
	}
}

// choice is a word that may come next on a command line. One of its pointers is set.
type choice struct {
	names    []string // the usual one first
	command  *cobra.Command
	spelling *Spelling
	option   *Option
}

func commandChoices(group *cobra.Command) (choices []choice) {
	for _, cmd := range group.Commands() {
		choices = append(choices, choice{names: append([]string{cmd.Name()}, cmd.Aliases...), command: cmd})
	}
	return choices
}

func spellingChoices(spellings []Spelling) (choices []choice) {
	for _, s := range spellings {
		choices = append(choices, choice{names: strings.Split(s.Word, "|"), spelling: &s})
	}
	return choices
}

func optionChoices(options []Option) (choices []choice) {
	for _, o := range options {
		choices = append(choices, choice{names: []string{o.Word}, option: &o})
	}
	return choices
}

// meaning is the same for choices that lead to the same command.
func (c choice) meaning() string {
	switch {
	case c.command != nil:
		return strings.Join(pathOf(c.command), " ")
	case c.spelling != nil && c.spelling.Means != "" && c.spelling.Alone == "":
		return c.spelling.Means
	}
	return c.names[0]
}

// startingWith returns the choices that a prefix fits, in any case, each with only the name that it fits.
// Of those that mean the same, it returns the first.
func startingWith(choices []choice, prefix string) (found []choice) {
	fits := func(name string) bool { return strings.HasPrefix(name, strings.ToLower(prefix)) }
	for _, c := range choices {
		i := slices.IndexFunc(c.names, fits)
		hidden := c.command != nil && c.command.Hidden
		repeated := slices.ContainsFunc(found, func(other choice) bool { return other.meaning() == c.meaning() })
		if i >= 0 && !hidden && !repeated {
			c.names = c.names[i : i+1]
			found = append(found, c)
		}
	}
	return found
}

// namesOf returns the usual names of choices, sorted.
func namesOf(choices []choice) (names []string) {
	for _, c := range choices {
		names = append(names, c.names[0])
	}
	slices.Sort(names)
	return names
}

// pathOf returns the words that name a command, after the program's name.
func pathOf(cmd *cobra.Command) []string { return strings.Fields(cmd.CommandPath())[1:] }
