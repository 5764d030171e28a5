package metrics

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"msdpd/internal/mgmt/version"
)

// Family is one metric, with a series for each combination of its labels' values.
type Family struct {
	desc *prometheus.Desc
	kind prometheus.ValueType
}

// Prefix is the name of a daemon, with which the names of all its metrics begin.
type Prefix string

// Gauge returns a family of values that go up and down.
func (p Prefix) Gauge(name, help string, labels ...string) Family {
	return Family{prometheus.NewDesc(string(p)+"_"+name, help, labels, nil), prometheus.GaugeValue}
}

// Counter returns a family of values that only grow. Its name ends in _total.
func (p Prefix) Counter(name, help string, labels ...string) Family {
	return Family{prometheus.NewDesc(string(p)+"_"+name+"_total", help, labels, nil), prometheus.CounterValue}
}

// Scrape takes the values for one request of /metrics.
type Scrape struct {
	out    chan<- prometheus.Metric
	labels []string
}

// With returns a scrape for series whose first labels have these values.
func (s Scrape) With(labels ...string) Scrape {
	return Scrape{s.out, slices.Concat(s.labels, labels)}
}

// Put gives the value of the series that has the remaining labels.
func (s Scrape) Put(f Family, value float64, labels ...string) {
	s.out <- prometheus.MustNewConstMetric(f.desc, f.kind, value, slices.Concat(s.labels, labels)...)
}

// Flag is [Scrape.Put] with 1 for true and 0 for false.
func (s Scrape) Flag(f Family, set bool, labels ...string) {
	if set {
		s.Put(f, 1, labels...)
	} else {
		s.Put(f, 0, labels...)
	}
}

// collector adapts a daemon's function to the Prometheus library.
type collector struct {
	buildInfo Family
	collect   func(Scrape)
}

func newCollector(daemon Prefix, collect func(Scrape)) collector {
	return collector{daemon.Gauge("build_info", "Always 1, with the version as a label.", "version"), collect}
}

// Describe sends nothing, which the registry allows: series come and go with the configuration.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	scrape := Scrape{out: out}
	scrape.Put(c.buildInfo, 1, version.String())
	if c.collect != nil {
		c.collect(scrape)
	}
}
