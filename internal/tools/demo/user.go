package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/crypto/ssh"
)

const userName = "demo"

// user is the daemons' administrator, with credentials made for this run.
type user struct {
	dir      string // holds its key pair and a configuration file for ssh
	password string
}

// newUser makes a password and a key pair, and writes the user's files into dir.
func newUser(dir string) (user, error) {
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return user{}, err
	}
	public, err := ssh.NewPublicKey(private.Public())
	if err != nil {
		return user{}, err
	}
	block, err := ssh.MarshalPrivateKey(private, "")
	if err != nil {
		return user{}, err
	}
	u := user{dir: dir, password: rand.Text()[:16]}
	keyFile := filepath.Join(dir, "key")
	// The host keys last for one run, so they are kept out of the caller's known_hosts.
	sshConfig := fmt.Appendf(nil, "User %s\nIdentityFile %q\nIdentitiesOnly yes\nUserKnownHostsFile %q\nStrictHostKeyChecking accept-new\n",
		userName, keyFile, filepath.Join(dir, "known_hosts"))
	return u, errors.Join(
		os.WriteFile(keyFile, pem.EncodeToMemory(block), 0o600),
		os.WriteFile(u.publicKeyFile(), ssh.MarshalAuthorizedKey(public), 0o600),
		os.WriteFile(u.sshConfigFile(), sshConfig, 0o600),
	)
}

func (u user) publicKeyFile() string { return filepath.Join(u.dir, "key.pub") }
func (u user) sshConfigFile() string { return filepath.Join(u.dir, "ssh_config") }
