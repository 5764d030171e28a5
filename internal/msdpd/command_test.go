package msdpd

import (
	"crypto/ed25519"
	"log/slog"
	"os"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/access"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/test/testenv"
)

// The exit statuses, which are released.
const (
	exitFailure = 1
	exitUsage   = 2
)

// run runs a command line, and checks its status and that its output has each part.
func run(t *testing.T, line, stdin string, status int, parts ...string) string {
	t.Helper()
	var output strings.Builder
	got := New().Main(t.Context(), strings.Fields(line), strings.NewReader(stdin), &output, &output)
	if got != status {
		t.Errorf("msdpd %s: status %d, want %d:\n%s", line, got, status, &output)
	}
	for _, part := range parts {
		if !strings.Contains(output.String(), part) {
			t.Errorf("msdpd %s: no %q in:\n%s", line, part, &output)
		}
	}
	return output.String()
}

func write(t *testing.T, name, content string) {
	t.Helper()
	st.Must(t, os.WriteFile(name, []byte(content), 0o600))
}

func TestUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"chek":                               "check",
		"check":                              "one FILE",
		"user ad":                            "unknown command",
		"user add a b":                       "one NAME",
		"--msdp-port 0":                      "1 to 65535",
		"--msdp-port 70000":                  "out of range",
		"--restconf-key k":                   "need each other",
		"--restconf-cert c --restconf-key k": "--restconf-listen",
		"--log-level loud":                   "debug, info",
		"--log-format xml":                   "text or json",
	} {
		run(t, line+" --state-dir state", "", exitUsage, want, "--help")
	}
	run(t, "version", "", 0, "msdpd ")
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("created %v", left)
	}
}

func TestFailedStartKeepsTheLogFormat(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "file", "")
	run(t, "--state-dir file", "", exitFailure, "msdpd: cannot open the state directory")
	run(t, "--state-dir file --log-format json", "", exitFailure, `"level":"ERROR","msg":"cannot run","error":"cannot open`)
}

const manyFaults = `{
  "ietf-interfaces:interfaces": {"interface": [{
    "name": "eth\u009b0",
    "type": "iana-if-type:ethernet"
  }]},
  "ietf-routing:routing": {"control-plane-protocols": {"control-plane-protocol": [{
    "type": "ietf-msdp:msdp", "name": "main",
    "ietf-msdp:msdp": {"peers": {"peer": [{
      "address": "192.0.2.1",
      "deskription": "typo",
      "timer": {"holdtime-interval": 30},
      "authentication": {"key": ["hunter2"]}
    }, {
      "address": "224.0.0.1"
    }]}}
  }]}}
}`

func TestCheckReportsEveryFaultOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "bad", manyFaults)
	output := run(t, "check bad", "", exitFailure)
	want := [][]string{
		{"bad:4: ", `interface[name='eth\u009b0']/type: `, "iana-if-type:ethernet"},
		{"bad:10: ", "peer[address='192.0.2.1']: ", `did you mean "description"?`},
		{"bad:11: ", "/timer/", "keepalive"},
		{"bad:12: ", "/authentication/key: "},
		{"bad:13: ", "peer[address='224.0.0.1']"},
	}
	lines := strings.Split(strings.TrimSpace(output), "\n")
	if len(lines) != len(want) || strings.Contains(output, "hunter2") {
		t.Fatalf("got:\n%s", output)
	}
	for i, parts := range want {
		for _, part := range parts {
			if !strings.Contains(lines[i], part) {
				t.Errorf("no %q in %s", part, lines[i])
			}
		}
	}
}

func TestCheck(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "saved", "\ufeff<rpc-reply><data>\r\n<acls><acl><name>a</name></acl></acls></data></rpc-reply>")
	run(t, "check saved", "", 0, "saved: valid")
	write(t, "printed", run(t, "check --print saved", "", 0, `"name": "a"`))
	run(t, "check printed", "", 0, "printed: valid")
	run(t, "check absent", "", exitFailure, "absent", "no such file")
	run(t, "check .", "", exitFailure, "is a directory")
}

func TestUsers(t *testing.T) {
	t.Chdir(t.TempDir())
	key, err := ssh.NewPublicKey(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)).Public())
	st.Must(t, err)
	write(t, "key.pub", string(ssh.MarshalAuthorizedKey(key)))
	const user = "user --state-dir state "
	run(t, user+"add ann", "", exitFailure, "--key or --password-stdin")
	run(t, user+"add --password-stdin ann", "\n", exitFailure, "empty")
	run(t, user+"add --password-stdin ann", strings.Repeat("x", 73), exitFailure, "72 bytes")
	run(t, user+"add --key key.pub ../ann", "", exitFailure, "not a valid user name")
	run(t, user+"list", "", exitFailure, "no such file")

	run(t, user+"add --key key.pub ann", "", 0)
	run(t, user+"add --key key.pub bob", "", 0)
	run(t, user+"add --key key.pub ann", "", exitFailure, "--replace")
	run(t, user+"add --replace --admin --password-stdin ann", " pass word \r\nmore", 0)
	run(t, user+"list", "", 0, "NAME  ADMIN  PASSWORD  KEYS\nann   yes    yes       0\nbob   no     no        1\n")
	run(t, user+"remove bob", "", 0)
	run(t, user+"remove bob", "", exitFailure, "no such user")

	dir, err := statedir.OpenExisting("msdpd", "state")
	st.Must(t, err)
	defer dir.Close()
	logins := access.NewLogins(access.NewUsers(dir), slog.New(slog.DiscardHandler))
	_, err = logins.Password(t.Context(), access.Attempt{User: "ann"}, " pass word ")
	st.Must(t, err)
}

func TestTheManualsRulesAreValid(t *testing.T) {
	manual, err := os.ReadFile(testenv.Repo(t, "docs", "security.md"))
	st.Must(t, err)
	_, example, _ := strings.Cut(string(manual), "```json")
	example, _, _ = strings.Cut(example, "```")
	t.Chdir(t.TempDir())
	write(t, "rules", example)
	run(t, "check rules", "", 0)
}

func TestTheManualNamesEveryFlag(t *testing.T) {
	manual, err := os.ReadFile(testenv.Repo(t, "docs", "daemon.md"))
	st.Must(t, err)
	for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(New().Command().LocalFlags().FlagUsages(), -1) {
		if !strings.Contains(string(manual), "| `"+flag+" ") {
			t.Errorf("%s is not in the table of flags", flag)
		}
	}
}
