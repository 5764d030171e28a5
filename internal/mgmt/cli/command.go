package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// Group returns a command that only holds others. Unlike cobra's own, it fails
// on a word that it does not know.
func Group(name, short string, commands ...*cobra.Command) *cobra.Command {
	g := &cobra.Command{Use: name, Short: short, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2}
	g.AddCommand(commands...)
	g.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 && !g.HasParent() {
			return g.Help()
		}
		return refuseInGroup(g, args)
	}
	return g
}

// refuseInGroup returns the error for a group that none of its commands follows.
func refuseInGroup(g *cobra.Command, args []string) error {
	if len(args) > 0 {
		if near := g.SuggestionsFor(args[0]); len(near) > 0 {
			return fmt.Errorf("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
		}
	}
	var names []string
	for _, c := range g.Commands() {
		if c.IsAvailableCommand() {
			names = append(names, c.Name())
		}
	}
	return needsCommand(g.CommandPath(), names, args)
}

// needsCommand returns the error for a path after which args do not begin with one of names.
func needsCommand(path string, names, args []string) error {
	if len(args) == 0 {
		return fmt.Errorf("'%s' needs one of: %s", path, strings.Join(names, ", "))
	}
	return fmt.Errorf("unknown command %q; '%s' has: %s", args[0], path, strings.Join(names, ", "))
}

// Takes checks the number of a command's arguments. Its error names those in the command's Use.
func Takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		_, operands, _ := strings.Cut(cmd.Use, " ")
		switch {
		case len(args) > most:
			return fmt.Errorf("unexpected argument %q", args[most])
		case len(args) < least:
			return fmt.Errorf("%s needs %s", cmd.Name(), operands)
		}
		return nil
	}
}

// MustRegister panics on the error that cobra returns when a completion is registered
// for a flag that does not exist, which is a mistake in the program.
func MustRegister(err error) {
	if err != nil {
		panic(err)
	}
}
