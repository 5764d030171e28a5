package server

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"msdpd/internal/host/terminal"
	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/statedir"
)

// maxCredentials bounds what is read of a key file.
const maxCredentials = 1 << 20

type userAdd struct {
	admin, passwordStdin, replace bool
	keyFiles                      []string
}

func (d Daemon) userAddCommand(stateDir *string) *cobra.Command {
	var add userAdd
	cmd := &cobra.Command{
		Use:   "add NAME",
		Short: "Add a user",
		Long: `Add lets a user log in with public keys, a password or both. Given neither, it asks
for a password. A user who is not --admin can only read, until an access rule says more.`,
		Example: d.example(
			"user add --admin --key ~/.ssh/id_ed25519.pub admin",
			"user add --password-stdin monitor < password.txt"),
		Args: exactlyOne("NAME"),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			account, err := add.account(cmd, args[0])
			if err != nil {
				return err
			}
			return add.store(d.Name, *stateDir, account)
		}),
	}
	flags := cmd.Flags()
	flags.BoolVar(&add.admin, "admin", false, "exempt the user from access control")
	flags.StringArrayVar(&add.keyFiles, "key", nil, "accept the OpenSSH public keys in `FILE` (may be repeated)")
	flags.BoolVar(&add.passwordStdin, "password-stdin", false, "read a password from the first line of standard input")
	flags.BoolVar(&add.replace, "replace", false, "replace the user if there is one, to change a password, keys or --admin")
	return cmd
}

func (u *userAdd) account(cmd *cobra.Command, name string) (access.Account, error) {
	account := access.Account{Name: name, Admin: u.admin}
	if err := access.CheckName(name); err != nil {
		return account, err
	}
	for _, path := range u.keyFiles {
		if err := addKeys(&account, path); err != nil {
			return account, err
		}
	}
	if len(u.keyFiles) > 0 && !u.passwordStdin {
		return account, nil
	}
	password, err := u.readPassword(cmd)
	if err == nil {
		err = account.SetPassword(password)
	}
	return account, err
}

func addKeys(account *access.Account, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxCredentials))
	if err != nil {
		return err
	}
	if err := account.AddKeys(text); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (u *userAdd) readPassword(cmd *cobra.Command) (string, error) {
	if !u.passwordStdin && terminal.Of(cmd.InOrStdin()) == nil {
		return "", errors.New("the user needs a way to log in: give --key or --password-stdin")
	}
	return terminal.NewPassword(cmd.InOrStdin(), cmd.ErrOrStderr())
}

func (u *userAdd) store(daemon, stateDir string, account access.Account) error {
	dir, err := statedir.Open(daemon, stateDir)
	if err != nil {
		return err
	}
	defer dir.Close()
	users := access.NewUsers(dir)
	if u.replace {
		return users.Replace(account)
	}
	err = users.Add(account)
	if errors.Is(err, access.ErrUserExists) {
		return fmt.Errorf("user %s exists; give --replace to replace it", account.Name)
	}
	return err
}
