package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// readsAnnotation marks a command that only reads. Its value is the argument, if there is one,
// with which the command makes a change after all.
const readsAnnotation = "reads-unless"

// Reads marks commands, and those that are below them now, as ones that change nothing, so that
// their words may be shortened. Any other command runs only if each of its words is given in full.
func Reads(commands ...*cobra.Command) {
	for _, cmd := range commands {
		if !onlyReads(cmd, nil) {
			readsUnless(cmd, "")
		}
		Reads(cmd.Commands()...)
	}
}

// readsUnless is [Reads] for a command that one argument turns into a change.
func readsUnless(cmd *cobra.Command, argument string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[readsAnnotation] = argument
}

func onlyReads(cmd *cobra.Command, args []string) bool {
	argument, marked := cmd.Annotations[readsAnnotation]
	return marked && (argument == "" || !slices.Contains(args, argument))
}

// addCobraCommands adds help and completion before cobra would, so that they can be shortened too.
// The latter keeps the output that the root has now.
func (a *App) addCobraCommands() {
	a.Root.InitDefaultHelpCmd()
	a.Root.InitDefaultCompletionCmd()
	for _, cmd := range a.Root.Commands() {
		if cmd.Name() == "help" || cmd.Name() == "completion" {
			Reads(cmd)
		}
	}
}

// expand rewrites a command line that has shortened words or spellings into the program's own
// words. It returns any other as it is. With an error, it returns the command whose help may be of use.
func (a *App) expand(args []string) ([]string, *cobra.Command, error) {
	if len(args) > 1 && (args[0] == cobra.ShellCompRequestCmd || args[0] == cobra.ShellCompNoDescRequestCmd) {
		last := len(args) - 1
		return slices.Concat(args[:1], a.expandForShell(args[1:last], args[last]), args[last:]), nil, nil
	}
	r := &reading{app: a, command: a.Root, rest: args}
	err := r.read()
	switch {
	case r.isHelp():
		return a.expandHelp(r), nil, nil
	case err == nil && !r.guessed && r.spelling == nil:
		return args, nil, nil
	case slices.ContainsFunc(slices.Concat(r.flags, r.rest), isHelpFlag):
		return append(pathOf(r.target()), "--help"), nil, nil
	case slices.ContainsFunc(args, isVersionFlag):
		return args, nil, nil // only the root has that flag, and it ignores the words
	case err != nil:
		return nil, r.target(), err
	}
	line, err := r.commandLine()
	if err == nil && r.guessed {
		err = r.checkGuess(line)
	}
	return line, r.target(), err
}

// checkGuess refuses a line with a shortened word unless its command only reads. It asks cobra
// which command that is, because cobra passes over some words at which a reading stops.
func (r *reading) checkGuess(line []string) error {
	cmd, args, err := r.app.Root.Find(line)
	switch {
	case err != nil:
		return err
	case onlyReads(cmd, args):
		return nil
	case cmd.HasSubCommands():
		return refuseInGroup(cmd, r.rest)
	}
	full := r.inFull()
	if r.spelling == nil {
		full = strings.TrimSpace(cmd.CommandPath() + " " + cmd.Annotations[readsAnnotation])
	}
	return fmt.Errorf("a command that changes something is never guessed; if you mean '%s', write it in full", full)
}

func (r *reading) isHelp() bool {
	return r.command.Parent() == r.app.Root && r.command.Name() == "help"
}

// expandHelp rewrites the words after help. They may be short for any command, since none is run.
func (a *App) expandHelp(help *reading) []string {
	r := &reading{app: a, command: a.Root, rest: help.rest}
	_ = r.read() // the help for the words before an ambiguous one lists the candidates
	return slices.Concat([]string{"help"}, pathOf(r.target()), help.flags, r.flags, r.rest)
}

// expandForShell rewrites the words before the one that a shell wants completed, which begins with start.
func (a *App) expandForShell(words []string, start string) []string {
	r := &reading{app: a, command: a.Root, rest: words, completing: true}
	if r.read() != nil {
		return a.offer(nil)
	}
	if r.isHelp() {
		return a.expandHelp(r)
	}
	if r.spelling == nil && !r.guessed {
		return words
	}
	line, err := r.commandLine()
	wantsFlag := strings.HasPrefix(start, "-") || len(words) > 0 && isFlag(words[len(words)-1]) && r.flagLength(words[len(words)-1]) == 2
	next := namesOf(startingWith(r.next(), start))
	switch {
	case err != nil && wantsFlag:
		return slices.Concat(pathOf(r.target()), r.flags)
	case err != nil && len(r.rest) > 0:
		return a.offer(nil)
	case err != nil, r.spelling != nil && !wantsFlag && start != "" && len(next) > 0:
		return a.offer(next)
	}
	return line
}

// offer returns the words of a command that exists only to give a shell some completions.
func (a *App) offer(completions []string) []string {
	cmd := &cobra.Command{Use: "__offer", Hidden: true, ValidArgsFunction: cobra.FixedCompletions(completions, cobra.ShellCompDirectiveNoFileComp)}
	a.Root.AddCommand(cmd)
	return pathOf(cmd)
}
