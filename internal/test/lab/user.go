package lab

import (
	"crypto/ed25519"
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"golang.org/x/crypto/ssh"
)

// The administrator of every daemon, who may also log in with the lab's key.
const (
	Admin         = "admin"
	AdminPassword = "correct horse battery"
)

type keyPair struct {
	signer  ssh.Signer
	private string // in OpenSSH's format
}

var userKey = sync.OnceValue(func() keyPair {
	_, private, _ := ed25519.GenerateKey(nil) // none of these can fail for Ed25519
	signer, _ := ssh.NewSignerFromKey(private)
	block, _ := ssh.MarshalPrivateKey(private, "")
	return keyPair{signer, string(pem.EncodeToMemory(block))}
})

// UserKey logs in with the lab's key.
func UserKey() ssh.AuthMethod { return ssh.PublicKeys(userKey().signer) }

// KeyFiles writes the lab's key as OpenSSH would, and returns the two paths.
func (h *Host) KeyFiles() (private, public string) {
	h.t.Helper()
	private = filepath.Join(TempDir(h.t), "id_ed25519")
	public = private + ".pub"
	Must(h.t, os.WriteFile(private, []byte(userKey().private), 0o600))
	Must(h.t, os.WriteFile(public, ssh.MarshalAuthorizedKey(userKey().signer.PublicKey()), 0o644))
	return private, public
}

// AddUser adds a user who has the lab's key, and a password unless that is empty.
func (d *Daemon) AddUser(name, password string, flags ...string) {
	t := d.Host.t
	t.Helper()
	_, public := d.Host.KeyFiles()
	cmd := exec.Command(Binary(t, "msdpd"), "user", "add", "--state-dir", d.StateDir, "--key", public)
	if password != "" {
		flags = append(flags, "--password-stdin")
		cmd.Stdin = strings.NewReader(password + "\n")
	}
	cmd.Args = append(append(cmd.Args, flags...), name)
	if r := d.Host.Exec(cmd); r.Status != 0 {
		t.Fatalf("adding user %s: %s", name, r.Stderr)
	}
}

var templateMu sync.Mutex

// template returns a state directory with Admin and host keys. Making those
// takes longer than most tests, so it is done once.
func (h *Host) template() string {
	h.t.Helper()
	templateMu.Lock()
	defer templateMu.Unlock()
	dir := filepath.Join(filepath.Dir(Binary(h.t, "msdpd")), "template")
	if _, err := os.Stat(dir); err != nil {
		d := h.BareDaemon()
		d.AddUser(Admin, AdminPassword, "--admin")
		d.Start()
		d.Stop()
		Must(h.t, os.Rename(d.StateDir, dir))
	}
	return dir
}
