package server

import (
	"net"
	"os"
	"slices"
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
)

func TestHostsOfAWildcard(t *testing.T) {
	name, err := os.Hostname()
	st.Must(t, err)
	if hosts := hostsOf(net.IPv6unspecified); hosts[0] != name || !slices.Contains(hosts, "127.0.0.1") || slices.Contains(hosts, "::") {
		t.Errorf("got %q", hosts)
	}
}
