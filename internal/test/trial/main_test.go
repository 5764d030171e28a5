//go:build interop

// Package trial puts the built daemon through faults, one at a time and all together, in network
// namespaces. It needs root.
//
// A rig runs the daemon with a background load: two healthy peers that exchange SAs, and a client
// that commits. Each fault must leave that load undisturbed, and the daemon must give back its
// memory, goroutines and descriptors afterwards. To add a fault, write a function of the type fault
// and put it in one of the lists below.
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

// independentFaults can begin in any order while the others are in force.
var independentFaults = []trial{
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

// orderedFaults must begin after the independent ones, and in this order: each takes away something
// that the earlier ones need in order to begin.
var orderedFaults = []trial{
	{"endless-peer", endlessPeer(1_000_000)},
	{"blocked-log", blockedLog},
}

// finalFaults stop commits, so no other fault can begin after one of them.
var finalFaults = []trial{
	{"full-disk", fullDisk},
	{"no-descriptors", noDescriptors},
}

func TestEach(t *testing.T) {
	t.Parallel()
	for _, trial := range slices.Concat(independentFaults, orderedFaults, finalFaults) {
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
	r.runFaults(0, f)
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
		mix := slices.Clone(independentFaults)
		random.Shuffle(len(mix), func(i, j int) { mix[i], mix[j] = mix[j], mix[i] })
		var names []string
		var faults []fault
		for _, trial := range append(append(mix, orderedFaults...), finalFaults[round%len(finalFaults)]) {
			if round < len(finalFaults) || random.IntN(4) > 0 {
				names = append(names, trial.name)
				faults = append(faults, trial.fault)
			}
		}
		t.Log(time.Since(start).Round(time.Second), names)
		r.runFaults(5*time.Second, faults...)
	}
	r.finish()
}
