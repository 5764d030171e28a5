package remote

import (
	"net/netip"

	"msdpd/internal/mgmt/cli/request"
)

// ConfiguredSource is a source that is announced for as long as it is configured.
type ConfiguredSource struct {
	Source      netip.Addr `xml:"source-addr"`
	Group       netip.Addr `xml:"group"`
	Description *string    `xml:"description"`
}

// ConfiguredSources reads the instance's list local-source.
func (in Instance) ConfiguredSources() ([]ConfiguredSource, error) {
	found, err := readState[struct {
		Sources []ConfiguredSource `xml:"global>local-source"`
	}](in, request.Element("global/msdpd:local-source"))
	return found.Sources, err
}
