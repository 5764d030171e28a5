package msdpctl

import (
	"fmt"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newShowPIM() *cobra.Command {
	var sources bool
	cmd := &cobra.Command{
		Use:   "pim",
		Short: "Show the Registers received from the PIM domain, and what its RPs are told",
		Example: `  msdpctl show pim
  msdpctl show pim --sources`,
		Args: cli.Takes(0, 0),
		RunE: a.cli.Run(func([]string) error {
			if sources {
				return a.withInstance(a.showPIMSources)
			}
			return a.withInstance(a.showPIM)
		}),
	}
	cmd.Flags().BoolVar(&sources, "sources", false, "list the domain's sources that are being originated")
	return cmd
}

func (a *app) showPIM(in remote.Instance) error {
	pim, err := in.PIM()
	if err != nil {
		return err
	}
	return a.cli.Print(struct {
		Instance string `json:"instance"`
		remote.PIM
	}{in.Name, pim}, func() {
		if !pim.Configured {
			a.cli.Say("PIM is not configured.")
			return
		}
		var f facts
		f.addPIM(pim)
		f.Print(a.cli.Out)
		a.printRPs(pim.RPs)
	})
}

func (f *facts) addPIM(pim remote.PIM) {
	f.add("Register mode", "%s", render.Or(pim.Mode, "off"))
	addIfSet(f, "Problem", "%s", pim.Problem)
	addIfSet(f, "Local address", "%s", pim.LocalAddress)
	addIfSet(f, "VRF", "%s", pim.VRF)
	if pim.Mode == nil {
		return
	}
	f.add("Sources originated", "%d", pim.Sources)
	f.add("Registers received", "%d, %d of them null", pim.Registers, pim.NullRegisters)
	f.add("Register-Stops sent", "%d, and %d failed", pim.RegisterStops, pim.SendErrors)
	name := "Registers dropped"
	for _, t := range pim.Dropped {
		f.add(name, "%d %s", t.Registers, t.Cause)
		name = ""
	}
	if pim.LastDrop != nil {
		f.add("Last drop", "%s", describeDrop(*pim.LastDrop))
	}
	f.addCountedSince(pim.CountedSince)
}

func describeDrop(d remote.Drop) string {
	text := fmt.Sprintf("%s, from %s", render.Time(d.Time), render.Or(d.Router, "this host"))
	if d.Source != nil && d.Group != nil {
		text += " for " + formatSG(remote.Addresses{Source: *d.Source, Group: *d.Group})
	}
	text += ": " + d.Cause
	if d.Detail != nil {
		text += " (" + *d.Detail + ")"
	}
	return text
}

func (a *app) printRPs(rps []remote.PIMRP) {
	if len(rps) == 0 {
		return
	}
	table := render.NewTable("RP TOLD", ">SOURCES", ">PENDING", ">FILTERED", ">OVER LIMIT", ">REGISTERS", ">STOPS", "?PROBLEM")
	for _, rp := range rps {
		var problem string
		if rp.LimitReached {
			problem = "its entry-limit is reached"
		}
		table.Add(rp.Address, rp.Entries, rp.Pending, rp.Filtered, rp.OverLimit, rp.NullRegisters+rp.DataRegisters, rp.RegisterStops,
			render.Or(rp.Problem, problem))
	}
	a.cli.Say("")
	table.Print(a.cli.Out)
}

func (a *app) showPIMSources(in remote.Instance) error {
	sources, err := in.PIMSources()
	if err != nil {
		return err
	}
	return a.cli.Print(struct {
		Instance string                        `json:"instance"`
		Sources  render.List[remote.PIMSource] `json:"sources"`
	}{in.Name, sources}, func() {
		if len(sources) == 0 {
			a.cli.Say("No sources. 'msdpctl show pim' may say why.")
			return
		}
		table := render.NewTable("SOURCE", "GROUP", "ROUTER", "INTERFACE", "UPTIME", "EXPIRES")
		for _, s := range sources {
			table.Add(s.Source, s.Group, render.Or(s.Router, render.None), render.Or(s.Interface, render.None),
				render.Duration(s.UpSeconds), render.Duration(s.ExpireSeconds))
		}
		table.Print(a.cli.Out)
	})
}
