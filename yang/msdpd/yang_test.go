package msdpdyang_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/validate"
	"msdpd/internal/test/testenv"
	msdpdyang "msdpd/yang/msdpd"
)

func load(t *testing.T, dir string) *schema.Schema {
	t.Helper()
	s, err := msdpdyang.Modules.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func read(t *testing.T, file string) string {
	t.Helper()
	text, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		text, err = os.ReadFile(filepath.Join("..", file)) // among the shared modules
	}
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func directory(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestFilesAreNamedAfterTheirModules(t *testing.T) {
	for _, m := range load(t, "").Modules {
		if read(t, m.Name+"@"+m.Revision+".yang") != m.Text {
			t.Errorf("%s is in another module's file", m.Name)
		}
	}
}

// TestSupportingLeaves pins what the features and deviations leave of the
// modules around ietf-msdp, since a leaf that is there must work.
func TestSupportingLeaves(t *testing.T) {
	want := map[string]string{
		"ietf-interfaces": "name description type enabled (oper-status) (phys-address) (discontinuity-time) " +
			"(in-octets) (in-discards) (in-errors) (out-octets) (out-discards) (out-errors)",
		"ietf-ip":                  "enabled forwarding (mtu) ip prefix-length (origin)",
		"ietf-access-control-list": "name type name destination-ipv4-network source-ipv4-network forwarding (matched-packets)",
		"ietf-key-chain": "name description key-id always start-date-time no-end-time duration end-date-time " +
			"crypto-algorithm keystring hexadecimal-string (send-lifetime-active)",
		"ietf-routing": "router-id type name description",
	}
	got := map[string]string{}
	for n := range load(t, "").Root.Descendants() {
		if module := n.Module.Name; n.Type != nil && want[module] != "" {
			name := n.Name
			if !n.Config {
				name = "(" + name + ")"
			}
			got[module] = strings.TrimSpace(got[module] + " " + name)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("leaves, with state in parentheses (-want +got):\n%s", diff)
	}
}

func TestMSDPIsWhole(t *testing.T) {
	m := load(t, "").Module("ietf-msdp")
	if len(m.Deviations) > 0 || len(m.Features) != strings.Count(m.Text, "\n  feature ") {
		t.Errorf("%d deviations, features %v", len(m.Deviations), m.Features)
	}
}

func TestKeysAreSecret(t *testing.T) {
	var secret []string
	for n := range load(t, "").Root.Descendants() {
		if n.Type != nil && n.Config && n.Secret() && n.Module.Name != "ietf-netconf-acm" {
			secret = append(secret, n.Parent.Name+"/"+n.Name)
		}
	}
	for _, want := range []string{"key-string/keystring", "key-string/hexadecimal-string", "authentication/key"} {
		if !slices.Contains(secret, want) {
			t.Errorf("%s is not among the secrets %v", want, secret)
		}
	}
}

// faults returns what is wrong with a configuration file.
func faults(s *schema.Schema, file string) error {
	edit, err := codec.DecodeFile(s, []byte(file))
	if err != nil {
		return err
	}
	config, err := edit.Tree()
	if err != nil {
		return err
	}
	validator, err := validate.New(s)
	if err != nil {
		return err
	}
	return validator.Config(nil, config)
}

func TestExampleOfRFC8916IsValid(t *testing.T) {
	example := read(t, testenv.Published(t, "rfc8916-config.json"))
	for _, dir := range []string{"", testenv.Published(t, "yang")} {
		if err := faults(load(t, dir), example); err != nil {
			t.Errorf("modules from %q: %v", dir, err)
		}
	}
}

func TestKernelProtocolsAreRefused(t *testing.T) {
	s := load(t, "")
	for _, protocol := range []string{"static", "direct"} {
		err := faults(s, `{"ietf-routing:routing": {"control-plane-protocols": {"control-plane-protocol": [
			{"type": "`+protocol+`", "name": "main"}]}}}`)
		if err == nil || !strings.Contains(err.Error(), "from the kernel") {
			t.Errorf("%s: got %v", protocol, err)
		}
	}
}

const datastoresFile = "ietf-datastores@2018-02-14.yang"

func importing(t *testing.T, module string) string {
	return strings.Replace(read(t, datastoresFile), "prefix ds;", "prefix ds; import "+module+" { prefix x; }", 1)
}

func TestDirectoryReplacesByNameAndRevision(t *testing.T) {
	helper := func(revision string) string {
		return "module helper { namespace urn:helper; prefix h; revision " + revision + "; container c; }"
	}
	replacement := importing(t, "helper")
	s := load(t, directory(t, map[string]string{
		"ietf-datastores.yang":      "\uFEFF" + replacement,
		"helper@2001-01-01.yang":    helper("2001-01-01"),
		"helper@2002-01-01.yang":    helper("2002-01-01"),
		"ietf-origin.yang":          "module ietf-origin { revision 2099-01-01; }",
		"ietf-msdp@2099-01-01.yang": "not read",
		"unrelated.yang":            "not read",
	}))
	if s.Module("ietf-datastores").Text != replacement {
		t.Error("ietf-datastores was not replaced")
	}
	if got := s.Module("ietf-origin").Revision; got != "2018-02-14" {
		t.Errorf("ietf-origin has revision %s", got)
	}
	if m := s.Module("helper"); m.Revision != "2002-01-01" || m.Implemented {
		t.Errorf("helper: revision %s, implemented %t", m.Revision, m.Implemented)
	}
}

func TestUnusableDirectories(t *testing.T) {
	holding := func(text string) string { return directory(t, map[string]string{datastoresFile: text}) }
	for dir, want := range map[string]string{
		filepath.Join(t.TempDir(), "missing"): "no such file or directory",
		"modules.go":                          "not a directory",
		t.TempDir():                           "no file has the name and revision",
		holding("module other { }"):           "no file has the name and revision",
		holding("module ietf-datastores {"):   datastoresFile + ": ",
		holding(importing(t, "absent")):       "ietf-datastores imports absent, which is missing",

		holding("module ietf-datastores { namespace urn:d; prefix d; revision 2018-02-14; }"): "unknown typedef ds:datastore-ref",
	} {
		if _, err := msdpdyang.Modules.Load(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWhatOtherFeaturesDefineIsRefused(t *testing.T) {
	s := load(t, "")
	acl := func(content string) string {
		return `{"ietf-access-control-list:acls": {"acl": [{"name": "a", ` + content + `}]}}`
	}
	entry := func(matches string) string {
		return acl(`"type": "ipv4-acl-type", "aces": {"ace": [{"name": "e", "actions": {"forwarding": "accept"}, "matches": {` + matches + `}}]}`)
	}
	key := func(algorithm string) string {
		return `{"ietf-key-chain:key-chains": {"key-chain": [{"name": "c", "key": [{"key-id": "1", "crypto-algorithm": "` + algorithm + `"}]}]}}`
	}
	for _, file := range []string{acl(`"type": "ipv4-acl-type"`), entry(`"ipv4": {}`), key("md5")} {
		if err := faults(s, file); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
	for name, file := range map[string]string{
		"ipv6-acl-type":           acl(`"type": "ipv6-acl-type"`),
		"mixed-eth-ipv4-acl-type": acl(`"type": "ietf-access-control-list:mixed-eth-ipv4-acl-type"`),
		"udp":                     entry(`"udp": {"length": 8}`),
		"cleartext":               key("cleartext"),
		"aes-key-wrap":            `{"ietf-key-chain:key-chains": {"aes-key-wrap": {"enable": true}}}`,
		"network-instances":       `{"ietf-network-instance:network-instances": {}}`,
	} {
		if err := faults(s, file); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAnyOnePublishedModuleCanReplaceOurs(t *testing.T) {
	published := testenv.Published(t, "yang")
	for _, m := range load(t, "").Modules {
		if !strings.HasPrefix(m.Name, "ietf-") && !strings.HasPrefix(m.Name, "iana-") {
			continue
		}
		file := m.Name + "@" + m.Revision + ".yang"
		if _, err := msdpdyang.Modules.Load(directory(t, map[string]string{file: read(t, filepath.Join(published, file))})); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
}
