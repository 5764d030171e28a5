package msdpctl

import (
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/importer"
)

func (a *app) newConfigImport() *cobra.Command {
	var options importer.Options
	var from string
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Translate a router's configuration into msdpd's",
		Long: `Import reads a router's saved configuration, or standard input for -, and prints its MSDP as JSON
for 'config load'. It needs no daemon. It recognizes Cisco IOS and IOS XE, IOS XR, NX-OS, Arista EOS,
Junos and FRR. The output has the router's passwords in clear text.

A filter is translated exactly or not at all. With --skip-errors, a filter that cannot be translated
permits nothing, and a peer is disabled if its password or another of its settings cannot be.`,
		Example: `  msdpctl config import router.txt > config.json
  msdpctl config import --from nxos --skip-errors router.txt`,
		Args: cli.Takes(1, 1),
		PreRunE: func(cmd *cobra.Command, _ []string) (err error) {
			if cmd.Flag("from").Changed {
				options.From, err = importer.DialectNamed(from)
			}
			return err
		},
	}
	cmd.RunE = a.cli.Run(func(args []string) error {
		if err := a.refuseInstanceFlag(); err != nil {
			return err
		}
		if args[0] == "-" {
			options.Name = "standard input"
			return a.importConfig(a.cli.In, options, cmd.ErrOrStderr())
		}
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		options.Name = args[0]
		return a.importConfig(file, options, cmd.ErrOrStderr())
	})
	dialects := importer.DialectNames()
	cmd.Flags().StringVar(&from, "from", "", "read the file as `DIALECT`: "+strings.Join(dialects, ", "))
	cmd.Flags().BoolVar(&options.SkipErrors, "skip-errors", false, "leave out the lines that cannot be translated, and list them")
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("from", cobra.FixedCompletions(dialects, cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

func (a *app) importConfig(file io.Reader, options importer.Options, stderr io.Writer) error {
	result, err := importer.Import(file, options)
	if faults, ok := errors.AsType[*importer.Error](err); ok && faults.Skippable {
		return cli.Fail(cli.ExitFailure, "%w\nMend these lines, or leave them out with --skip-errors.", err)
	}
	if err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		render.Line(stderr, "warning: %s", warning)
	}
	text, err := render.JSON(result.Config, "  ")
	if err == nil {
		_, err = io.WriteString(a.cli.Out, text)
	}
	return err
}
