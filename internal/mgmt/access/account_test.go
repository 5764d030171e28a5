package access

import (
	"slices"
	"strings"
	"testing"
)

// FuzzKeys wants the keys of a file to be stored in a form that reads back.
func FuzzKeys(f *testing.F) {
	key := "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI" + strings.Repeat("A", 43)
	f.Add("\ufeff# two\r\n" + key + " a comment\r\n\n" + key)
	f.Add(`from="192.0.2.1" ` + key)
	f.Fuzz(func(t *testing.T, text string) {
		var a, again Account
		if a.AddKeys([]byte(text)) != nil {
			return
		}
		if err := again.AddKeys([]byte(strings.Join(a.Keys, "\n"))); err != nil || !slices.Equal(a.Keys, again.Keys) {
			t.Errorf("%q reads back as %q (%v)", a.Keys, again.Keys, err)
		}
	})
}
