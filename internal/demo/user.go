package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

const userName = "demo"

// user is the daemons' administrator, with credentials made for this run.
type user struct {
	dir      string
	password string
	key      ssh.Signer
}

func newUser(dir string) (user, error) {
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return user{}, err
	}
	key, err := ssh.NewSignerFromKey(private)
	if err != nil {
		return user{}, err
	}
	block, err := ssh.MarshalPrivateKey(private, "")
	if err != nil {
		return user{}, err
	}
	u := user{dir: dir, password: rand.Text()[:16], key: key}
	return u, errors.Join(
		os.WriteFile(u.keyFile(), pem.EncodeToMemory(block), 0o600),
		os.WriteFile(u.publicKeyFile(), ssh.MarshalAuthorizedKey(key.PublicKey()), 0o600),
	)
}

func (u user) keyFile() string        { return filepath.Join(u.dir, "key") }
func (u user) publicKeyFile() string  { return u.keyFile() + ".pub" }
func (u user) knownHostsFile() string { return filepath.Join(u.dir, "known_hosts") }

// sshConfig trusts the host key that it meets, which is seconds old, and records it for ssh.
func (u user) sshConfig() *ssh.ClientConfig {
	return &ssh.ClientConfig{
		User: userName,
		Auth: []ssh.AuthMethod{ssh.PublicKeys(u.key)},
		HostKeyCallback: func(address string, _ net.Addr, key ssh.PublicKey) error {
			return os.WriteFile(u.knownHostsFile(), []byte(knownhosts.Line([]string{address}, key)+"\n"), 0o600)
		},
	}
}
