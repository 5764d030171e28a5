package quota

import (
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

func TestAFullPendingListDropsTheBusiestSource(t *testing.T) {
	l := pendingList{limit: 3, timeout: time.Hour}
	var dropped []string
	for _, source := range []string{"192.0.2.1", "2001:db8::1", "2001:db8::2", "192.0.2.2", "2001:db8::3", "192.0.2.3"} {
		defer l.add(netip.MustParseAddr(source), func(string) { dropped = append(dropped, source) })()
	}
	lab.Equal(t, "dropped", dropped, []string{"2001:db8::1", "2001:db8::2", "192.0.2.1"})
}
