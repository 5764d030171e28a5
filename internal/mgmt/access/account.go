package access

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/ssh"
)

// maxPassword is the length in bytes beyond which bcrypt ignores a password.
const maxPassword = 72

// Account is a user who can log in over the network.
type Account struct {
	Name         string   `json:"-"`     // not stored: it is the name of the account's file
	Admin        bool     `json:"admin"` // makes it a recovery user, to whom NACM does not apply
	PasswordHash string   `json:"password-hash,omitempty"`
	Keys         []string `json:"keys,omitempty"` // as in authorized_keys
}

var validName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.@-]{0,63}$`)

// CheckName says why name cannot be that of an account, or returns nil.
func CheckName(name string) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("%q is not a valid user name: use up to 64 letters, digits and _ . @ -, starting with a letter, digit or _", name)
	}
	return nil
}

// SetPassword lets the account log in with password.
func (a *Account) SetPassword(password string) error {
	switch {
	case password == "":
		return errors.New("the password is empty")
	case len(password) > maxPassword:
		return fmt.Errorf("the password is longer than %d bytes", maxPassword)
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	a.PasswordHash = string(hash)
	return err
}

// AddKeys lets the account log in with each key in the text of an OpenSSH
// public key or authorized_keys file.
func (a *Account) AddKeys(text []byte) error {
	if bytes.Contains(text, []byte("PRIVATE KEY")) {
		return errors.New("this is a private key; give the public one, whose name usually ends in .pub")
	}
	var keys []string
	for i, line := range strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		key, err := parseKey(line)
		if err != nil {
			return fmt.Errorf("line %d: %w", i+1, err)
		}
		keys = append(keys, key)
	}
	if len(keys) == 0 {
		return errors.New("there is no public key in it")
	}
	a.Keys = append(a.Keys, keys...)
	return nil
}

// parseKey checks a line of an authorized_keys file, and returns its key in the form in
// which keys are stored and compared.
func parseKey(line string) (string, error) {
	key, _, options, _, err := ssh.ParseAuthorizedKey([]byte(line))
	if err != nil {
		return "", errors.New("not a public key in OpenSSH's format; ssh-keygen -i converts others")
	}
	if _, isCertificate := key.(*ssh.Certificate); isCertificate || len(options) > 0 {
		return "", errors.New("certificates, and options before a key, are not supported")
	}
	return formatKey(key), nil
}

func formatKey(key ssh.PublicKey) string {
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key)))
}

func (a Account) hasKey(key ssh.PublicKey) bool { return slices.Contains(a.Keys, formatKey(key)) }

func (a Account) user() User {
	return User{Name: a.Name, Recovery: a.Admin, account: sha256.Sum256(fmt.Append(nil, a))}
}
