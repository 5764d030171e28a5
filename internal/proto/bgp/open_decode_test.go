package bgp

import (
	"bytes"
	"slices"
	"testing"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

var (
	// softwareVersion lacks the inner length that some implementations expect.
	softwareVersion = append([]byte{75, 10}, "Router/1.0"...)

	garbage = [][]byte{nil, {0}, {255}, []byte("Router/1.0"), bytes.Repeat([]byte{255}, 200)}
)

func TestUnusedCapabilitiesAreNotExamined(t *testing.T) {
	const multiprotocol, fourOctetAS = 1, 65
	for code := range 256 {
		if code == multiprotocol || code == fourOctetAS {
			continue
		}
		for _, value := range garbage {
			open := plainOpen
			open.Others = append([]byte{byte(code), byte(len(value))}, value...)
			a, err := settings{as: ownAS}.negotiate(open.Bytes()[bgptest.HeaderLen:])
			if err != nil || a.families != bothFamilies {
				t.Fatalf("with the capability %x: agreed on %+v, %v", open.Others, a, err)
			}
		}
	}
}

func TestSessionComesUpWithAnyFormOfParameters(t *testing.T) {
	with := func(others []byte, extended bool) []byte {
		open := plainOpen
		open.Others, open.Extended = others, extended
		return open.Bytes()
	}
	const lengthAt = 28 // of the optional parameters, in one byte
	anyShortLength := with(nil, true)
	anyShortLength[lengthAt] = 1
	fixed := plainOpen.Bytes()[bgptest.HeaderLen:lengthAt]

	for name, open := range map[string][]byte{
		"a version as bare text":     with(softwareVersion, false),
		"extended without need":      with(nil, true),
		"extended and long":          with(slices.Repeat(softwareVersion, 40), true),
		"extended, any short length": anyShortLength,
		"a parameter for each, or none": bgptest.Message(bgptest.TypeOpen, fixed,
			[]byte{18, 2, 0, 2, 6, 1, 4, 0, 1, 0, 1, 2, 6, 65, 4}, bgptest.U32(ownAS)),
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				r.send(r.accept(), open, keepAlive, plainPath.Announce(network))
				lab.Equal(t, "why it is down", r.state().Reason, "")
				lab.Equal(t, "has the route", r.hasRoute(), true)
			})
		})
	}
}
