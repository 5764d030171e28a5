package metrics

import "github.com/prometheus/client_golang/prometheus"

// family is one metric with all its series.
type family struct {
	desc *prometheus.Desc
	kind prometheus.ValueType
}

func gauge(name, help string, labels ...string) family {
	return family{prometheus.NewDesc("msdpd_"+name, help, labels, nil), prometheus.GaugeValue}
}

func counter(name, help string, labels ...string) family {
	return family{prometheus.NewDesc("msdpd_"+name+"_total", help, labels, nil), prometheus.CounterValue}
}

const (
	byInstance = "msdp_instance" // Prometheus has its own use for "instance"
	byPeer     = "peer"
)

// These names and labels are an interface: none may change.
var (
	buildInfo = gauge("build_info", "Always 1, with the version as a label.", "version")

	peers            = gauge("peers", "Configured peers.", byInstance)
	establishedPeers = gauge("established_peers", "Peers that have a session.", byInstance)
	entries          = gauge("sa_entries", "Entries in the SA cache, local or learned.", byInstance, "origin")
	refused          = counter("refused_sa_entries", "SA entries refused, from all peers.", byInstance, "cause")
	limitReached     = gauge("limit_reached", "1 while a limit of the instance is refusing new entries.", byInstance, "limit")

	peerEnabled  = gauge("peer_enabled", "1 unless the peer is disabled.", byInstance, byPeer)
	peerUp       = gauge("peer_up", "1 while the session is established.", byInstance, byPeer)
	peerState    = gauge("peer_state_duration_seconds", "Time in the present state.", byInstance, byPeer, "state")
	peerSigned   = gauge("peer_signed", "1 while the session is established and uses TCP-MD5.", byInstance, byPeer)
	peerEntries  = gauge("peer_sa_entries", "Entries in the SA cache that were learned from the peer.", byInstance, byPeer)
	peerQueued   = gauge("peer_queued_messages", "Messages waiting to be processed (in) or sent (out).", byInstance, byPeer, "direction")
	peerResets   = counter("peer_resets", "Established sessions that have ended.", byInstance, byPeer)
	peerMessages = counter("peer_messages", "Messages received (in) and sent (out).", byInstance, byPeer, "direction", "type")
	peerCarried  = counter("peer_announced_sa_entries", "SA entries received (in) and sent (out), refreshes included.", byInstance, byPeer, "direction")
	peerRefused  = counter("peer_refused_sa_entries", "SA entries refused. A cause appears with its first entry.", byInstance, byPeer, "cause")
	peerWithheld = counter("peer_withheld_sa_entries", "Transmissions of SA entries that the outbound limit stopped.", byInstance, byPeer)
	peerErrors   = counter("peer_errors", "Messages from the peer that were at fault.", byInstance, byPeer, "type")
)
