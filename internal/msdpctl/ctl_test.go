package msdpctl

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/msdpctl/remote"
	msdpdyang "msdpd/yang/msdpd"
)

func TestWrongCommandLines(t *testing.T) {
	nowhere := "--socket " + filepath.Join(t.TempDir(), "none") + " "
	for words, want := range map[string]string{
		"shwo":                                 "did you mean show?",
		"show":                                 "needs one of: ",
		"show ip route":                        "'msdpctl show ip' has: access-lists, bgp, msdp",
		"watch pears":                          "did you mean peers?",
		"show summary":                         "did you mean peers?",
		"clear peer":                           "peer needs ADDRESS",
		"show peers 192.0.2.1 192.0.2.2":       "unexpected argument",
		"show status 192.0.2.1":                "unexpected argument",
		"show peer rp1":                        `"rp1" is not an IPv4 address`,
		"show peer 2001:db8::1":                "not an IPv4 address",
		"show sa --rp 192.0.2":                 "not an IPv4 address",
		"show sa 10.0.0.1 10.0.0.2":            "one must be a group",
		"show sa 233.252.0.1/24":               "give 233.252.0.0/24 for the network",
		"show sa 233.252.0.0/33":               "or a prefix such as",
		"show sa --gone --count":               "either --gone or --count",
		"show sa --limit 3":                    "--limit needs --gone",
		"show rejected --limit 10001":          "from 1 to 10000",
		"explain 10.0.0.0/8 239.1.1.1":         "not a prefix",
		"show sa --top 3":                      "--top needs --count",
		"show peers --host h":                  "only one of --socket and --host",
		"show peers --user u":                  "needs --host",
		"show peers --instance=":               "--instance is empty",
		"show peers --timeout 0":               "must be positive",
		"clear sa --peer=":                     "not an IPv4 address",
		"explain 239.1.1.1":                    "give a source and a group, or --rp",
		"source add * 239.1.1.1":               "give both",
		"peer set 192.0.2.1":                   "give a setting",
		"peer set 192.0.2.1 --unset x":         "the settings are",
		"peer set 192.0.2.1 --unset as --as 1": "both set and unset",
		"peer add 192.0.2.1 --key-chain k --password-stdin": "either --password or --key-chain",
		"peer set 192.0.2.1 --unset sa-rate --sa-burst 5":   "removes sa-burst too",
		"clear sa --as 1.2.3":                               "not an AS number",
		"acl add f permit any":                              "add needs NAME permit|deny SOURCE GROUP",
		"acl add f allow any any":                           `permit or deny, not "allow"`,
		"acl add f deny 10.1.2.3/8 any":                     "give 10.0.0.0/8 for the network, or 10.1.2.3 for the one address",
		"acl add f deny any ff3e::1":                        `the group "ff3e::1" is IPv6`,
		"acl add f deny ::ffff:10.0.0.1 any":                "is IPv6",
		"acl add f deny any 239.0.0.0/33":                   "is not 'any', an IPv4 address or a prefix",
		"acl add f deny 10.0.0 any":                         "is not 'any', an IPv4 address or a prefix",
		"acl add f\x01 deny any any":                        "no control characters",
		"acl add f deny any any --seq 4294967296":           "from 0 to 4294967295",
		"acl add f deny any any --name 10":                  "give it as --seq",
		"acl add f deny any any --name n --seq 1":           "either --seq or --name",
		"acl add f deny any any --instance i":               "all instances share access lists",
		"acl remove f --seq=":                               "not a whole number",
		"acl remove f --name=":                              "--name is empty",
		"key-chain add k":                                   "use --password-stdin",
		"key-chain add k --password=secret":                 "invalid argument",
		"key-chain remove k --key-id=":                      "not a whole number",
		"key-chain set k --key-id 1 --end soon":             "is not a time",
		"instance set":                                      "give a setting",
		"instance remove a --instance b":                    "give only the one to remove",
		"bgp set --unset as":                                "bgp remove",
		"pim set --unset mode --routers r":                  "removes routers too",
		"config load --confirm 0 f":                         "at least 1 second",
		"config show --instance i":                          "all instances",
		"config show --xml --json":                          "either",
		"config diff --merge":                               "needs a FILE",
	} {
		var stdout, stderr bytes.Buffer
		status := Main(t.Context(), strings.Fields(nowhere+words), strings.NewReader(""), &stdout, &stderr)
		if status != int(cli.ExitUsage) || stdout.Len() > 0 || !strings.Contains(stderr.String(), want) || !strings.Contains(stderr.String(), "--help") {
			t.Errorf("%s: status %d, output %q, error %q; want %q", words, status, &stdout, &stderr, want)
		}
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestOutputThatIsLostIsAFailure(t *testing.T) {
	for cause, want := range map[error]int{syscall.ENOSPC: int(cli.ExitFailure), syscall.EPIPE: 0} {
		if got := Main(t.Context(), []string{"version"}, strings.NewReader(""), failingWriter{cause}, io.Discard); got != want {
			t.Errorf("%v: status %d, want %d", cause, got, want)
		}
	}
}

func commands(root *cobra.Command) iter.Seq[*cobra.Command] {
	return func(yield func(*cobra.Command) bool) {
		for queue := []*cobra.Command{root}; len(queue) > 0 && yield(queue[0]); {
			queue = append(queue[1:], queue[0].Commands()...)
		}
	}
}

func TestExamplesAreCommands(t *testing.T) {
	words := regexp.MustCompile(`"[^"]*"|\S+`)
	redirection := regexp.MustCompile(` [<>|] .*`)
	for documented := range commands(New()) {
		if documented.Example == "" && !documented.HasSubCommands() {
			t.Errorf("%s has no example", documented.CommandPath())
		}
		for line := range strings.Lines(documented.Example) {
			cmd, args, err := New().Find(words.FindAllString(redirection.ReplaceAllString(line, ""), -1)[1:])
			if err == nil {
				err = errors.Join(cmd.ParseFlags(args), cmd.ValidateArgs(cmd.Flags().Args()))
			}
			if err != nil || cmd.HasSubCommands() || !strings.HasPrefix(cmd.CommandPath(), documented.CommandPath()) {
				t.Errorf("%s: runs %s: %v", line, cmd.CommandPath(), err)
			}
		}
	}
}

func TestEveryCauseAndRuleHasWords(t *testing.T) {
	model, err := msdpdyang.Modules.Load("")
	if err != nil {
		t.Fatal(err)
	}
	output := model.Root.Find("routing/control-plane-protocols/control-plane-protocol/msdp/explain/output")
	for _, cause := range output.Find("cause").Type.Enums {
		w := describeVerdict(remote.Verdict{Cause: new(remote.Cause(cause.Name))}, remote.Addresses{})
		if w.reason == cause.Name || strings.Contains(w.reason+w.remedy, "{") {
			t.Errorf("%s reads %q", cause.Name, w)
		}
	}
	for _, reason := range output.Parent.Parent.Find("search-gone/output/entry/reason").Type.Enums {
		if text := describeRemoval(remote.Removal{Reason: remote.RemovalReason(reason.Name)}); text == reason.Name || strings.Contains(text, "{") {
			t.Errorf("%s reads %q", reason.Name, text)
		}
	}
	for _, rule := range output.Find("accepted-by").Type.Enums {
		if rules[remote.Rule(rule.Name)] == "" {
			t.Errorf("%s has no words", rule.Name)
		}
	}
}
