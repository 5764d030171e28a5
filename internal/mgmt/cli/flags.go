package cli

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"msdpd/internal/mgmt/cli/login"
)

// addFlags adds the flags that every command has.
func (a *App) addFlags() {
	flags := a.Root.PersistentFlags()
	flags.StringVar(&a.target.StateDir, "state-dir", "", "use the socket in the daemon's state directory `DIR`")
	flags.StringVar(&a.target.Socket, "socket", "", "use the daemon's socket at `PATH` (default "+login.PackagedSocket(a.program.Daemon)+")")
	flags.StringVar(&a.target.Host, "host", "", "connect over SSH to `HOST[:PORT]` (default port 830)")
	flags.StringVar(&a.target.User, "user", "", "log in over SSH as `NAME` (default: your own)")
	flags.StringVar(&a.target.Identity, "identity", "", "log in with the private key in `FILE` (default: the agent's and those in ~/.ssh)")
	flags.StringVar(&a.target.KnownHosts, "known-hosts", "", "check the host key against `FILE` (default ~/.ssh/known_hosts)")
	flags.DurationVar(&a.timeout, "timeout", time.Minute, "give up when the daemon is silent for this `DURATION`")
	flags.BoolVar(&a.JSON, "json", false, "print JSON")
	MustRegister(a.Root.MarkPersistentFlagDirname("state-dir"))
}

// checkFlags checks the flags that every command has, the program's own among them.
func (a *App) checkFlags() error {
	flags := a.Root.PersistentFlags()
	var places []string
	for _, name := range []string{"state-dir", "socket", "host", "user", "identity", "known-hosts"} {
		if err := checkNotEmpty(flags.Lookup(name)); err != nil {
			return err
		}
		switch {
		case !flags.Changed(name):
		case name == "state-dir" || name == "socket" || name == "host":
			places = append(places, "--"+name)
		case a.target.Host == "":
			return errors.New("--" + name + " is for SSH, so it needs --host")
		}
	}
	var empty error
	flags.VisitAll(func(flag *pflag.Flag) { empty = cmp.Or(empty, checkNotEmpty(flag)) })
	switch {
	case empty != nil:
		return empty
	case len(places) > 1:
		return errors.New("give only one of " + strings.Join(places, " and "))
	case a.timeout <= 0:
		return errors.New("--timeout must be positive, such as 30s")
	}
	return nil
}

// checkNotEmpty refuses a flag that is given with no text, as from a shell variable that
// is not set. To use the default then could change the wrong daemon.
func checkNotEmpty(flag *pflag.Flag) error {
	if flag.Changed && flag.Value.String() == "" {
		return errors.New("--" + flag.Name + " is empty")
	}
	return nil
}
