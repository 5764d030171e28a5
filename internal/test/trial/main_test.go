//go:build interop

// Package trial puts the built daemon through faults, one at a time and all
// together, in network namespaces. It needs root.
package trial

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }

var x = lab.X

// A fault begins, checks that it has taken hold, and stays in force until end
// is called, which checks that the daemon has recovered.
type fault func(r *rig) (end func())

type trial struct {
	name  string
	fault fault
}

// pressures can begin in any order while the others are in force.
var pressures = []trial{
	{"slow-peers", slowPeers},
	{"deaf-peer", deafPeer},
	{"flapping-peer", flappingPeer},
	{"strangers", strangers},
	{"partition", partition},
	{"packet-loss", packetLoss},
	{"route-burst", routeBurst},
	{"stalled-clients", stalledClients},
	{"many-editors", manyEditors},
	{"oversized-input", oversizedInput},
}

// shortages each take away something that those before them need to begin.
var shortages = []trial{
	{"endless-peer", endlessPeer(1_000_000)},
	{"blocked-log", blockedLog},
}

// outages stop commits, so nothing can begin after one.
var outages = []trial{
	{"full-disk", fullDisk},
	{"no-descriptors", noDescriptors},
}

func TestEach(t *testing.T) {
	t.Parallel()
	for _, trial := range slices.Concat(pressures, shortages, outages) {
		t.Run(trial.name, func(t *testing.T) {
			t.Parallel()
			try(t, trial.fault)
		})
	}
}

func TestTheDefaultCeiling(t *testing.T) {
	if raceDetector {
		t.Skip("too large for the race detector")
	}
	try(t, endlessPeer(0))
}

func try(t *testing.T, f fault) {
	r := newRig(t)
	r.endure(0, f)
	r.finish()
}

var (
	soakTime = flag.Duration("soak", 0, "how long TestSoak goes on; it is skipped by default")
	soakSeed = flag.Uint64("seed", uint64(time.Now().Unix()), "the seed of the order of its faults")
)

func TestSoak(t *testing.T) {
	if *soakTime == 0 {
		t.Skip("make soak runs it")
	}
	t.Log("-seed", *soakSeed)
	random := rand.New(rand.NewPCG(*soakSeed, 0))
	r := newRig(t)
	for round, start := 0, time.Now(); time.Since(start) < *soakTime && !t.Failed(); round++ {
		mix := slices.Clone(pressures)
		random.Shuffle(len(mix), func(i, j int) { mix[i], mix[j] = mix[j], mix[i] })
		var names []string
		var faults []fault
		for _, trial := range append(append(mix, shortages...), outages[round%len(outages)]) {
			if round < len(outages) || random.IntN(4) > 0 {
				names, faults = append(names, trial.name), append(faults, trial.fault)
			}
		}
		t.Log(time.Since(start).Round(time.Second), names)
		r.endure(5*time.Second, faults...)
	}
	r.finish()
}
