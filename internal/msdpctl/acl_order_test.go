package msdpctl

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"msdpd/internal/mgmt/cli/render"
)

func TestEntriesAreNumbered(t *testing.T) {
	for names, want := range map[string]string{
		"a b c":        "10 20 30",
		"5 a 15 b":     "5 10 15 20",
		"a 10 b c 30":  "- 10 20 - 30",
		"30 10 a":      "30 10 40",
		"010 +5 0x10":  "10 20 30",
		"0 4294967296": "0 10",
		"4294967295 a": "4294967295 -",
	} {
		var got []string
		for _, e := range numberEntries(strings.Fields(names)) {
			got = append(got, render.Or(e.seq, "-"))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %s, want %s", names, got, want)
		}
	}
}

// addEntry returns the names of a list after acl add, with --seq unless that is "".
func addEntry(t *testing.T, names []string, seq string) ([]string, error) {
	which := entryFlags{seq: optionalNumber{bits: 32}}
	if seq != "" {
		if err := which.seq.Set(seq); err != nil {
			t.Fatal(err)
		}
	}
	name, place, err := which.placeAmong(names)
	if err != nil {
		return names, err
	}
	return slices.Insert(slices.Clone(names), place, name), nil
}

func TestEntriesArePlaced(t *testing.T) {
	for _, c := range []struct{ names, seq, want, refusal string }{
		{names: "", want: "10"},
		{names: "10 15", want: "10 15 25"},
		{names: "9 100", seq: "20", want: "9 20 100"},
		{names: "10", seq: "010", refusal: "has an entry 10"},
		{names: "a b", want: "a b 30"},
		{names: "a b", seq: "5", want: "5 a b"},
		{names: "a b", seq: "15", want: "a 15 b"},
		{names: "a b", seq: "20", refusal: "has an entry 20"},
		{names: "10 a 20", seq: "15", want: "10 a 15 20"},
		{names: "30 10", want: "30 10 40"},
		{names: "30 10", seq: "5", want: "5 30 10"},
		{names: "30 10", seq: "35", want: "30 10 35"},
		{names: "30 10", seq: "20", refusal: "entry 30 comes before its entry 10"},
		{names: "4294967285", want: "4294967285 4294967295"},
		{names: "4294967286", refusal: "give --seq"},
	} {
		got, err := addEntry(t, strings.Fields(c.names), c.seq)
		switch {
		case c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal)):
			t.Errorf("%q with --seq %q: got %v, %v; want the refusal %q", c.names, c.seq, got, err, c.refusal)
		case c.refusal == "" && (err != nil || strings.Join(got, " ") != c.want):
			t.Errorf("%q with --seq %q: got %v, %v; want %s", c.names, c.seq, got, err, c.want)
		}
	}
}

func TestAddingKeepsTheOrderAndRenumbersNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		names := []string{"a", "b", "c", "d"}[:random.IntN(5)]
		numbers := map[string]uint64{}
		for range 20 {
			var highest uint64
			for i, e := range numberEntries(names) {
				earlier, isOld := numbers[e.name]
				if e.seq == nil || i > 0 && *e.seq <= highest || isOld && earlier != *e.seq {
					t.Fatalf("in %v, %s has the number %s; it had %d", names, e.name, render.Or(e.seq, "-"), earlier)
				}
				numbers[e.name], highest = *e.seq, *e.seq
			}
			var seq string
			if random.IntN(4) > 0 {
				seq = strconv.Itoa(random.IntN(120))
			}
			var err error
			names, err = addEntry(t, names, seq)
			if err != nil && !strings.Contains(err.Error(), "has an entry "+seq) {
				t.Fatalf("%v with --seq %q: %v", names, seq, err)
			}
		}
	}
}
