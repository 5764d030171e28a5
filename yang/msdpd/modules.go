// Package msdpdyang holds the YANG modules that are msdpd's alone, and says which
// of the shared ones it implements. Both msdpd and msdpctl load [Modules].
package msdpdyang

import (
	"embed"
	"errors"

	"msdpd/internal/model/schema"
	"msdpd/yang"
)

//go:embed *.yang superseded/*.yang
var files embed.FS

// Modules is the whole data model of msdpd.
var Modules = yang.Set{
	Files: files,
	Implements: map[string][]string{
		"iana-if-type":             nil,
		"ietf-access-control-list": {"match-on-ipv4", "ipv4", "acl-aggregate-stats"},
		"ietf-interfaces":          {"pre-provisioning"},
		"ietf-ip":                  nil,
		"ietf-key-chain":           {"hex-key-string"},
		"ietf-msdp":                {"filter-policy", "peer-as-verification", "peer-authentication"},
		"ietf-routing":             {"router-id"},
		"msdpd":                    nil,
		"msdpd-deviations":         nil,
	},
	OwnManagement: true,
	Mark:          markPeerKey,
}

// markPeerKey tells the engine what ietf-msdp leaves unsaid.
func markPeerKey(s *schema.Schema) error {
	const peerKey = "routing/control-plane-protocols/control-plane-protocol/msdp/peers/peer/authentication/key"
	return errors.Join(
		// Unlike ietf-key-chain, ietf-msdp does not mark its key as a secret.
		s.MarkSecret(peerKey),
		// Without an algorithm, the session is plain TCP.
		s.MarkEnabler(peerKey, "crypto-algorithm"),
	)
}
