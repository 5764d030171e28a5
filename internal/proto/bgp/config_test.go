package bgp

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

func TestCheck(t *testing.T) {
	lab.Must(t, new(Config).Check())
	for text, c := range map[string]struct {
		field Field
		edit  func(*Config, *Neighbor)
	}{
		"BGP: AS 0 is reserved":        {FieldAS, func(c *Config, _ *Neighbor) { c.AS = 0 }},
		"AS 23456 is reserved":         {FieldAS, func(c *Config, _ *Neighbor) { c.AS = 23456 }},
		"other than 0.0.0.0":           {FieldRouterID, func(c *Config, _ *Neighbor) { c.RouterID = netip.IPv4Unspecified() }},
		"224.0.0.5 is not":             {FieldAddress, func(_ *Config, n *Neighbor) { n.Address = ip("224.0.0.5") }},
		"2001:db8::1 is not":           {FieldAddress, func(_ *Config, n *Neighbor) { n.Address = ip("2001:db8::1") }},
		"another neighbor":             {FieldAddress, func(c *Config, n *Neighbor) { c.Neighbors = append(c.Neighbors, *n) }},
		"neighbor 192.0.2.1: port 0":   {FieldPort, func(_ *Config, n *Neighbor) { n.Port = 0 }},
		"0.0.0.0 is not":               {FieldLocal, func(_ *Config, n *Neighbor) { n.Local = netip.IPv4Unspecified() }},
		"this one has 81":              {FieldPassword, func(_ *Config, n *Neighbor) { n.Password = strings.Repeat("é", 40) + "x" }},
		"the hold time must be":        {FieldHoldTime, func(_ *Config, n *Neighbor) { n.HoldTime = 2 * time.Second }},
		"to 65535 seconds":             {FieldHoldTime, func(_ *Config, n *Neighbor) { n.HoldTime = 65536 * time.Second }},
		"the connect retry interval":   {FieldConnectRetry, func(_ *Config, n *Neighbor) { n.ConnectRetry = 0 }},
		"the route limit must be more": {FieldRouteLimit, func(_ *Config, n *Neighbor) { n.RouteLimit = 0 }},
	} {
		config := Config{AS: ownAS, Neighbors: []Neighbor{neighborAt(routerAddr)}}
		lab.Must(t, config.Check())
		c.edit(&config, &config.Neighbors[0])
		err := config.Check()
		if e, ok := errors.AsType[*ConfigError](err); !ok || e.Place.Field != c.field || !strings.Contains(e.Error(), text) {
			t.Errorf("want field %d and %q, got %v", c.field, text, err)
		}
	}
}
