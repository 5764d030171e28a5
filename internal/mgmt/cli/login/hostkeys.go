package login

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"
)

const systemKnownHosts = "/etc/ssh/ssh_known_hosts"

// hostKeyError says why a host is not trusted.
type hostKeyError struct{ error }

// knownHosts checks host keys against files in the format of ssh(1).
type knownHosts struct {
	file   string // where the keys of new hosts are added
	lookup ssh.HostKeyCallback
	prompt Prompt
}

func readKnownHosts(file string, prompt Prompt) (*knownHosts, error) {
	files := []string{file}
	if file == "" {
		files = []string{sshFile("known_hosts"), systemKnownHosts}
	}
	k := &knownHosts{file: files[0], prompt: prompt}
	var err error
	k.lookup, err = knownhosts.New(slices.DeleteFunc(files, func(path string) bool {
		_, err := os.Stat(path)
		return errors.Is(err, fs.ErrNotExist)
	})...)
	if err != nil {
		return nil, fmt.Errorf("%w; repair the file, or name another with --known-hosts", err)
	}
	return k, nil
}

// algorithms returns the host key algorithms to offer, first those for which the host has
// a known key. Otherwise it could answer with another of its keys, and be refused.
func (k *knownHosts) algorithms(address string) []string {
	// The library lists a host's known keys only in the error for a key that is none of them.
	wrongKey, _ := ssh.NewPublicKey(make(ed25519.PublicKey, ed25519.PublicKeySize)) // fails only for a wrong size
	var preferred []string
	if known, ok := errors.AsType[*knownhosts.KeyError](k.lookup(address, &net.TCPAddr{}, wrongKey)); ok {
		for _, want := range known.Want {
			if want.Key.Type() == ssh.KeyAlgoRSA {
				preferred = append(preferred, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256)
			} else {
				preferred = append(preferred, want.Key.Type())
			}
		}
	}
	return slices.Concat(preferred, []string{ssh.KeyAlgoED25519}, ssh.SupportedAlgorithms().HostKeys)
}

// check is the [ssh.HostKeyCallback]. It asks about a new host, and refuses a changed key.
func (k *knownHosts) check(address string, remote net.Addr, key ssh.PublicKey) error {
	err := k.lookup(address, remote, key)
	mismatch, ok := errors.AsType[*knownhosts.KeyError](err)
	switch {
	case ok && len(mismatch.Want) == 0:
		err = k.learn(address, key)
	case ok:
		err = fmt.Errorf("the host key of %s has changed to %s, so someone may be intercepting the connection; if the change is expected, delete line %d of %s",
			address, ssh.FingerprintSHA256(key), mismatch.Want[0].Line, mismatch.Want[0].Filename)
	case err != nil:
		err = fmt.Errorf("the host key of %s is refused: %w", address, err)
	}
	if err != nil {
		return hostKeyError{err}
	}
	return nil
}

// learn records the key of a new host, if the user agrees.
func (k *knownHosts) learn(address string, key ssh.PublicKey) error {
	line := knownhosts.Line([]string{address}, key)
	unknown := fmt.Sprintf("host %s is not known; its %s key is %s", address, key.Type(), ssh.FingerprintSHA256(key))
	answer, err := k.prompt("The "+unknown+".\nTrust it from now on (yes/no)? ", false)
	if errors.Is(err, ErrNobodyToAsk) {
		return fmt.Errorf("%s\nIf that is right, add this line to %s:\n%s", unknown, k.file, line)
	}
	if !strings.EqualFold(answer, "yes") {
		return fmt.Errorf("the host key of %s was not accepted", address)
	}
	if err := appendLine(k.file, line); err != nil {
		return fmt.Errorf("cannot record the host key: %w; name another file with --known-hosts", err)
	}
	k.lookup = ssh.FixedHostKey(key) // a long session checks the key again, and lookup has not read the new line
	return nil
}

func appendLine(path, line string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	if old, _ := os.ReadFile(path); len(old) > 0 && old[len(old)-1] != '\n' {
		line = "\n" + line
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(f, line)
	return cmp.Or(err, f.Close())
}
