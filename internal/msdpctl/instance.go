package msdpctl

import (
	"slices"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

// firstInstance names the instance that the first change to an empty daemon makes.
const firstInstance = "default"

// withAnyInstance connects, and calls f with the chosen instance. That need not exist,
// since an edit creates it.
func (a *app) withAnyInstance(f func(remote.Instance) error) error {
	return a.cli.WithSession(func(s *session.Session) error {
		in, err := a.choose(s)
		if err != nil {
			return err
		}
		return f(in)
	})
}

// withInstance connects, and calls f with the chosen instance. One that --instance names
// must exist. Without the flag, a daemon that has none reads as an empty instance.
func (a *app) withInstance(f func(remote.Instance) error) error {
	return a.withAnyInstance(func(in remote.Instance) error {
		if err := a.checkExists(in); err != nil {
			return err
		}
		return f(in)
	})
}

// checkExists fails if --instance names one that the daemon does not have.
func (a *app) checkExists(in remote.Instance) error {
	if a.instance != "" && !in.Exists {
		return noSuchInstance(in.Name)
	}
	return nil
}

func noSuchInstance(name string) error {
	return cli.Fail(cli.ExitNotFound, "there is no instance %q; 'msdpctl show instances' lists them", name)
}

// withShared connects, and calls f to change what all instances share. It refuses
// --instance, or the user would expect the change to leave the others alone.
func (a *app) withShared(what string, f func(*session.Session) error) error {
	if a.instance != "" {
		return cli.Fail(cli.ExitUsage, "all instances share %s, so this command takes no --instance", what)
	}
	return a.cli.WithSession(f)
}

// choose returns the instance that --instance names, or else the daemon's only one.
func (a *app) choose(s *session.Session) (remote.Instance, error) {
	names, err := remote.Instances(s)
	in := remote.Instance{Session: s, Name: a.instance}
	switch {
	case in.Name != "":
	case len(names) == 0:
		in.Name = firstInstance
	case len(names) == 1:
		in.Name = names[0]
	default:
		return in, cli.Fail(cli.ExitUsage, "the daemon has several instances, %q; choose one with --instance", names)
	}
	in.Exists = slices.Contains(names, in.Name)
	return in, err
}

// refuseInstanceFlag keeps a user from expecting that a file replaces only one instance.
func (a *app) refuseInstanceFlag() error {
	if a.instance != "" {
		return cli.Fail(cli.ExitUsage, "config commands act on all instances together, so they take no --instance")
	}
	return nil
}

// eventFilter leaves out the events of other instances than the one that --instance names.
func (a *app) eventFilter(s *session.Session) (func(session.Event) bool, error) {
	if a.instance == "" {
		return func(session.Event) bool { return true }, nil
	}
	in, err := a.choose(s)
	if err != nil {
		return nil, err
	}
	isWanted := func(e session.Event) bool {
		name := e.Label(remote.InstanceLabel)
		return name == nil || *name == in.Name
	}
	return isWanted, a.checkExists(in)
}
