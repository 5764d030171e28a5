//go:build interop

package interop

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// taskResult is what one of Ansible's tasks reports.
type taskResult struct {
	Changed bool
	Stdout  string
}

// playbooks is a directory with the playbooks of docs/ansible, and an inventory that names one daemon.
type playbooks struct {
	t      *testing.T
	daemon *lab.Daemon
	dir    string
}

func newPlaybooks(t *testing.T, d *lab.Daemon) playbooks {
	t.Helper()
	p := playbooks{t, d, lab.TempDir(t)}
	lab.Must(t, os.CopyFS(p.dir, os.DirFS(testenv.Repo(t, "docs", "ansible"))))
	return p
}

// run runs a playbook, and returns the result of each task by its name.
func (p playbooks) run(name string) map[string]taskResult {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), 5*lab.Patience) // Python starts anew for every task
	defer cancel()
	cmd := exec.CommandContext(ctx, testenv.Tool(p.t, "ansible-playbook"), "-i", "inventory.yml", name,
		"-e", fmt.Sprintf(`{"ansible_port": %d, "ansible_password": %q}`, p.daemon.SSHAddr.Port(), lab.AdminPassword))
	cmd.Dir = p.dir
	cmd.Env = []string{
		"PATH=/usr/bin:/bin", "HOME=" + p.dir, "LC_ALL=C.UTF-8",
		"ANSIBLE_LOCAL_TEMP=" + p.dir, "ANSIBLE_REMOTE_TEMP=" + p.dir,
		"ANSIBLE_HOST_KEY_CHECKING=false", "ANSIBLE_STDOUT_CALLBACK=ansible.posix.json",
	}
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, lab.Patience
	lab.Must(p.t, p.daemon.Host.Do(cmd.Start))
	if err := cmd.Wait(); err != nil {
		p.t.Fatalf("%s: %v\n%s%s", name, err, &stdout, &stderr)
	}

	var report struct {
		Plays []struct {
			Tasks []struct {
				Task  struct{ Name string }
				Hosts map[string]taskResult
			}
		}
	}
	lab.Must(p.t, json.Unmarshal([]byte(stdout.String()), &report))
	results := map[string]taskResult{}
	for _, task := range report.Plays[0].Tasks {
		results[task.Task.Name] = task.Hosts["rp1"]
	}
	return results
}

func TestAnsible(t *testing.T) {
	t.Parallel()
	d, _ := recipeHost(t)
	ansible := newPlaybooks(t, d)
	running := func() string { return lab.Data(t, d.Reply(client.GetConfig(client.Running, ""))) }

	lab.Equal(t, "the first run changes", ansible.run("configure.yml")["Configure"].Changed, true)
	lab.HasLeaves(t, d.Config(), "acls/acl/type=acl:ipv4-acl-type", "acls/acl/aces/ace/matches/ipv4/destination-ipv4-network=233.252.0.0/24",
		lab.MSDPPath+"/peers/peer/description=The RP in Zürich", lab.MSDPPath+"/peers/peer/authentication/key=change-me")

	// Debian's ncclient decodes each 4,096 bytes alone, and one of these would lie across the cut.
	long := strings.Repeat("é", 2100) + "x" + strings.Repeat("é", 2100)
	d.Edit(lab.OnePeer(ip("192.0.2.3"), x("enabled", false), x("description", long)))
	want := running()
	lab.Equal(t, "the second run changes", ansible.run("configure.yml")["Configure"].Changed, false)
	lab.Equal(t, "running after the second run", running(), want)

	session := d.Host.Peer(ip("192.0.2.1"), ip("192.0.2.2"), lab.MD5("change-me")).Connect()
	d.WaitEstablished(ip("192.0.2.1"))
	peers := lab.Parse(t, ansible.run("operate.yml")["Read the peers"].Stdout).At(lab.MSDPPath + "/peers")
	lab.HasLeaves(t, peers, "peer[address=192.0.2.1]/session-state=established", "peer[address=192.0.2.3]/description="+long)
	session.WaitEnd()

	ansible.run("backup.yml")
	d.Call(x("copy-config", x("target/running"), x("source/config", lab.ACLs(lab.ACL("other", "all accept any any")))))
	lab.Equal(t, "the restore changes", ansible.run("restore.yml")["Restore"].Changed, true)
	lab.Equal(t, "running after the restore", running(), want)

	backup := filepath.Join(ansible.dir, "backup", "rp1.xml")
	d.Edit(lab.ACLs(lab.ACL("other", "all accept any any")))
	d.Host.Run(lab.Binary(t, "msdpctl"), "--socket", d.Ready("socket"), "config", "load", backup)
	lab.Equal(t, "running after msdpctl has loaded the backup", running(), want)
}
