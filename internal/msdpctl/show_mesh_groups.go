package msdpctl

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// shownMeshGroup is an entry in the JSON of show mesh-groups.
type shownMeshGroup struct {
	Name  string            `json:"name"`
	Peers []shownMeshMember `json:"peers"`
}

type shownMeshMember struct {
	Address netip.Addr `json:"address"`
	State   string     `json:"state"`
}

func (a *app) newShowMeshGroups() *cobra.Command {
	return &cobra.Command{
		Use:     "mesh-groups",
		Short:   "List the mesh groups and their peers",
		Example: "  msdpctl show mesh-groups",
		Args:    cli.Takes(0, 0),
		RunE:    a.cli.Run(func([]string) error { return a.withInstance(a.showMeshGroups) }),
	}
}

func (a *app) showMeshGroups(in remote.Instance) error {
	peers, err := in.Peers(netip.Addr{})
	if err != nil {
		return err
	}
	members := map[string][]shownMeshMember{}
	for _, p := range peers {
		if p.MeshGroup != nil {
			members[*p.MeshGroup] = append(members[*p.MeshGroup], shownMeshMember{p.Address, p.State})
		}
	}
	var groups []shownMeshGroup
	for _, name := range slices.Sorted(maps.Keys(members)) {
		groups = append(groups, shownMeshGroup{name, members[name]})
	}
	return a.cli.Print(struct {
		Instance   string                      `json:"instance"`
		MeshGroups render.List[shownMeshGroup] `json:"mesh_groups"`
	}{in.Name, groups}, func() { a.printMeshGroups(groups) })
}

func (a *app) printMeshGroups(groups []shownMeshGroup) {
	if len(groups) == 0 {
		a.cli.Say("No mesh groups. Put a peer in one with 'msdpctl peer set ADDRESS --mesh-group NAME'.")
		return
	}
	table := render.NewTable("MESH GROUP", "PEER", "STATE")
	for _, group := range groups {
		for _, p := range group.Peers {
			table.Add(group.Name, p.Address, p.State)
		}
	}
	table.Print(a.cli.Out)
}
