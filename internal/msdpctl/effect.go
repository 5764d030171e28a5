package msdpctl

import (
	"encoding/json"
	"fmt"
	"strings"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

// effect puts the daemon's preview of a change into words.
type effect struct {
	preview       remote.Effect
	nameInstances bool // the daemon has several
}

func preview(s *session.Session, p session.Proposal) (cli.Effect, error) {
	var e effect
	var err error
	e.preview, err = remote.Preview(s, p)
	if err != nil || len(e.preview.Instances) == 0 {
		return e, err
	}
	names, err := remote.Instances(s)
	e.nameInstances = len(names) > 1 || len(e.preview.Instances) > 1
	return e, err
}

func (e effect) MarshalJSON() ([]byte, error) { return json.Marshal(e.preview) }

// maxPeersShown keeps the effect of a change to thousands of peers readable. --json has them all.
const maxPeersShown = 20

// Lines implements [cli.Effect].
func (e effect) Lines() (lines []string) {
	for _, in := range e.preview.Instances {
		for _, line := range instanceEffectLines(in) {
			if e.nameInstances {
				line = fmt.Sprintf("[%s] %s", in.Name, line)
			}
			lines = append(lines, line)
		}
	}
	for _, n := range e.preview.BGPNeighbors {
		lines = append(lines, fmt.Sprintf("The BGP session with %s %s: %s.", n.Address, n.Session, n.Reason))
	}
	if e.preview.Partial {
		lines = append(lines, "There are more effects, on what you may not read.")
	}
	return lines
}

// Warnings implements [cli.Effect].
func (e effect) Warnings(all bool) (lines []string) {
	for _, w := range e.preview.Warnings {
		if all || w.New {
			lines = append(lines, remote.ShortPath(w.Path)+": "+w.Message)
		}
	}
	return lines
}

func instanceEffectLines(in remote.InstanceEffect) []string {
	lines := localEffectLines(in.Local)
	shown := in.Peers[:min(len(in.Peers), maxPeersShown)]
	for _, p := range shown {
		lines = append(lines, peerEffectLines(p)...)
	}
	if rest := in.Peers[len(shown):]; len(rest) > 0 {
		lines = append(lines, summarizePeerEffects(rest))
	}
	return lines
}

func localEffectLines(local remote.LocalEffect) (lines []string) {
	if local.Moved > 0 {
		lines = append(lines, fmt.Sprintf("%s from RP %s to RP %s.", render.Count(local.Moved, "local source moves", "local sources move"), local.OldRP, local.NewRP))
	}
	if local.Added > 0 {
		lines = append(lines, render.Count(local.Added, "new local source is", "new local sources are")+" announced.")
	}
	if local.Removed > 0 {
		lines = append(lines, render.Count(local.Removed, "local source is", "local sources are")+" no longer announced.")
	}
	return lines
}

func peerEffectLines(p remote.PeerEffect) (lines []string) {
	say := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	var change remote.SessionEffect
	if p.Session != nil {
		change = *p.Session
	}
	because := ""
	if p.Reason != nil {
		because = ": " + *p.Reason
	}
	switch change {
	case remote.SessionResets, remote.SessionEnds:
		say("The session with %s %s%s.", p.Address, change, because)
	case remote.SessionCannotStart:
		say("A session with %s cannot start%s.", p.Address, because)
	default:
	}
	if p.KeyChanges {
		say("The session with %s goes on with another MD5 key, which the peer must have too.", p.Address)
	}
	if p.Dropped > 0 {
		say("%s from %s %s dropped.", render.Count(p.Dropped, "cached entry", "cached entries"), p.Address, verbFor(p.Dropped, "is", "are"))
	}
	if n := p.Unrefreshed.Entries; n > 0 {
		say("%s from %s %s no longer refreshed, and will expire unless another peer sends %s.",
			render.Count(n, "cached entry", "cached entries"), p.Address, verbFor(n, "is", "are"), verbFor(n, "it", "them"))
		if p.Unrefreshed.Cause != nil {
			say("  %s", whyUnrefreshed(p.Unrefreshed))
		}
	}
	var changes []string
	if p.Gained > 0 {
		changes = append(changes, "gains "+render.Count(p.Gained, "entry", "entries"))
	}
	if p.Lost > 0 {
		changes = append(changes, "loses "+render.Count(p.Lost, "entry", "entries"))
	}
	if len(changes) > 0 && change == remote.SessionStarts {
		say("Peer %s %s once its session is up.", p.Address, strings.Join(changes, " and "))
	} else if len(changes) > 0 {
		say("Peer %s %s.", p.Address, strings.Join(changes, " and "))
	}
	return lines
}

func whyUnrefreshed(u remote.Unrefreshed) string {
	switch *u.Cause {
	case "rpf-failure":
		if u.AcceptedBy != nil && *u.AcceptedBy == "only-peer" {
			return fmt.Sprintf("That peer is no longer the only one, and fails the RPF check for RP %s.", u.RP)
		}
		return fmt.Sprintf("That peer now fails the RPF check for RP %s.", u.RP)
	case "peer-as-mismatch":
		return "BGP contradicts the AS of that peer."
	case "not-established":
		return "That peer has no session."
	default:
		return fmt.Sprintf("Its SAs are refused with the cause %s.", *u.Cause)
	}
}

func summarizePeerEffects(peers []remote.PeerEffect) string {
	var ended, inactive, dropped, unrefreshed, gaining, losing uint64
	for _, p := range peers {
		if p.Session != nil && (*p.Session == remote.SessionResets || *p.Session == remote.SessionEnds) {
			ended++
		}
		if p.Session != nil && *p.Session == remote.SessionCannotStart {
			inactive++
		}
		dropped += uint64(p.Dropped)
		unrefreshed += uint64(p.Unrefreshed.Entries)
		gaining += uint64(min(p.Gained, 1))
		losing += uint64(min(p.Lost, 1))
	}
	return fmt.Sprintf("Of %d more peers, %d have their session reset or ended, %d cannot start one, %d gain entries and %d lose some. "+
		"%d of their entries are dropped, and %d are no longer refreshed. --dry-run with --json lists every peer.",
		len(peers), ended, inactive, gaining, losing, dropped, unrefreshed)
}

func verbFor(n uint32, one, several string) string {
	if n == 1 {
		return one
	}
	return several
}
