// Package login opens a NETCONF session as an operator expects: on the local
// socket, or over SSH with the files, the agent and the prompts of ssh(1).
// Fill in a [Target] and call [Target.Dial].
package login

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/mgmt/statedir"
)

// PackagedSocket returns where a daemon's packaged service puts its socket.
func PackagedSocket(daemon string) string { return filepath.Join("/run", daemon, statedir.SocketFile) }

// Target says where a daemon is. With only Daemon set, it is the one that the
// package installs, or else one with the default state directory.
type Target struct {
	Daemon string // its name, for its usual paths and for advice

	StateDir, Socket string

	Host, User           string
	Identity, KnownHosts string // files in place of those in ~/.ssh
}

// Dial opens a session. Its errors say what to do next.
func (t Target) Dial(ctx context.Context, prompt Prompt) (*client.Client, error) {
	if t.Host != "" {
		return t.dialSSH(ctx, prompt)
	}
	path := t.socket(PackagedSocket(t.Daemon), filepath.Join(statedir.DefaultPath(t.Daemon), statedir.SocketFile))
	c, err := dialSocket(ctx, path)
	switch {
	case err == nil:
		return c, nil
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("no permission to use %s: run as root, or join the group that owns the socket and log in again", path)
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED), errors.Is(err, syscall.ENOTDIR):
		return nil, fmt.Errorf("no %s is listening on %s: start it, or say where it is with --state-dir, --socket or --host", t.Daemon, path)
	}
	return nil, fmt.Errorf("cannot open a session on %s: %w", path, err)
}

// socket returns the path that t names, or else the first of the usual ones that may exist.
func (t Target) socket(usual ...string) string {
	switch {
	case t.Socket != "":
		return t.Socket
	case t.StateDir != "":
		return filepath.Join(t.StateDir, statedir.SocketFile)
	}
	for _, path := range usual {
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			return path
		}
	}
	return usual[0]
}

func dialSocket(ctx context.Context, path string) (*client.Client, error) {
	// A socket's address has room for only a short path, and one that starts with @ would name
	// an abstract socket. Such a path is reached through a descriptor of its directory.
	if path[0] == '@' || len(path) >= len(syscall.RawSockaddrUnix{}.Path) {
		dir, err := os.Open(filepath.Dir(path))
		if err != nil {
			return nil, err
		}
		defer dir.Close()
		path = fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), filepath.Base(path))
	}
	return client.DialUnix(ctx, path)
}
