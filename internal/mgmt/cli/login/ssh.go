package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"strings"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/client"
)

const (
	netconfPort   = "830"
	passwordTries = 3
)

func (t Target) dialSSH(ctx context.Context, prompt Prompt) (*client.Client, error) {
	name, address := t.account()
	hosts, err := readKnownHosts(t.KnownHosts, prompt)
	if err != nil {
		return nil, err
	}
	keys, err := openKeyring(t.Identity, prompt)
	if err != nil {
		return nil, err
	}
	defer keys.close()
	password := func() (string, error) { return prompt(fmt.Sprintf("Password for %s at %s: ", name, address), true) }
	c, err := client.DialSSH(ctx, address, &ssh.ClientConfig{
		User:              name,
		HostKeyCallback:   hosts.check,
		HostKeyAlgorithms: hosts.algorithms(address),
		Auth: []ssh.AuthMethod{
			ssh.PublicKeys(keys.signers...),
			ssh.RetryableAuthMethod(ssh.PasswordCallback(password), passwordTries),
		},
	})
	if err != nil {
		return nil, t.explain(err, name, address)
	}
	return c, nil
}

// explain puts a failure to log in into words that say what to do.
func (t Target) explain(err error, name, address string) error {
	if keyErr, ok := errors.AsType[hostKeyError](err); ok {
		return keyErr
	}
	dial, ok := errors.AsType[*net.OpError](err)
	switch {
	case ok && dial.Op == "dial":
		return fmt.Errorf("cannot connect to %s: %w; check the address and the daemon's --netconf-listen", address, dial.Err)
	case errors.Is(err, ErrNobodyToAsk):
		return fmt.Errorf("%s accepted no key of %s that can be used without a terminal: give --identity, or add the key to ssh-agent", address, name)
	case strings.Contains(err.Error(), "unable to authenticate"): // the library has no type for it
		return fmt.Errorf("%s refused the login of %s: check --user and the password; '%s user list' on that host shows its users", address, name, t.Daemon)
	}
	return fmt.Errorf("cannot log in to %s: %w", address, err)
}

// account returns the user and the host:port of a host such as admin@rp1 or [2001:db8::1]:8830.
func (t Target) account() (name, address string) {
	address = t.Host
	if at := strings.LastIndexByte(address, '@'); at >= 0 {
		name, address = address[:at], address[at+1:]
	}
	if _, _, err := net.SplitHostPort(address); err != nil {
		address = net.JoinHostPort(strings.Trim(address, "[]"), netconfPort)
	}
	name = cmp.Or(t.User, name)
	if name == "" {
		if u, err := user.Current(); err == nil {
			name = u.Username
		}
	}
	return name, address
}

// sshFile returns the path of a file in ~/.ssh.
func sshFile(name string) string {
	home := os.Getenv("HOME")
	if u, err := user.Current(); home == "" && err == nil {
		home = u.HomeDir
	}
	return filepath.Join(cmp.Or(home, "/"), ".ssh", name)
}
