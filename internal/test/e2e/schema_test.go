package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

func TestGetSchemaServesTheModulesInUse(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		dir := testenv.Repo(t, "yang", "msdpd")
		if len(h.DaemonArgs) > 0 {
			dir = testenv.Published(t, "yang")
		}
		want, err := os.ReadFile(filepath.Join(dir, "ietf-msdp@2020-10-31.yang"))
		lab.Must(t, err)
		reply := h.StartDaemon().Call(lab.Top("ietf-netconf-monitoring", "get-schema", x("identifier", "ietf-msdp")))
		lab.Equal(t, "the text of ietf-msdp", strings.TrimSpace(reply.Text("data")), strings.TrimSpace(string(want)))
	})
}

func TestGetSchemaStillServesAReleasedRevision(t *testing.T) {
	t.Parallel()
	d := lab.Loopback(t).StartDaemon()
	for _, name := range []string{"msdpd", "msdpd-deviations"} {
		request := func(version string) string {
			return lab.Top("ietf-netconf-monitoring", "get-schema", x("identifier", name), x("version", version))
		}
		released, err := os.ReadFile(testenv.Repo(t, "yang", "msdpd", "superseded", name+"@2026-12-21.yang"))
		lab.Must(t, err)
		lab.Equal(t, "the text", d.Call(request("2026-12-21")).Text("data"), string(released))
		lab.Mentions(t, d.Refused(request("2026-12-22")).Message, "the revision of "+name+" is")
	}
}

func TestWhatPublishedModulesImportIsListedAndServed(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.StartDaemon()
		state := d.Get("<yang-library/><modules-state/><netconf-state/>")
		for name, revision := range map[string]string{
			"ietf-ethertypes": "2019-03-04", "ietf-network-instance": "2019-01-21", "ietf-yang-schema-mount": "2019-01-14",
		} {
			lab.Equal(t, name+" in yang-library", state.Text("yang-library/module-set/import-only-module[name="+name+"]/revision"), revision)
			lab.Equal(t, name+" in modules-state", state.Text("modules-state/module[name="+name+"]/conformance-type"), "import")
			lab.Equal(t, name+" in netconf-state", state.Text("netconf-state/schemas/schema[identifier="+name+"]/version"), revision)
			reply := d.Call(lab.Top("ietf-netconf-monitoring", "get-schema", x("identifier", name), x("version", revision)))
			lab.Mentions(t, reply.Text("data"), "module "+name+" {")
		}
	})
}
