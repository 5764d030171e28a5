package e2e

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/msdpctl/importer"
	daemon "msdpd/internal/msdpd"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
	msdpdyang "msdpd/yang/msdpd"
)

// routerFile returns a file of testdata/routers, with the routers moved to the host's loopback addresses.
func routerFile(t *testing.T, h *lab.Host, name string) string {
	text, err := os.ReadFile(testenv.Repo(t, "testdata", "routers", name+".txt"))
	lab.Must(t, err)
	return strings.ReplaceAll(string(text), "192.0.2.", strings.TrimSuffix(h.Addr(0).String(), "0"))
}

// runImport runs config import on standard input, with no daemon to connect to.
func runImport(t *testing.T, h *lab.Host, text string, flags ...string) lab.Result {
	cmd := exec.Command(lab.Binary(t, "msdpctl"), append([]string{"--socket", filepath.Join(lab.TempDir(t), "none"), "config", "import", "-"}, flags...)...)
	cmd.Stdin = strings.NewReader(text)
	return h.Exec(cmd)
}

// The README in testdata/routers says what these routers let through.
func TestImportedRoutersPassTheRightSAs(t *testing.T) {
	t.Parallel()
	var (
		ordinary   = lab.NewSA("198.51.100.7", "233.252.0.1", "203.0.113.1")
		scoped     = lab.NewSA("198.51.100.7", "239.1.1.1", "203.0.113.1")
		private    = lab.NewSA("10.1.1.1", "233.252.0.2", "203.0.113.1")
		staff      = lab.NewSA("198.51.100.7", "233.252.0.199", "203.0.113.1")
		exception  = lab.NewSA("198.51.100.7", "233.252.0.200", "203.0.113.1")
		unnamed    = lab.NewSA("198.51.100.7", "234.1.1.1", "203.0.113.1") // no outbound filter names its group
		deniedRP   = lab.NewSA("198.51.100.7", "233.252.0.3", "203.0.113.66")
		foreignRP  = lab.NewSA("198.51.100.7", "233.252.0.4", "198.51.100.1")
		last       = lab.NewSA("198.51.100.7", "233.252.0.100", "203.0.113.1")
		everything = []lab.SA{ordinary, scoped, private, staff, exception, unnamed, deniedRP, foreignRP}
	)
	for name, router := range map[string]struct{ signs, filtersRPs, sendsUnnamed bool }{
		"ios":       {signs: true, filtersRPs: true, sendsUnnamed: true},
		"iosxr":     {signs: true, filtersRPs: true},
		"nxos":      {signs: true, filtersRPs: true},
		"eos":       {filtersRPs: true},
		"junos":     {signs: true, sendsUnnamed: true},
		"junos-set": {signs: true, sendsUnnamed: true},
		"frr":       {signs: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := lab.Loopback(t)
			imported := runImport(t, h, routerFile(t, h, name))
			lab.Equal(t, "standard error", imported.Stderr, "")
			d := h.StartDaemon()
			localOperator(t, d).typing(imported.Stdout).run("config load -")

			var options []lab.SocketOption
			if router.signs {
				options = append(options, lab.MD5("upstream-key"))
			}
			provider := h.Peer(h.Addr(1), h.Addr(100), options...).Connect()
			campus := h.Peer(h.Addr(2), h.Addr(100)).Connect()
			d.WaitEstablished(h.Addr(1), h.Addr(2))
			d.Feed(h.Addr(1), provider, everything...)

			sent := []lab.SA{ordinary, exception, last}
			if !router.filtersRPs {
				sent = append(sent, deniedRP, foreignRP)
			}
			if router.sendsUnnamed {
				sent = append(sent, unnamed)
			}
			d.Feed(h.Addr(1), provider, last)
			campus.Expect(sent...)
			lab.Equal(t, "cache", d.Cache(), lab.Set(append(sent, staff, unnamed)...))
		})
	}
}

func TestWhatAnImportSkipsStaysClosed(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	text := strings.NewReplacer("0 upstream-key", "3 0123abcd", "group-range", "something-new").Replace(routerFile(t, h, "nxos"))

	refused := runImport(t, h, text)
	lab.Equal(t, "status", refused.Status, 1)
	lab.Equal(t, "output", refused.Stdout, "")
	lab.Mentions(t, refused.Stderr, "standard input:21: ", "standard input:27: the password", "--skip-errors")

	skipped := runImport(t, h, text, "--skip-errors", "--from", "NX-OS")
	lab.Mentions(t, skipped.Stderr, "warning: standard input:21: skipped: ", "warning: standard input:27: skipped: ", "is disabled", "no SA is sent")
	lab.Equal(t, "the password is quoted", strings.Contains(refused.Stderr+skipped.Stderr+skipped.Stdout, "0123abcd"), false)
	d := h.StartDaemon()
	localOperator(t, d).typing(skipped.Stdout).run("config load -")
	lab.HasLeaves(t, d.Peer(h.Addr(1)), "session-state=disabled")
	lab.HasLeaves(t, d.Peer(h.Addr(2)), "sa-filter/out=skipped")

	unknown := runImport(t, h, text, "--from", "vrp")
	lab.Equal(t, "status with an unknown dialect", unknown.Status, 2)
	lab.Mentions(t, unknown.Stderr, "ios, iosxr, nxos, eos, junos, frr")
}

// FuzzImport checks that the daemon accepts whatever is imported, that the result is always the
// same, and that nothing is skipped unless the user asks for it.
func FuzzImport(f *testing.F) {
	for _, pattern := range []string{"testdata/routers/*.txt", "internal/msdpctl/importer/testdata/*.txt"} {
		paths, err := filepath.Glob(testenv.Repo(f, pattern))
		lab.Must(f, err)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			lab.Must(f, err)
			for each := range strings.SplitSeq(string(text), "\n=== ") {
				input, _, _ := strings.Cut(each, "\n--- ")
				f.Add([]byte(input))
			}
		}
	}
	model, err := msdpdyang.Modules.Load("")
	lab.Must(f, err)
	f.Fuzz(func(t *testing.T, text []byte) {
		result, err := importer.Import(bytes.NewReader(text), importer.Options{SkipErrors: true})
		strict, strictErr := importer.Import(bytes.NewReader(text), importer.Options{})
		if err != nil {
			lab.Equal(t, "it fails without skipping too", strictErr != nil, true)
			return
		}
		config, err := json.Marshal(result.Config)
		lab.Must(t, err)
		if _, err := daemon.New().CheckFile(model, &configfile.File{Name: "output", Data: config}); err != nil {
			t.Fatalf("%v\n%s", err, config)
		}
		warnings := strings.Join(result.Warnings, "\n")
		if strictErr != nil {
			lab.Mentions(t, warnings, ": skipped: ")
			return
		}
		again, err := json.Marshal(strict.Config)
		lab.Must(t, err)
		lab.Equal(t, "second import", string(again), string(config))
		lab.Equal(t, "something was skipped without an error", strings.Contains(warnings, " was skipped"), false)
	})
}
