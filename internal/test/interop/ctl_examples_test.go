//go:build interop

package interop

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// exampleWithDR is the example that a kernel without multicast routing refuses.
const exampleWithDR = "pim-two-rps.json"

func TestCommandsBuildEachExample(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob(testenv.Repo(t, "docs", "examples", "*.json"))
	lab.Must(t, err)
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		if file := filepath.Base(path); file != exampleWithDR {
			t.Run(file, func(t *testing.T) {
				t.Parallel()
				buildExample(t, file)
			})
		}
	}
}

func TestCommandsBuildTheExampleWithADR(t *testing.T) {
	t.Parallel()
	lab.InUML(t, 2*time.Minute, func(t *testing.T) { buildExample(t, exampleWithDR) })
}

// dryRunFirst makes a script try each msdpctl command with --dry-run, which must leave the configuration as it is.
const dryRunFirst = `msdpctl() {
  local input before
  input=$(cat); before=$("$program" --state-dir "$dir" config show)
  "$program" --state-dir "$dir" "$@" --dry-run <<< "$input" | grep 'nothing was changed'
  [ "$("$program" --state-dir "$dir" config show)" = "$before" ] || { echo "a dry run of $* made a change"; exit 1; }
  "$program" --state-dir "$dir" "$@" <<< "$input"
}
`

// buildExample runs the commands that docs/examples.md gives for a file, and compares
// the result with the configuration of another daemon, which has loaded that file.
func buildExample(t *testing.T, file string) {
	afterLink := regexp.MustCompile(`(?s)\(examples/` + regexp.QuoteMeta(file) + "\\).*?```sh\n(.*?)```")
	match := afterLink.FindStringSubmatch(readFile(t, "docs", "examples.md"))
	if match == nil {
		t.Fatalf("docs/examples.md has no commands for %s", file)
	}
	if strings.Contains(match[1], "msdpctl config") {
		t.Fatalf("the commands for %s use a file", file)
	}
	built := lab.Namespace(t).StartDaemon()
	loaded := lab.Namespace(t).StartDaemon("--config", testenv.Repo(t, "docs", "examples", file))
	runOn(t, built, dryRunFirst+match[1])
	want := runOn(t, loaded, "msdpctl config show")
	lab.Mentions(t, want, `"peers"`)
	lab.Equal(t, "configuration", runOn(t, built, "msdpctl config show"), want)
}

// runOn runs a script in which msdpctl reaches a daemon. It must succeed, and its output is returned.
func runOn(t *testing.T, d *lab.Daemon, script string) string {
	t.Helper()
	const prelude = `program=$1 dir=$2; msdpctl() { "$program" --state-dir "$dir" "$@"; }` + "\n"
	result := d.Host.Exec(exec.Command(testenv.Tool(t, "bash"), "-eo", "pipefail", "-c", prelude+script, "bash", lab.Binary(t, "msdpctl"), d.StateDir))
	if result.Status != 0 {
		t.Fatalf("%s\nexit status %d\n%s%s", script, result.Status, result.Stdout, result.Stderr)
	}
	return result.Stdout
}
