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
		var names []string
		for _, c := range g.Commands() {
			if c.IsAvailableCommand() {
				names = append(names, c.Name())
			}
		}
		switch {
		case len(args) == 0 && !g.HasParent():
			return g.Help()
		case len(args) == 0:
			return fmt.Errorf("'%s' needs one of: %s", g.CommandPath(), strings.Join(names, ", "))
		}
		// Routers' commands start with "show ip". That is a habit and no misspelling, so list the commands.
		if near := g.SuggestionsFor(args[0]); len(near) > 0 && args[0] != "ip" {
			return fmt.Errorf("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
		}
		return fmt.Errorf("unknown command %q; '%s' has: %s", args[0], g.CommandPath(), strings.Join(names, ", "))
	}
	return g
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
