//go:build interop

package interop

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// fetchedModules returns yanglint's arguments for a client that has nothing but
// what the YANG library lists and get-schema returns.
func fetchedModules(t *testing.T, d *lab.Daemon) []string {
	t.Helper()
	dir := t.TempDir()
	fetch := func(m lab.Node) string {
		name, revision := m.Text("name"), m.Text("revision")
		reply := d.Call(lab.Top("ietf-netconf-monitoring", "get-schema", x("identifier", name), x("version", revision)))
		file := filepath.Join(dir, name+"@"+revision+".yang")
		lab.Must(t, os.WriteFile(file, []byte(reply.Text("data")), 0o600))
		return file
	}
	set := d.Get(lab.Top("ietf-yang-library", "yang-library")).At("yang-library/module-set")
	for _, m := range set.All("import-only-module") {
		fetch(m)
	}
	args := []string{"-p", dir}
	var files []string
	for _, m := range set.All("module") {
		args = append(args, "-F", m.Text("name")+":"+strings.Join(m.Texts("feature"), ","))
		files = append(files, fetch(m))
	}
	slices.Sort(files) // yanglint skips the must rules of ietf-msdp unless ietf-ip comes before it
	return append(args, files...)
}

// The modules cannot make mtu and /subscriptions "config false", but they are state all the same.
func TestStateOnlyNodesAreServedAndNotConfigured(t *testing.T) {
	t.Parallel()
	t.Run("built-in", func(t *testing.T) { checkStateOnlyNodes(t) })
	t.Run("published", func(t *testing.T) { checkStateOnlyNodes(t, "--yang-dir", testenv.Published(t, "yang")) })
}

func checkStateOnlyNodes(t *testing.T, args ...string) {
	h := lab.Namespace(t)
	link("eth0", h, "192.0.2.1/24", lab.Namespace(t), "192.0.2.2/24")
	h.IP("link set eth0 mtu 1400")
	d := h.StartDaemon(append(args, "--restconf-listen", "127.0.0.1:0")...)
	d.Edit(lab.Interfaces(lab.Interface("eth0")))
	d.Local().Call(lab.Top("ietf-subscribed-notifications", "establish-subscription", x("stream", "NETCONF")))
	modules, curl := fetchedModules(t, d), curler{t, d, lab.Admin}

	operational := client.GetData(client.Operational, "")
	filtered := func(config string) string {
		return strings.Replace(operational, "</get-data>", x("config-filter", config)+"</get-data>", 1)
	}
	for _, read := range []struct {
		request, kind string
		served        bool
	}{
		{x("get"), "data", true},
		{operational, "data", true},
		{filtered("false"), "get", true},
		{filtered("true"), "get", false},
		{client.GetConfig(client.Running, ""), "config", false},
	} {
		data := lab.Data(t, d.Reply(read.request))
		echo := yanglint(t, h, modules, lab.File(t, "reply.xml", data), "-t", read.kind, "-f", "json")
		lab.Equal(t, "mtu in "+read.request, strings.Contains(echo, `"mtu": 1400`), read.served)
		lab.Equal(t, "a subscription in "+read.request, strings.Contains(echo, `"sent-event-records"`), read.served)
	}
	const mtu = restconfData + "/ietf-interfaces:interfaces/interface=eth0/ietf-ip:ipv4/mtu"
	const subscriptions = restconfData + "/ietf-subscribed-notifications:subscriptions"
	lab.Mentions(t, curl.want("200", mtu), "1400")
	lab.Mentions(t, curl.want("200", subscriptions+"?content=nonconfig"), "sent-event-records")

	before := d.Config().String()
	for name, config := range map[string]string{
		"mtu":           lab.Interfaces(lab.Interface("eth0", x("mtu", 1500))),
		"subscriptions": lab.Top("ietf-subscribed-notifications", "subscriptions", x("subscription", x("id", 7), x("stream", "NETCONF"))),
	} {
		for _, target := range []client.Datastore{client.Running, client.Candidate} {
			lab.Mentions(t, d.Refused(client.EditConfig(target, config)).Error(), name, "state")
		}
	}
	curl.want("405", mtu, "-X", "PUT", "-d", `{"ietf-ip:mtu": 1500}`)
	curl.want("405", subscriptions, "-X", "DELETE")
	lab.Equal(t, "the configuration", d.Config().String(), before)
}
