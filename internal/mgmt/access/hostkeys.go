package access

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/statedir"
)

// rsaBits keeps the first start quick. RSA is only for clients that know nothing newer.
const rsaBits = 2048

// hostKey is one kind of SSH host key: its file in the state directory, and how to make
// it.
type hostKey struct {
	file     string
	generate func() (crypto.PrivateKey, error)
}

var hostKeys = []hostKey{
	{"ssh_host_ed25519_key", func() (crypto.PrivateKey, error) {
		_, key, err := ed25519.GenerateKey(rand.Reader)
		return key, err
	}},
	{"ssh_host_ecdsa_key", func() (crypto.PrivateKey, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }},
	{"ssh_host_rsa_key", func() (crypto.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, rsaBits) }},
}

// HostKeys returns the SSH server's keys, and first makes those that dir lacks.
func HostKeys(dir *statedir.Dir) ([]ssh.Signer, error) {
	var signers []ssh.Signer
	for _, k := range hostKeys {
		data, err := dir.Read(k.file)
		if errors.Is(err, fs.ErrNotExist) {
			data, err = k.create(dir)
		}
		if err != nil {
			return nil, err
		}
		signer, err := ssh.ParsePrivateKey(data)
		if err != nil {
			return nil, fmt.Errorf("%s is damaged (%w); restore it from a copy, or delete it to get a new key, which clients will warn about",
				dir.Path(k.file), err)
		}
		signers = append(signers, signer)
	}
	return signers, nil
}

func (k hostKey) create(dir *statedir.Dir) ([]byte, error) {
	key, err := k.generate()
	if err != nil {
		return nil, fmt.Errorf("cannot make %s: %w", dir.Path(k.file), err)
	}
	block, err := ssh.MarshalPrivateKey(key, dir.Daemon())
	if err != nil {
		return nil, fmt.Errorf("cannot encode %s: %w", dir.Path(k.file), err)
	}
	data := pem.EncodeToMemory(block)
	return data, dir.Create(k.file, data)
}
