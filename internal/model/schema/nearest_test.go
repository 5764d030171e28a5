package schema_test

import (
	"testing"

	"msdpd/internal/model/schema"
)

func TestNearest(t *testing.T) {
	candidates := []string{"in", "out", "peer", "peers", "peer-as", "holdtime-interval"}
	for name, want := range map[string]string{
		"peeer": "peer", "pere": "peer", "PEERS": "peers", "peer_as": "peer-as", "hold-time-intervall": "holdtime-interval",
		"": "", "x": "", "neighbour": "", "keepalive-interval": "",
	} {
		check(t, name, schema.Nearest(name, candidates), want)
	}
}
