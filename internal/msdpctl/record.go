package msdpctl

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// The daemon keeps bounded records of refused entries and of those that left the cache.
// This file has what the commands that list them share.

// recordLimit is the flag --limit.
type recordLimit struct{ optionalNumber }

func limitFlag(cmd *cobra.Command, usage string) *recordLimit {
	limit := &recordLimit{optionalNumber{bits: 32}}
	cmd.Flags().Var(limit, "limit", fmt.Sprintf("%s (default %d)", usage, remote.DefaultLimit))
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("limit", cobra.NoFileCompletions))
	return limit
}

func (l *recordLimit) Set(text string) error {
	if l.optionalNumber.Set(text) != nil || l.value < 1 || l.value > remote.MaxLimit {
		return fmt.Errorf("not a whole number from 1 to %d", remote.MaxLimit)
	}
	return nil
}

func (l *recordLimit) get() int {
	if !l.isSet {
		return remote.DefaultLimit
	}
	return int(l.value)
}

// extent is the part of a listing's JSON that says what it leaves out.
type extent struct {
	Matches        int        `json:"matches"`
	ForgottenUntil *time.Time `json:"forgotten_until"`
}

func extentOf[T any](found remote.Found[T]) extent {
	return extent{Matches: found.Matches, ForgottenUntil: found.ForgottenUntil}
}

// sayExtent says what a listing of so many entries has left out.
func (a *app) sayExtent(e extent, listed int) {
	if listed < e.Matches {
		a.cli.Say("That is the latest %d of %d. Give a group or a source, or raise --limit.", listed, e.Matches)
	}
	if e.ForgottenUntil != nil {
		a.cli.Say("The record has overflowed: entries up to %s may be missing from it.", render.Time(*e.ForgottenUntil))
	}
}

// lastOfEach returns the last item for each key, in their original order.
func lastOfEach[T any, K comparable](items []T, key func(T) K) (kept []T) {
	seen := map[K]bool{}
	for _, item := range slices.Backward(items) {
		if k := key(item); !seen[k] {
			seen[k] = true
			kept = append(kept, item)
		}
	}
	slices.Reverse(kept)
	return kept
}
