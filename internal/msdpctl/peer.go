package msdpctl

import (
	"net/netip"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newPeer() *cobra.Command {
	group := cli.Group("peer", "Add, change and remove peers",
		a.newPeerAdd(), a.newPeerSet(), a.newPeerRemove(),
		a.newPeerEnable("enable", "Let a disabled peer connect again", true),
		a.newPeerEnable("disable", "End a peer's session, remove its entries and keep it down", false))
	group.SuggestFor = []string{defaultPeerFlag}
	return group
}

func (a *app) newPeerAdd() *cobra.Command {
	var disabled bool
	cmd := &cobra.Command{
		Use:   "add ADDRESS",
		Short: "Add a peer",
		Long: `Add adds a peer, and the MSDP instance if there is none yet. The other end must name this
daemon's local address as its peer. Of the two, the lower address connects to the higher.`,
		Example: `  msdpctl peer add 198.51.100.1
  msdpctl peer add 192.0.2.2 --local-address 192.0.2.1 --mesh-group anycast-rp
  msdpctl peer add 198.51.100.9 --as 64500 --sa-limit 100000 --password
  msdpctl peer add 203.0.113.1 --default-peer any-rp --sa-filter-in border`,
		Args:              cli.Takes(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := a.addPeerFlags(cmd)
	cmd.Flags().BoolVar(&disabled, "disabled", false, "keep it down until 'peer enable'")
	cmd.RunE = a.runWithAddress(func(address netip.Addr) error {
		return a.withAnyInstance(func(in remote.Instance) error {
			var enabled request.XML
			if disabled {
				enabled = request.Leaf("enabled", false)
			}
			err := editPeer(in, flags, address, request.Create, enabled)
			if session.RefusedWith(err, tree.DataExists) {
				return cli.Fail(cli.ExitFailure, "peer %s exists; change it with 'msdpctl peer set %[1]s'", address)
			} else if err != nil {
				return err
			}
			a.sayIfNew(in)
			a.cli.Say("Added peer %s. 'msdpctl show peers' shows its session.", address)
			return nil
		})
	})
	return cmd
}

func (a *app) sayIfNew(in remote.Instance) {
	if !in.Exists {
		a.cli.Say("Added instance %q.", in.Name)
	}
}

func (a *app) newPeerSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set ADDRESS",
		Short: "Change the settings of a peer",
		Long:  "Set changes the settings that are given. Only a new local address or password resets the session.",
		Example: `  msdpctl peer set 198.51.100.1 --description "transit, circuit 7" --sa-limit 50000
  msdpctl peer set 198.51.100.1 --password-stdin < password.txt
  msdpctl peer set 198.51.100.1 --unset password,sa-limit`,
	}
	flags := a.addPeerFlags(cmd).withUnset()
	return a.peerCommand(cmd, func(in remote.Instance, p remote.Peer) error {
		if err := editPeer(in, flags, p.Address, "", ""); err != nil {
			return err
		}
		a.cli.Say("Changed peer %s.", p.Address)
		return nil
	})
}

func (a *app) newPeerRemove() *cobra.Command {
	return a.peerCommand(&cobra.Command{
		Use:        "remove ADDRESS",
		SuggestFor: removeSynonyms,
		Short:      "Remove a peer, with its roles as a default or static RPF peer",
		Example:    "  msdpctl peer remove 198.51.100.1",
	}, func(in remote.Instance, p remote.Peer) error {
		roles, err := in.Roles(p.Address)
		if err != nil {
			return err
		}
		if err := in.Edit(remote.PeerEntry(p.Address, request.Delete) + removeRoles(p.Address, roles)); err != nil {
			return err
		}
		a.cli.Say("Removed peer %s.", p.Address)
		if len(roles.DefaultFor) > 0 {
			a.cli.Say("It was the default peer for the RPs in access list %s.", render.Join(roles.DefaultFor, ", "))
		}
		if len(roles.StaticRPFFor) > 0 {
			a.cli.Say("It was the static RPF peer for %s.", render.Join(roles.StaticRPFFor, ", "))
		}
		return nil
	})
}

// newPeerEnable returns peer enable or peer disable.
func (a *app) newPeerEnable(verb, short string, enabled bool) *cobra.Command {
	return a.peerCommand(&cobra.Command{
		Use:     verb + " ADDRESS",
		Short:   short,
		Example: "  msdpctl peer " + verb + " 198.51.100.1",
	}, func(in remote.Instance, p remote.Peer) error {
		if err := in.Edit(remote.PeerEntry(p.Address, "", request.Leaf("enabled", enabled))); err != nil {
			return err
		}
		a.cli.Say("Peer %s is %sd.", p.Address, verb)
		return nil
	})
}
