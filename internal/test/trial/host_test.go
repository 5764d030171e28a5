//go:build interop

package trial

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"msdpd/internal/test/lab"
)

const diskSize = 8 << 20

// smallDisk returns a directory on a tmpfs that is mounted in no process's
// namespace. It is reached through a descriptor, and is gone with that.
func smallDisk(t *testing.T) string {
	config, err := unix.Fsopen("tmpfs", unix.FSOPEN_CLOEXEC)
	lab.Must(t, err)
	defer unix.Close(config)
	lab.Must(t, errors.Join(unix.FsconfigSetString(config, "size", fmt.Sprint(diskSize)), unix.FsconfigCreate(config)))
	mount, err := unix.Fsmount(config, unix.FSMOUNT_CLOEXEC, 0)
	lab.Must(t, err)
	t.Cleanup(func() { unix.Close(mount) })
	return procPath(os.Getpid(), fmt.Sprintf("fd/%d/state", mount))
}

// fullDisk leaves no room for a commit, which is then refused whole.
func fullDisk(r *rig) func() {
	endAllowance := r.noCommits.begin()
	filler, err := os.Create(filepath.Join(filepath.Dir(r.daemon.StateDir), "filler"))
	lab.Must(r.t, err)
	source, large := r.newSource(), strings.Repeat("x", diskSize/16)
	if _, err := filler.Write(make([]byte, diskSize)); !errors.Is(err, unix.ENOSPC) {
		r.t.Fatalf("filling the disk: %v", err)
	}
	lab.Mentions(r.t, r.daemon.Refused(describe(source, large)).Message, "no space left on device")
	return func() {
		lab.Must(r.t, errors.Join(os.Remove(filler.Name()), filler.Close()))
		endAllowance()
		lab.Must(r.t, r.commit(r.daemon.NETCONF, source, "there is room again"))
	}
}

// noDescriptors lets the daemon open nothing. What is open goes on, and the rest waits.
func noDescriptors(r *rig) func() {
	dialled, dialling, source := r.listeningPeer(holdTime(600)).join(), r.dialingPeer(), r.newSource()
	endAllowance := r.noCommits.begin()
	restore := r.limit(unix.RLIMIT_NOFILE, 3)
	lab.Mentions(r.t, r.daemon.Refused(describe(source, "refused")).Message, "too many open files")
	dialled.hangUp()
	r.daemon.WaitPeer(dialled.endpoint.Addr, "status/down-reason", "cannot connect: too many open files")
	var waiting connections
	for _, address := range []string{onDaemon(r.daemon.Host.MSDPPort), onDaemon(sshPort), onDaemon(restconfPort), metricsAddr} {
		if conn, ok := tryDial(r.t.Context(), r.daemon.Host, address); ok {
			waiting = append(waiting, conn)
		}
	}
	r.daemon.Host.IP("route replace 192.0.2.0/24 via %v", dialled.endpoint.Addr) // has the interfaces read again
	r.daemon.Host.IP("route delete 192.0.2.0/24")
	lab.HasLeaves(r.t, r.daemon.Get(lab.Interfaces()), "interfaces/interface[name=eth0]/oper-status=up")
	return func() {
		restore()
		endAllowance()
		waiting.trim(0)
		dialled.join().remove()
		dialling.join().remove()
		r.login().Client.Close()
		lab.Must(r.t, r.commit(r.daemon.NETCONF, source, "there are descriptors again"))
	}
}

// blockedLog stops reading standard error, and has the speaker log more than can wait.
func blockedLog(r *rig) func() {
	const peers = 4000
	const lost = `"msg":"log lines were lost`
	reports := strings.Count(r.daemon.Log(), lost)
	resume := r.daemon.PauseLog()
	var add, remove strings.Builder
	for i, addr := 0, netip.MustParseAddr("198.18.64.0"); i < peers; i, addr = i+1, addr.Next() { // these would dial
		add.WriteString(lab.PeerEntry(addr))
		remove.WriteString(x("peer"+lab.Delete, x("address", addr)))
	}
	for _, edit := range []string{add.String(), remove.String()} {
		r.daemon.Edit(lab.MSDP(x("peers", edit)))
	}
	r.dialingPeer().join().remove()
	return func() {
		resume()
		lab.WaitFor(r.t, "the log tells of its gap", true, func() bool { return strings.Count(r.daemon.Log(), lost) > reports })
	}
}
