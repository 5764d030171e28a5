package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"msdpd/internal/test/testenv"
)

// sample returns one of the configurations in testdata/routers.
func sample(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(testenv.Repo(t, "testdata", "routers", name+".txt"))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

var samples = []string{"ios", "iosxr", "nxos", "eos", "junos", "junos-set", "frr"}

func importText(text string, o Options) (*Result, error) {
	o.Name = "f"
	return Import(strings.NewReader(text), o)
}

func mustImport(t *testing.T, text string, o Options) *Result {
	t.Helper()
	result, err := importText(text, o)
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, text)
	}
	return result
}

// mustFail returns the error of a text that cannot be imported.
func mustFail(t *testing.T, text string, o Options) *Error {
	t.Helper()
	result, err := importText(text, o)
	failure, ok := errors.AsType[*Error](err)
	if !ok {
		t.Fatalf("got %v and no fault in the file, from\n%.2000s", err, text+"\n"+sketch(result))
	}
	return failure
}

// sketch writes a result in short: a line for each access list, instance, peer and warning.
func sketch(result *Result) string {
	if result == nil {
		return ""
	}
	var b strings.Builder
	compact := func(v any) string {
		text, _ := json.Marshal(v)
		return strings.NewReplacer(`"`, "", "msdpd:", "", "-interval", "").Replace(string(text))
	}
	for _, device := range result.Config.Interfaces.List {
		fmt.Fprintf(&b, "device %s %v\n", device.Name, device.IPv4.Addresses)
	}
	for _, list := range result.Config.ACLs.List {
		var entries []string
		for _, e := range list.ACEs.List {
			entries = append(entries, fmt.Sprint(e.Actions.Forwarding, " ", e.Matches.IPv4.Source, " ", e.Matches.IPv4.Destination))
		}
		fmt.Fprintf(&b, "acl %s: %s\n", list.Name, strings.ReplaceAll(strings.Join(entries, ", "), "invalid Prefix", "any"))
	}
	if ceiling := result.Config.Routing.Ceiling; ceiling > 0 {
		fmt.Fprintf(&b, "ceiling %d\n", ceiling)
	}
	for _, p := range result.Config.Routing.Protocols.List {
		fmt.Fprintf(&b, "instance %s %s\n", p.Name, compact(p.MSDP.Global))
		for _, each := range p.MSDP.Peers.List {
			fmt.Fprintf(&b, "peer %s\n", compact(each))
		}
	}
	for _, warning := range result.Warnings {
		fmt.Fprintf(&b, "warning %s\n", warning)
	}
	return b.String()
}
