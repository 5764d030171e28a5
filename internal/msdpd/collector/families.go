package collector

import "msdpd/internal/mgmt/metrics"

const prefix metrics.Prefix = "msdpd"

const (
	byInstance = "msdp_instance" // Prometheus has its own use for "instance"
	byPeer     = "peer"
)

// These names and labels are an interface: none may change.
var (
	peers            = prefix.Gauge("peers", "Configured peers.", byInstance)
	establishedPeers = prefix.Gauge("established_peers", "Peers that have a session.", byInstance)
	entries          = prefix.Gauge("sa_entries", "Entries in the SA cache, local or learned.", byInstance, "origin")
	refused          = prefix.Counter("refused_sa_entries", "SA entries refused, from all peers.", byInstance, "cause")
	limitReached     = prefix.Gauge("limit_reached", "1 while a limit of the instance is refusing new entries.", byInstance, "limit")

	peerEnabled  = prefix.Gauge("peer_enabled", "1 unless the peer is disabled.", byInstance, byPeer)
	peerUp       = prefix.Gauge("peer_up", "1 while the session is established.", byInstance, byPeer)
	peerState    = prefix.Gauge("peer_state_duration_seconds", "Time in the present state.", byInstance, byPeer, "state")
	peerSigned   = prefix.Gauge("peer_signed", "1 while the session is established and uses TCP-MD5.", byInstance, byPeer)
	peerEntries  = prefix.Gauge("peer_sa_entries", "Entries in the SA cache that were learned from the peer.", byInstance, byPeer)
	peerQueued   = prefix.Gauge("peer_queued_messages", "Messages waiting to be processed (in) or sent (out).", byInstance, byPeer, "direction")
	peerResets   = prefix.Counter("peer_resets", "Established sessions that have ended.", byInstance, byPeer)
	peerMessages = prefix.Counter("peer_messages", "Messages received (in) and sent (out).", byInstance, byPeer, "direction", "type")
	peerCarried  = prefix.Counter("peer_announced_sa_entries", "SA entries received (in) and sent (out), refreshes included.", byInstance, byPeer, "direction")
	peerRefused  = prefix.Counter("peer_refused_sa_entries", "SA entries refused. A cause appears with its first entry.", byInstance, byPeer, "cause")
	peerWithheld = prefix.Counter("peer_withheld_sa_entries", "Transmissions of SA entries that the outbound limit stopped.", byInstance, byPeer)
	peerErrors   = prefix.Counter("peer_errors", "Messages from the peer that were at fault.", byInstance, byPeer, "type")
)
