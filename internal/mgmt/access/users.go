package access

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"msdpd/internal/mgmt/statedir"
)

const (
	usersDir      = "users"
	accountSuffix = ".json"
)

// The refusals of [Users].
var (
	ErrNoUser     = errors.New("no such user")
	ErrUserExists = errors.New("the user exists")
)

// Users are the accounts in a state directory. Each is one file that is read at
// every login, so a change counts at once and needs no lock.
type Users struct{ dir *statedir.Dir }

// NewUsers returns the accounts in dir.
func NewUsers(dir *statedir.Dir) *Users { return &Users{dir} }

func accountFile(name string) string { return filepath.Join(usersDir, name+accountSuffix) }

// Add stores a new account.
func (u *Users) Add(a Account) error {
	err := store(a, u.dir.Create)
	if errors.Is(err, fs.ErrExist) {
		return ErrUserExists
	}
	return err
}

// Replace stores an account in place of any of the same name.
func (u *Users) Replace(a Account) error { return store(a, u.dir.Write) }

func store(a Account, write func(name string, data []byte) error) error {
	if err := CheckName(a.Name); err != nil {
		return err
	}
	data, err := json.MarshalIndent(a, "", "  ")
	if err != nil {
		return err
	}
	return write(accountFile(a.Name), append(data, '\n'))
}

// Remove deletes an account.
func (u *Users) Remove(name string) error {
	if CheckName(name) != nil {
		return ErrNoUser
	}
	err := u.dir.Remove(accountFile(name))
	if errors.Is(err, fs.ErrNotExist) {
		return ErrNoUser
	}
	return err
}

// List returns all accounts.
func (u *Users) List() ([]Account, error) {
	files, err := u.dir.List(usersDir)
	if err != nil {
		return nil, err
	}
	var accounts []Account
	for _, file := range files {
		name, isAccount := strings.CutSuffix(file, accountSuffix)
		if !isAccount {
			continue
		}
		a, err := u.find(name)
		switch {
		case err == nil:
			accounts = append(accounts, a)
		case !errors.Is(err, ErrNoUser):
			return nil, err
		}
	}
	return accounts, nil
}

// find reads the account with a name, or returns [ErrNoUser].
func (u *Users) find(name string) (Account, error) {
	if CheckName(name) != nil {
		return Account{}, ErrNoUser
	}
	data, err := u.dir.Read(accountFile(name))
	if errors.Is(err, fs.ErrNotExist) {
		return Account{}, ErrNoUser
	} else if err != nil {
		return Account{}, err
	}
	a := Account{Name: name}
	if json.Unmarshal(data, &a) != nil || a.PasswordHash == "" && len(a.Keys) == 0 {
		return Account{}, fmt.Errorf(`%s is damaged; write it anew with "%s user add --replace", or delete it with "%[2]s user remove"`,
			u.dir.Path(accountFile(name)), u.dir.Daemon())
	}
	return a, nil
}
