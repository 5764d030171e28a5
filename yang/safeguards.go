package yang

import (
	"errors"

	"msdpd/internal/model/schema"
)

const (
	peerKey     = "routing/control-plane-protocols/control-plane-protocol/msdp/peers/peer/authentication/key"
	ipv4Matches = "acls/acl/aces/ace/matches/ipv4"
)

// markSafeguards tells the engine what the standard modules leave unsaid.
func markSafeguards(s *schema.Schema) error {
	return errors.Join(
		// Unlike ietf-key-chain, ietf-msdp does not mark its key as a secret.
		s.MarkSecret(peerKey),
		// Without an algorithm, the session is plain TCP.
		s.MarkEnabler(peerKey, "crypto-algorithm"),
		// An entry without matches applies to everything. Their when condition holds
		// while any list has the type, so a change to another list could remove them.
		s.MarkGuarded(ipv4Matches, schema.Guard{What: "matches", Remedy: "set its type to ipv4-acl-type"}),
	)
}
