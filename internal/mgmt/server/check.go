package server

import (
	"fmt"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/model/codec"
)

func (d Daemon) checkCommand(yangDir *string) *cobra.Command {
	var printConfig bool
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Check a configuration file",
		Long: `Check reads a configuration file, JSON or XML, as the daemon would, and reports every
error with its line, node and cause. It needs no daemon and changes nothing.

What is valid but surely not meant gets a line that starts with "warning", on standard
error. Warnings leave the exit status at 0.`,
		Example: d.example(
			"check /etc/"+d.Name+"/config.json",
			"check --print saved-reply.xml > config.json"),
		Args: exactlyOne("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := d.Modules.Load(*yangDir)
			if err != nil {
				return failure{error: err}
			}
			file, err := configfile.Read(args[0])
			if err != nil {
				return failure{error: err}
			}
			config, err := d.CheckFile(s, file)
			if err != nil {
				fmt.Fprintln(cmd.ErrOrStderr(), err)
				return failure{error: err, logged: true}
			}
			d.printWarnings(cmd.ErrOrStderr(), file, config)
			if !printConfig {
				fmt.Fprintf(cmd.OutOrStdout(), "%s: valid\n", args[0])
			} else if err := codec.EncodeJSON(cmd.OutOrStdout(), config, codec.Options{Indent: true}); err != nil {
				return failure{error: err}
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&printConfig, "print", false, "print the configuration as JSON, keys included")
	return cmd
}

func exactlyOne(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one %s", cmd.Name(), what)
		}
		return nil
	}
}
