package server

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/statedir"
)

func (d Daemon) userCommand(stateDir *string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "user",
		Short: "Manage the users who can log in",
		Long:  "A change counts from the next login, whether or not the daemon is running.",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(d.userAddCommand(stateDir), d.userListCommand(stateDir), d.userRemoveCommand(stateDir))
	return cmd
}

func (d Daemon) userListCommand(stateDir *string) *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the users",
		Args:  cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			dir, err := statedir.OpenExisting(d.Name, *stateDir)
			if err != nil {
				return err
			}
			defer dir.Close()
			accounts, err := access.NewUsers(dir).List()
			if err != nil {
				return err
			}
			yesNo := map[bool]string{true: "yes", false: "no"}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "NAME\tADMIN\tPASSWORD\tKEYS")
			for _, a := range accounts {
				fmt.Fprintf(table, "%s\t%s\t%s\t%d\n", a.Name, yesNo[a.Admin], yesNo[a.PasswordHash != ""], len(a.Keys))
			}
			return table.Flush()
		}),
	}
}

func (d Daemon) userRemoveCommand(stateDir *string) *cobra.Command {
	return &cobra.Command{
		Use:   "remove NAME",
		Short: "Remove a user",
		Long:  "Remove deletes a user. Sessions that the user has open go on until they end or are killed.",
		Args:  exactlyOne("NAME"),
		RunE: action(func(_ *cobra.Command, args []string) error {
			dir, err := statedir.OpenExisting(d.Name, *stateDir)
			if err != nil {
				return err
			}
			defer dir.Close()
			if err := access.NewUsers(dir).Remove(args[0]); err != nil {
				return fmt.Errorf("cannot remove %q: %w", args[0], err)
			}
			return nil
		}),
	}
}
