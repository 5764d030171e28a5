//go:build interop

// The race detector of "make test" would make a list this long too slow.

package e2e

import (
	"encoding/json"
	"fmt"
	"testing"

	"msdpd/internal/test/lab"
)

func TestCtlShowsALongAccessList(t *testing.T) {
	t.Parallel()
	const length = 2000
	d := lab.Loopback(t).StartDaemon()
	rules := make([]string, length)
	for i := range rules {
		rules[i] = fmt.Sprintf("%d drop 10.%d.%d.0/24 any", 10*(i+1), i/256, i%256)
	}
	d.Edit(lab.ACLs(lab.ACL("long", rules...)))
	o := localOperator(t, d)
	o.run("acl add long --seq 10005 permit any any")
	var shown struct {
		ACLs []struct{ Entries []struct{ Seq int } }
	}
	lab.Must(t, json.Unmarshal([]byte(o.run("show acl long --json")), &shown))
	lab.Equal(t, "entries", len(shown.ACLs[0].Entries), length+1)
	lab.Equal(t, "the new entry", shown.ACLs[0].Entries[1000].Seq, 10005)
}
