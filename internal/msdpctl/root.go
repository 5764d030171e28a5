// Package msdpctl is the command line of msdpctl.
package msdpctl

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/login"
	"msdpd/internal/mgmt/version"
)

// Main runs a command line and returns its exit status.
func Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	brokenPipe := make(chan os.Signal, 1)
	signal.Notify(brokenPipe, syscall.SIGPIPE) // so that a write fails instead; an editor would inherit Ignore
	defer signal.Stop(brokenPipe)

	out := bufio.NewWriterSize(stdout, 64<<10)
	root := New()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(out)
	root.SetErr(afterOutput{out, stderr})
	cmd, err := root.ExecuteContextC(ctx)
	if outErr := out.Flush(); outErr != nil && (err == nil || errors.Is(err, outErr)) {
		if errors.Is(outErr, syscall.EPIPE) { // the reader, such as head, has all that it wants
			return 0
		}
		err = failure{exitFailure, outErr}
	}
	return report(stderr, cmd, err)
}

// afterOutput keeps notes and prompts in order with the buffered output.
type afterOutput struct {
	out    *bufio.Writer
	stderr io.Writer
}

func (w afterOutput) Write(p []byte) (int, error) {
	_ = w.out.Flush() // the last Flush reports it
	return w.stderr.Write(p)
}

// New returns the tree of commands.
func New() *cobra.Command {
	a := &app{target: login.Target{Daemon: "msdpd"}}
	root := group("msdpctl", "Show, explain and change what msdpd does",
		a.newShow(), a.newExplain(), a.newClear(), a.newPeer(), a.newSource(), a.newConfig(),
		a.newWatch(), a.newDecode(), newVersion())
	root.Long = `msdpctl shows, explains and changes what msdpd does. It speaks NETCONF to the daemon,
on its local socket or over SSH. A change acts at once and survives a restart.

Exit status: 0 success, 1 failure, 2 wrong command line, 3 no connection, 4 not allowed,
5 no such object, 6 busy, 7 the answer is no (explain, config diff).`
	root.Example = `  msdpctl peer add 198.51.100.1 --description provider
  msdpctl show peers
  msdpctl show sa
  msdpctl explain 203.0.113.5 233.252.0.1
  msdpctl --host rp1.example.net --user admin show peers`
	root.Version = version.String()
	root.SetVersionTemplate("msdpctl {{.Version}}\n")
	root.SilenceErrors, root.SilenceUsage = true, true

	flags := root.PersistentFlags()
	flags.StringVar(&a.target.StateDir, "state-dir", "", "use the socket in the daemon's state directory `DIR`")
	flags.StringVar(&a.target.Socket, "socket", "", "use the daemon's socket at `PATH` (default "+login.PackagedSocket("msdpd")+")")
	flags.StringVar(&a.target.Host, "host", "", "connect over SSH to `HOST[:PORT]` (default port 830)")
	flags.StringVar(&a.target.User, "user", "", "log in over SSH as `NAME` (default: your own)")
	flags.StringVar(&a.target.Identity, "identity", "", "log in with the private key in `FILE` (default: the agent's and those in ~/.ssh)")
	flags.StringVar(&a.target.KnownHosts, "known-hosts", "", "check the host key against `FILE` (default ~/.ssh/known_hosts)")
	flags.StringVar(&a.instance, "instance", "", "act on the MSDP instance `NAME`, where there are several")
	flags.DurationVar(&a.timeout, "timeout", time.Minute, "give up when the daemon is silent for this `DURATION`")
	flags.BoolVar(&a.json, "json", false, "print JSON")
	mustRegister(cmp.Or(
		root.MarkPersistentFlagDirname("state-dir"),
		root.RegisterFlagCompletionFunc("instance", a.completeInstances)))
	return root
}

// mustRegister takes the error of cobra's that means a flag's name is misspelt.
func mustRegister(err error) {
	if err != nil {
		panic(err)
	}
}

func newVersion() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  msdpctl version",
		Args:    takes(0, 0),
		Run:     func(cmd *cobra.Command, _ []string) { cmd.Println("msdpctl", version.String()) },
	}
}
