//go:build interop

package interop

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// yangcli fetches every module and compiles what it can, which excludes RFC 8519's
// and so ietf-msdp. It has crashed on constructs that the published texts avoid.
func TestRecipesWithYangcli(t *testing.T) {
	t.Parallel()
	yangcli := testenv.Tool(t, "yangcli")
	commands := map[string]string{
		"edit-config": "edit-config target=running config=@",
		"get-data":    "get filter=@",
		"action":      "mgrload action\naction @",
	}
	d, peer := recipeHost(t)
	followRecipes(t, d, peer, func(operation string) string {
		name, _, _ := strings.Cut(operation[1:], " ")
		if name != "action" { // only the data goes in the file
			operation = regexp.MustCompile(`(?s)<routing .*</routing>`).FindString(operation)
		}
		script := lab.File(t, "script", commands[name]+lab.File(t, "request.xml", operation)+"\n")
		output := d.Host.Run(yangcli, "--home="+t.TempDir(), "--server=127.0.0.1", fmt.Sprint("--ncport=", d.SSHAddr.Port()),
			"--user="+lab.Admin, "--password="+lab.AdminPassword, "--modpath=testdata:/usr/share/yuma/modules",
			"--batch-mode", "--display-mode=xml", "--run-script="+script)
		if strings.Contains(output, "RPC OK Reply") {
			return "<rpc-reply><ok/></rpc-reply>"
		}
		_, reply, found := strings.Cut(output, "RPC Data Reply")
		if !found {
			t.Fatalf("yangcli ended with:\n%s", output[max(0, len(output)-2000):])
		}
		return reply
	})
}
