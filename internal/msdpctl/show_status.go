package msdpctl

import (
	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

// instanceStatus is the JSON of show status.
type instanceStatus struct {
	Instance string `json:"instance"`
	remote.Status
}

func (a *app) newShowStatus() *cobra.Command {
	return &cobra.Command{
		Use:     "status",
		Short:   "Show the totals of the instance, its RP, the limits that it has reached and refused connections",
		Example: "  msdpctl show status",
		Args:    cli.Takes(0, 0),
		RunE: a.cli.Run(func([]string) error {
			return a.withInstance(func(in remote.Instance) error {
				s, err := in.Status()
				if err != nil {
					return err
				}
				return a.cli.Print(instanceStatus{in.Name, s}, func() { a.printStatus(in, s) })
			})
		}),
	}
}

func (a *app) printStatus(in remote.Instance, s remote.Status) {
	if !in.Exists {
		a.cli.Say(noPeers)
		return
	}
	var f facts
	f.add("Instance", "%s", in.Name)
	f.add("Peers", "%d, %d established", s.Peers, s.EstablishedPeers)
	f.add("SA cache", "%s, %d local", countEntries(s.Entries), s.LocalEntries)
	f.add("Originating RP", "%s", render.Or(s.RP, "none: "+render.Or(s.RPProblem, "")))
	if len(s.LimitsReached) > 0 {
		f.add("Limits reached", "%s", render.Join(s.LimitsReached, ", "))
	}
	f.addRefused(s.Refused)
	f.addCountedSince(s.CountedSince)
	f.Print(a.cli.Out)
	a.printFailedConnections(s.FailedConnections)
}

func (a *app) newShowInstances() *cobra.Command {
	return &cobra.Command{
		Use:     "instances",
		Short:   "List the MSDP instances",
		Example: "  msdpctl show instances",
		Args:    cli.Takes(0, 0),
		RunE:    a.cli.Run(func([]string) error { return a.cli.WithSession(a.showInstances) }),
	}
}

func (a *app) showInstances(s *session.Session) error {
	names, err := remote.Instances(s)
	if err != nil {
		return err
	}
	all := []instanceStatus{}
	table := render.NewTable("INSTANCE", ">PEERS", ">ESTABLISHED", ">SAS", "RP")
	for _, name := range names {
		status, err := remote.Instance{Session: s, Name: name}.Status()
		if err != nil {
			return err
		}
		all = append(all, instanceStatus{name, status})
		table.Add(name, status.Peers, status.EstablishedPeers, status.Entries, render.Or(status.RP, render.None))
	}
	return a.cli.Print(map[string][]instanceStatus{"instances": all}, func() { table.Print(a.cli.Out) })
}
