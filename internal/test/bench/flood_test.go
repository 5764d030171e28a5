//go:build bench

package bench

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

const million = 1_000_000

// flood is one kind of storm through a fresh daemon, with the results of its runs.
type flood struct {
	name        string
	storm       storm
	acl         bool
	moreSenders int     // than one; all are then in a mesh group, so that only the receivers are sent the entries
	fullRecords bool    // of refusals and of removals
	most        float64 // for another size, the target: how many times the plain case's time and memory an entry may take

	times []time.Duration
	peaks []int
}

func (f *flood) run(t *testing.T) {
	r := newTimingRig(t, 1+f.moreSenders, f.storm)
	config := []string{r.peersConfig()}
	if f.acl {
		config = []string{hundredRules(), r.peersConfig(lab.X("sa-filter", lab.X("in", "long"), lab.X("out", "long")))}
	}
	d := r.startDaemon(config...)
	if f.moreSenders > 0 {
		for _, addr := range r.addrs[:r.senderCount] {
			d.Edit(lab.OnePeer(addr, lab.X("mesh-group", "senders")))
		}
	}
	if f.fullRecords {
		r.fillRecords(d)
	}
	peak := watchMemory(t, d.Process)
	f.times = append(f.times, r.timeFlood(f.storm))
	f.peaks = append(f.peaks, peak())
	checkCached(t, d, f.storm.entries)
}

func checkCached(t *testing.T, d *lab.Daemon, want int) {
	lab.Equal(t, "entries in the cache", d.State(lab.X("x:status")).Int("status/entries"), want)
}

// hundredRules lets a storm through by its last rule. Each of the others
// matches some of the sources or some of the groups, but never both.
func hundredRules() string {
	var rules []string
	for i := range 99 {
		rule := "r%[1]d drop 10.%[1]d.0.0/16 226.%[1]d.0.0/16"
		if i%2 == 1 {
			rule = "r%[1]d drop 172.16.%[1]d.0/24 225.%[1]d.0.0/16"
		}
		rules = append(rules, fmt.Sprintf(rule, i))
	}
	return lab.ACLs(lab.ACL("long", append(rules, "rest accept any any")...))
}

func (f *flood) time() time.Duration { return median(f.times) }

func (f *flood) perEntry() (nanoseconds, bytes float64) {
	return float64(f.time()) / float64(f.storm.entries), float64(median(f.peaks)) / float64(f.storm.entries)
}

func TestFlood(t *testing.T) {
	plain := &flood{name: "1,000,000 entries", storm: newStorm(million, 1)}
	sizes := []*flood{
		{name: "100,000 entries", storm: newStorm(million/10, 1), most: 2},
		{name: "10,000,000 entries", storm: newStorm(tenMillion, 1), most: 1.3},
	}
	policies := []*flood{{name: "100-entry ACLs", storm: plain.storm, acl: true}, {name: "1,000 RPs", storm: newStorm(million, 1000)}}
	remembering := &flood{name: "the records full", storm: plain.storm, fullRecords: true}
	fromFour := &flood{name: "four senders at once", storm: plain.storm, moreSenders: 3}
	var floors []time.Duration
	for range 15 { // in turns, so that all meet the same disturbances
		runIsolated(t, "floor", func(t *testing.T) {
			r := newTimingRig(t, 1, plain.storm)
			r.startFloor()
			floors = append(floors, r.timeFlood(plain.storm))
		})
		for _, f := range slices.Concat([]*flood{plain, remembering, fromFour}, sizes, policies) {
			runIsolated(t, f.name, f.run)
		}
	}

	plainTime, plainBytes := plain.perEntry()
	reportRatio("Flood 1,000,000 entries to eight peers", plain.time(), "the floor", median(floors), 4)
	reportTarget("  peak memory above idle", "at most 64 bytes", plainBytes <= 64, "%.0f bytes an entry", plainBytes)
	reportRatio("  with "+fromFour.name, fromFour.time(), "the plain case", plain.time(), 1)
	reportRatio("  with "+remembering.name, remembering.time(), "the plain case", plain.time(), 1.05)
	for _, f := range sizes {
		took, bytes := f.perEntry()
		reportTarget("  with "+f.name, fmt.Sprintf("at most %g times", f.most), max(took/plainTime, bytes/plainBytes) <= f.most,
			"%v; per entry, %.2f times the time and %.2f times the memory", short(f.time()), took/plainTime, bytes/plainBytes)
	}
	for _, f := range policies {
		reportRatio("  with "+f.name, f.time(), "the plain case", plain.time(), 2)
	}
}

func TestFRR(t *testing.T) {
	const limit = 30 * time.Second
	ours := &flood{storm: newStorm(10_000, 1)}
	var theirs []time.Duration
	for range 3 {
		runIsolated(t, "msdpd", ours.run)
		runIsolated(t, "FRR", func(t *testing.T) {
			r := newTimingRig(t, 1, ours.storm)
			r.startFRR()
			theirs = append(theirs, r.timeFlood(ours.storm))
		})
	}
	note("Flood 10,000 entries to eight peers", "%v; FRR takes %v, %.0f times as long",
		short(ours.time()), short(median(theirs)), ratio(median(theirs), ours.time()))

	r := newRig(t, fanOut)
	r.startFRR()
	if took, err := r.flood(newStorm(million, 1), limit); err == nil {
		note("  FRR with 1,000,000", "%v", short(took))
	} else {
		note("  FRR with 1,000,000", "%d of them after %v", r.receivers[0].entries.Load(), limit)
	}
}
