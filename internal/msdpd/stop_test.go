package msdpd

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/netconf/client"
)

// ballast makes running large enough that changes are appended to it.
var ballast = `<key-chains xmlns="urn:ietf:params:xml:ns:yang:ietf-key-chain"><key-chain><name>ballast</name><description>` +
	strings.Repeat("x", 4000) + "</description></key-chain></key-chains>"

// filesNaming returns the files of the state directory that hold text.
func (f *fixture) filesNaming(text string) (names []string) {
	f.t.Helper()
	st.Must(f.t, filepath.WalkDir(f.StateDir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		content, err := os.ReadFile(path)
		if strings.Contains(string(content), text) {
			names = append(names, entry.Name())
		}
		return err
	}))
	return names
}

func TestCleanStopLeavesOneRecordOfWhatWasAcknowledged(t *testing.T) {
	f := newFixture(t)
	f.writeConfig(ballast)
	f.start()
	f.call(
		client.EditConfig(client.Running, acl("deleted-list")),
		client.EditConfig(client.Running, strings.Replace(acl("deleted-list"), "<acl>", `<acl operation="delete">`, 1)),
		client.EditConfig(client.Running, acl("kept")),
		client.EditConfig(client.Candidate, acl("unconfirmed-list")), confirmedCommit)
	if !slices.Contains(f.filesNaming("deleted-list"), "running") {
		t.Fatal("the changes were not appended, so this tests nothing")
	}
	f.stop()

	for _, text := range []string{"deleted-list", "unconfirmed-list"} {
		if names := f.filesNaming(text); !slices.Equal(names, []string{"history"}) {
			t.Errorf("%s is in %v, want only the history", text, names)
		}
	}
	file, err := os.ReadFile(filepath.Join(f.StateDir, "running"))
	st.Must(t, err)
	if lines := strings.Count(string(file), "\n"); lines != 2 {
		t.Errorf("running has %d lines, want a header and one record", lines)
	}
	f.start() // which would apply the file again, had the record lost its source
	f.wantACLs("kept ballast")
	f.call(`<clear-history xmlns="urn:msdpd:yang:msdpd"/>`)
	if names := f.filesNaming("ed-list"); len(names) > 0 {
		t.Errorf("after clearing the history, a list is still in %v", names)
	}
}
