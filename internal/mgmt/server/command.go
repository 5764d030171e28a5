package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/mgmt/version"
)

// The exit statuses.
const (
	exitFailure = 1
	exitUsage   = 2
)

// failure is the error of a command that was given correctly. Any other is one of usage.
type failure struct {
	error
	logged bool // it has been written already
}

// action adapts the body of a command, whose errors are failures.
func action(run func(cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := run(cmd, args); err != nil {
			return failure{error: err}
		}
		return nil
	}
}

// Main runs the daemon's command line, and returns the exit status.
func (d Daemon) Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := d.Command()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	f, isFailure := errors.AsType[failure](err)
	if !isFailure {
		fmt.Fprintf(stderr, "%s: %s\nRun '%s --help' for usage.\n", d.Name, strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitUsage
	}
	if !f.logged {
		fmt.Fprintf(stderr, "%s: %v\n", d.Name, err)
	}
	return exitFailure
}

// Command returns the daemon's tree of commands. Its root runs the daemon.
func (d Daemon) Command() *cobra.Command {
	var (
		opts Options
		log  logFlags
	)
	root := &cobra.Command{
		Use:           d.Name,
		Short:         d.Short,
		Long:          d.Long,
		Example:       d.Example,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := d.checkFlags(opts); err != nil {
				return err
			}
			return d.runInForeground(cmd.Context(), opts, log, cmd.ErrOrStderr())
		},
	}
	root.SetVersionTemplate(d.Name + " {{.Version}}\n")
	root.PersistentFlags().StringVar(&opts.StateDir, "state-dir", statedir.DefaultPath(d.Name), "keep the configuration, host keys and users in `DIR`")
	root.PersistentFlags().StringVar(&opts.YANGDir, "yang-dir", "", "use the published YANG modules in `DIR` in place of the built-in ones")
	flags := root.Flags()
	flags.StringVar(&opts.ConfigFile, "config", "", "replace the configuration with `FILE`, JSON or XML, whenever that has changed")
	flags.StringVar(&opts.NETCONFListen, "netconf-listen", ":830", "serve NETCONF over SSH on `ADDR:PORT`")
	flags.StringVar(&opts.RESTCONFListen, "restconf-listen", "", "serve RESTCONF over TLS on `ADDR:PORT`")
	flags.StringVar(&opts.RESTCONFCert, "restconf-cert", "", "use the PEM certificate chain in `FILE` for RESTCONF (default: a self-signed one in the state directory)")
	flags.StringVar(&opts.RESTCONFKey, "restconf-key", "", "use the PEM private key in `FILE` for that certificate")
	flags.StringVar(&opts.MetricsListen, "metrics-listen", "", "serve Prometheus metrics over HTTP on `ADDR:PORT`")
	flags.StringVar(&opts.Socket, "socket", "", "put the local NETCONF socket at `PATH`, open to the daemon's group (default: in the state directory)")
	log.register(root)
	if d.Flags != nil {
		d.Flags(flags)
	}
	root.AddCommand(d.checkCommand(&opts.YANGDir), d.userCommand(&opts.StateDir), d.versionCommand())
	return root
}

func (d Daemon) checkFlags(opts Options) error {
	if d.CheckFlags != nil {
		if err := d.CheckFlags(); err != nil {
			return err
		}
	}
	hasCert, hasKey := opts.RESTCONFCert != "", opts.RESTCONFKey != ""
	if hasCert != hasKey || hasCert && opts.RESTCONFListen == "" {
		return errors.New("--restconf-cert and --restconf-key need each other, and --restconf-listen")
	}
	return nil
}

// runInForeground runs the daemon with a log and with the handling of signals.
func (d Daemon) runInForeground(ctx context.Context, opts Options, log logFlags, stderr io.Writer) error {
	logger, queue, err := log.logger(stderr)
	if err != nil {
		return err
	}
	defer queue.Close()
	opts.Logger = logger
	reload := make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	defer signal.Stop(reload)
	opts.Reload = reload
	signal.Ignore(syscall.SIGPIPE) // the daemon must outlive the reader of its log
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM, syscall.SIGINT)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	err = d.Run(ctx, opts)
	if err == nil {
		return nil
	}
	if log.format == formatJSON {
		opts.Logger.Error("cannot run", "error", err)
	} else {
		fmt.Fprintf(queue, "%s: %v\n", d.Name, err)
	}
	return failure{error: err, logged: true}
}

func (d Daemon) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), d.Name, version.String()) },
	}
}

// example returns the example in a command's help, from lines of arguments.
func (d Daemon) example(lines ...string) string {
	start := "  " + d.Name + " "
	return start + strings.Join(lines, "\n"+start)
}
