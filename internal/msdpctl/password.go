package msdpctl

import (
	"msdpd/internal/host/terminal"
	"msdpd/internal/mgmt/cli"
)

const (
	// passwordFlag names the one setting of a command whose kind is secret.
	passwordFlag = "password"
	// stdinSuffix makes the name of the flag that reads a secret from standard input.
	stdinSuffix = "-stdin"
)

func (f *settingFlags) checkPasswordFlag() error {
	if f.isOn(passwordFlag) && terminal.Of(f.cmd.InOrStdin()) == nil {
		return cli.Fail(cli.ExitUsage, "--password needs a terminal to ask on; use --password-stdin")
	}
	return nil
}

// readPassword asks for a password on a terminal, and otherwise takes the first line of standard input.
func (f *settingFlags) readPassword() (string, error) {
	password, err := terminal.NewPassword(f.cmd.InOrStdin(), f.cmd.ErrOrStderr())
	switch {
	case err != nil:
		return "", err
	case password == "" && f.cmd.Flag("unset") != nil:
		return "", cli.Fail(cli.ExitFailure, "the password is empty; to turn TCP-MD5 off, use '%s --unset password'", f.cmd.CommandPath())
	case password == "":
		return "", cli.Fail(cli.ExitFailure, "the password is empty")
	case !isPlainText(password):
		return "", cli.Fail(cli.ExitFailure, "the password must be UTF-8 text with no control characters")
	}
	return password, nil
}

// requirePassword is for a command that always reads a password. It does so from
// standard input only if asked to, so that it never swallows a line of a script.
func (f *settingFlags) requirePassword() error {
	if !f.given(passwordFlag) && terminal.Of(f.cmd.InOrStdin()) == nil {
		return cli.Fail(cli.ExitUsage, "there is no terminal to ask for the key on; use --password-stdin")
	}
	return nil
}
