package login

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
)

// keyring holds the keys that a user offers.
type keyring struct {
	signers []ssh.Signer
	agent   net.Conn
}

// openKeyring loads the key in file. If file is "", it loads the keys of the agent and
// the usual ones in ~/.ssh, and skips any that it cannot read.
func openKeyring(file string, prompt Prompt) (*keyring, error) {
	if file != "" {
		signer, err := readKey(file, prompt)
		if err != nil {
			return nil, fmt.Errorf("--identity needs a private SSH key: %w", err)
		}
		return &keyring{signers: []ssh.Signer{signer}}, nil
	}
	k := new(keyring)
	if conn, err := net.Dial("unix", os.Getenv("SSH_AUTH_SOCK")); err == nil {
		k.agent = conn
		k.signers, _ = agent.NewClient(conn).Signers()
	}
	for _, name := range []string{"id_ed25519", "id_ecdsa", "id_rsa"} {
		if signer, err := readKey(sshFile(name), prompt); err == nil {
			k.signers = append(k.signers, signer)
		}
	}
	return k, nil
}

func (k *keyring) close() {
	if k.agent != nil {
		k.agent.Close()
	}
}

func readKey(file string, prompt Prompt) (ssh.Signer, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	signer, err := ssh.ParsePrivateKey(text)
	locked, isLocked := errors.AsType[*ssh.PassphraseMissingError](err)
	if !isLocked {
		return signer, err
	}
	key := lockedKey{file: file, text: text, public: locked.PublicKey, prompt: prompt}
	if key.public == nil { // only OpenSSH's own format has the public key unencrypted
		return key.unlock()
	}
	return key, nil
}

// lockedKey is an encrypted private key. It asks for its passphrase only once
// the server has accepted its public key.
type lockedKey struct {
	file   string
	text   []byte
	public ssh.PublicKey
	prompt Prompt
}

func (k lockedKey) PublicKey() ssh.PublicKey { return k.public }

func (k lockedKey) Sign(rand io.Reader, data []byte) (*ssh.Signature, error) {
	return k.SignWithAlgorithm(rand, data, "")
}

func (k lockedKey) SignWithAlgorithm(rand io.Reader, data []byte, algorithm string) (*ssh.Signature, error) {
	signer, err := k.unlock()
	if err != nil {
		return nil, err
	}
	return signer.(ssh.AlgorithmSigner).SignWithAlgorithm(rand, data, algorithm) // every parsed key is an AlgorithmSigner
}

func (k lockedKey) unlock() (signer ssh.Signer, err error) {
	for range passwordTries {
		var passphrase string
		passphrase, err = k.prompt("Passphrase for "+k.file+": ", true)
		if err != nil {
			break
		}
		signer, err = ssh.ParsePrivateKeyWithPassphrase(k.text, []byte(passphrase))
		if err == nil {
			return signer, nil
		}
	}
	return nil, fmt.Errorf("%s: %w", k.file, err)
}
