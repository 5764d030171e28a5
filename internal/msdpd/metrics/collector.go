package metrics

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"msdpd/internal/mgmt/version"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
)

type collector struct{ speaker Speaker }

// Describe sends nothing, which the registry allows: the series come and go with the peers.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	scope{out: out}.put(buildInfo, 1, version.String())
	for _, in := range c.speaker.Instances() {
		scope{out, []string{in.Name}}.instance(in)
		for _, p := range c.speaker.Peers(in.Name) {
			scope{out, []string{in.Name, p.Address.String()}}.peer(p)
		}
	}
}

// scope sends series that share their first labels.
type scope struct {
	out    chan<- prometheus.Metric
	labels []string
}

func (s scope) put(f family, value float64, labels ...string) {
	s.out <- prometheus.MustNewConstMetric(f.desc, f.kind, value, slices.Concat(s.labels, labels)...)
}

func (s scope) flag(f family, set bool, labels ...string) {
	if set {
		s.put(f, 1, labels...)
	} else {
		s.put(f, 0, labels...)
	}
}

func (s scope) instance(in msdp.InstanceState) {
	s.put(peers, float64(in.Peers))
	s.put(establishedPeers, float64(in.EstablishedPeers))
	s.put(entries, float64(in.LocalEntries), "local")
	s.put(entries, float64(in.Entries-in.LocalEntries), "learned")
	for cause := msdp.CauseNone + 1; int(cause) < len(in.Refused); cause++ {
		s.put(refused, float64(in.Refused[cause]), cause.String())
	}
	for _, limit := range []msdp.Cause{msdp.CauseInstanceLimit, msdp.CauseCeiling, msdp.CauseSourceLimit} {
		s.flag(limitReached, slices.Contains(in.LimitsReached, limit), limit.String())
	}
}

func (s scope) peer(p msdp.PeerState) {
	s.flag(peerEnabled, p.State != peer.Disabled)
	s.flag(peerUp, p.State == peer.Established)
	s.flag(peerSigned, p.Signed)
	s.put(peerState, p.Elapsed.Seconds(), p.State.String())
	s.put(peerEntries, float64(p.Entries))
	s.put(peerResets, float64(p.Resets))
	s.put(peerWithheld, float64(p.Withheld))
	s.traffic("in", p.Received, p.QueueIn)
	s.traffic("out", p.Sent, p.QueueOut)
	s.put(peerErrors, float64(p.RPFFailures), "rpf-failure")
	s.put(peerErrors, float64(p.FormatErrors), "format-error")
	s.put(peerErrors, float64(p.UnknownTypes), "unknown-type")
	s.put(peerErrors, float64(p.InvalidData), "invalid-data")
	s.put(peerErrors, float64(p.RequestsDenied), "request-denied")
	for cause, count := range p.Refused {
		if count > 0 { // most causes never occur, and peers may be many
			s.put(peerRefused, float64(count), msdp.Cause(cause).String())
		}
	}
}

func (s scope) traffic(direction string, counts msdp.MessageCounts, queued int) {
	s.put(peerQueued, float64(queued), direction)
	s.put(peerCarried, float64(counts.Entries), direction)
	s.put(peerMessages, float64(counts.KeepAlive), direction, "keepalive")
	s.put(peerMessages, float64(counts.Notification), direction, "notification")
	s.put(peerMessages, float64(counts.SA), direction, "sa")
	s.put(peerMessages, float64(counts.SARequest), direction, "sa-request")
	s.put(peerMessages, float64(counts.SAResponse), direction, "sa-response")
}
