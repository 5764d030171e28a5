// Package cli is the command line of msdpd.
package cli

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
	"msdpd/internal/msdpd"
	"msdpd/internal/proto/msdp"
)

// The exit statuses.
const (
	exitFailure = 1
	exitUsage   = 2
)

// failure is the error of a command that was given correctly. Any other is one of usage.
type failure struct {
	error
	logged bool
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

// Main runs a command line and returns its exit status.
func Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := New()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	switch f, failed := errors.AsType[failure](err); {
	case err == nil:
		return 0
	case !failed:
		fmt.Fprintf(stderr, "msdpd: %s\nRun '%s --help' for usage.\n", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitUsage
	case !f.logged:
		fmt.Fprintf(stderr, "msdpd: %v\n", err)
	}
	return exitFailure
}

// New returns the tree of commands.
func New() *cobra.Command {
	var (
		opts msdpd.Options
		log  logFlags
	)
	root := &cobra.Command{
		Use:   "msdpd",
		Short: "MSDP daemon managed over NETCONF",
		Long: `msdpd speaks MSDP (RFC 3618) and is managed over NETCONF through ietf-msdp (RFC 8916).

It runs in the foreground and logs to standard error. SIGHUP applies the --config
file again if that has changed. SIGTERM and SIGINT stop it.`,
		Example: `  msdpd --config /etc/msdpd/config.json
  msdpd --state-dir ./state --netconf-listen 127.0.0.1:8830 --msdp-port 6390`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if opts.MSDPPort == 0 {
				return errors.New("--msdp-port must be from 1 to 65535")
			}
			if (opts.RESTCONFCert == "") != (opts.RESTCONFKey == "") || opts.RESTCONFCert != "" && opts.RESTCONFListen == "" {
				return errors.New("--restconf-cert and --restconf-key need each other, and --restconf-listen")
			}
			return runDaemon(cmd.Context(), opts, log, cmd.ErrOrStderr())
		},
	}
	root.SetVersionTemplate("msdpd {{.Version}}\n")
	root.PersistentFlags().StringVar(&opts.StateDir, "state-dir", statedir.DefaultPath("msdpd"), "keep the configuration, host keys and users in `DIR`")
	root.PersistentFlags().StringVar(&opts.YANGDir, "yang-dir", "", "use the published YANG modules in `DIR` in place of the built-in ones")
	flags := root.Flags()
	flags.StringVar(&opts.ConfigFile, "config", "", "replace the configuration with `FILE`, JSON or XML, whenever that has changed")
	flags.StringVar(&opts.NETCONFListen, "netconf-listen", ":830", "serve NETCONF over SSH on `ADDR:PORT`")
	flags.StringVar(&opts.RESTCONFListen, "restconf-listen", "", "serve RESTCONF over TLS on `ADDR:PORT`")
	flags.StringVar(&opts.RESTCONFCert, "restconf-cert", "", "use the PEM certificate chain in `FILE` for RESTCONF (default: a self-signed one in the state directory)")
	flags.StringVar(&opts.RESTCONFKey, "restconf-key", "", "use the PEM private key in `FILE` for that certificate")
	flags.StringVar(&opts.MetricsListen, "metrics-listen", "", "serve Prometheus metrics over HTTP on `ADDR:PORT`")
	flags.StringVar(&opts.Socket, "socket", "", "put the local NETCONF socket at `PATH`, open to the daemon's group (default: in the state directory)")
	flags.Uint16Var(&opts.MSDPPort, "msdp-port", msdp.DefaultPort, "listen and dial for MSDP on TCP port `N`")
	log.register(root)
	root.AddCommand(newCheck(&opts.YANGDir), newUser(&opts.StateDir), newVersion())
	return root
}

func runDaemon(ctx context.Context, opts msdpd.Options, log logFlags, stderr io.Writer) error {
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
	signal.Ignore(syscall.SIGPIPE) // routing outlives the reader of its log
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM, syscall.SIGINT)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	if err = msdpd.Run(ctx, opts); err == nil {
		return nil
	}
	if log.format == formatJSON {
		opts.Logger.Error("cannot run", "error", err)
	} else {
		fmt.Fprintf(queue, "msdpd: %v\n", err)
	}
	return failure{error: err, logged: true}
}

func newVersion() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), "msdpd", version.String()) },
	}
}
