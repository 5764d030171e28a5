// Package collector reads msdpd's Prometheus metrics from the MSDP speaker.
package collector

import (
	"slices"

	"msdpd/internal/mgmt/metrics"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
)

// Speaker is what the metrics are read from.
type Speaker interface {
	Instances() []msdp.InstanceState
	Peers(instance string) []msdp.PeerState
}

// Source returns the metrics and the health of a speaker. It is healthy if it answers.
// Peers that are down do not count, since a restart would not bring them up.
func Source(speaker Speaker) metrics.Source {
	return metrics.Source{
		Collect: func(s metrics.Scrape) { collect(s, speaker) },
		Probe:   func() { speaker.Instances() },
		Probed:  "the speaker",
	}
}

func collect(s metrics.Scrape, speaker Speaker) {
	for _, in := range speaker.Instances() {
		putInstance(s.With(in.Name), in)
		for _, p := range speaker.Peers(in.Name) {
			putPeer(s.With(in.Name, p.Address.String()), p)
		}
	}
}

func putInstance(s metrics.Scrape, in msdp.InstanceState) {
	s.Put(peers, float64(in.Peers))
	s.Put(establishedPeers, float64(in.EstablishedPeers))
	s.Put(entries, float64(in.LocalEntries), "local")
	s.Put(entries, float64(in.Entries-in.LocalEntries), "learned")
	for cause := msdp.CauseNone + 1; int(cause) < len(in.Refused); cause++ {
		s.Put(refused, float64(in.Refused[cause]), cause.String())
	}
	for _, limit := range []msdp.Cause{msdp.CauseInstanceLimit, msdp.CauseCeiling, msdp.CauseSourceLimit} {
		s.Flag(limitReached, slices.Contains(in.LimitsReached, limit), limit.String())
	}
}

func putPeer(s metrics.Scrape, p msdp.PeerState) {
	s.Flag(peerEnabled, p.State != peer.Disabled)
	s.Flag(peerUp, p.State == peer.Established)
	s.Flag(peerSigned, p.Signed)
	s.Put(peerState, p.Elapsed.Seconds(), p.State.String())
	s.Put(peerEntries, float64(p.Entries))
	s.Put(peerResets, float64(p.Resets))
	s.Put(peerWithheld, float64(p.Withheld))
	putTraffic(s, "in", p.Received, p.QueueIn)
	putTraffic(s, "out", p.Sent, p.QueueOut)
	s.Put(peerErrors, float64(p.RPFFailures), "rpf-failure")
	s.Put(peerErrors, float64(p.FormatErrors), "format-error")
	s.Put(peerErrors, float64(p.UnknownTypes), "unknown-type")
	s.Put(peerErrors, float64(p.InvalidData), "invalid-data")
	s.Put(peerErrors, float64(p.RequestsDenied), "request-denied")
	for cause, count := range p.Refused {
		if count > 0 { // most causes never occur, and peers may be many
			s.Put(peerRefused, float64(count), msdp.Cause(cause).String())
		}
	}
}

func putTraffic(s metrics.Scrape, direction string, counts msdp.MessageCounts, queued int) {
	s.Put(peerQueued, float64(queued), direction)
	s.Put(peerCarried, float64(counts.Entries), direction)
	s.Put(peerMessages, float64(counts.KeepAlive), direction, "keepalive")
	s.Put(peerMessages, float64(counts.Notification), direction, "notification")
	s.Put(peerMessages, float64(counts.SA), direction, "sa")
	s.Put(peerMessages, float64(counts.SARequest), direction, "sa-request")
	s.Put(peerMessages, float64(counts.SAResponse), direction, "sa-response")
}
