package msdpctl

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
)

// dispatch returns the path of the command that words would run, or else the error. It runs no command.
func dispatch(t *testing.T, words []string) (ran, refusal string) {
	a := newApp()
	for cmd := range commands(a.cli.Root) {
		if !cmd.HasSubCommands() {
			cmd.Args, cmd.PreRunE = cobra.ArbitraryArgs, nil
			cmd.RunE = func(cmd *cobra.Command, _ []string) error {
				ran = strings.TrimPrefix(cmd.CommandPath(), "msdpctl ")
				return nil
			}
		}
	}
	var output strings.Builder
	// The empty flag stops a command that has escaped the loop above before it connects.
	if status := a.cli.Main(t.Context(), append([]string{"--socket="}, words...), nil, &output, &output); ran == "" && status != int(cli.ExitUsage) {
		t.Errorf("%s: status %d: %s", words, status, &output)
	}
	return ran, output.String()
}

// spelled returns the words of each way through some spellings, with the command that it means.
func spelled(before string, spellings ...cli.Spelling) map[string]string {
	all := map[string]string{}
	for _, s := range spellings {
		for word := range strings.SplitSeq(s.Word, "|") {
			words := before + " " + word
			if s.Alone != "" {
				all[words] = s.Alone
			}
			if s.Means != "" {
				all[words+" 192.0.2.1"], _, _ = strings.Cut(s.Means, " --")
			}
			for words, means := range spelled(words, s.Next...) {
				all[words] = means
			}
		}
	}
	return all
}

func TestEverySpellingRunsItsCommand(t *testing.T) {
	for _, all := range []map[string]string{spelled("show ip", showMSDP, showAccessLists), spelled("clear", clearMSDP), {
		"sh peers": "show peers", "sh pe": "show peers", "sh pe 192.0.2.1": "show peer", "sh sa": "show sa", "sh so": "show sources",
		"sh a": "show acl", "sh k": "show key-chain", "sh key chain": "show key-chain", "sh ip bgp sum": "show bgp",
		"sh run": "config show", "sh run router msdp": "config show", "sh conf protocols msdp": "config show", "sh ver": "version",
		"sh ip ms sum": "show peers", "sh ip msdp sa-c rej det read": "show rejected", "sh ip msdp rp 192.0.2.1": "explain",
		"wat pe": "watch peers", "dec f": "decode", "conf imp f": "config import", "conf dif": "config diff",
	}} {
		for words, want := range all {
			if ran, refusal := dispatch(t, strings.Fields(words)); ran != want {
				t.Errorf("%s ran %q, want %q: %s", words, ran, want, refusal)
			}
		}
	}
}

// A new command fails this test if it can be shortened, until it is named here as one that only reads.
func TestNoChangeIsGuessed(t *testing.T) {
	harmless := []string{"show ", "watch ", "explain ", "decode ", "web ", "version ", "config show ", "config diff ", "config import "}
	changes := spelled("clear ip", clearMSDP)
	for cmd := range commands(New()) {
		path := strings.TrimPrefix(cmd.CommandPath(), "msdpctl ")
		isHarmless := slices.ContainsFunc(harmless, func(start string) bool { return strings.HasPrefix(path+" ", start) })
		if !cmd.HasSubCommands() && !isHarmless {
			changes[path+" clear"] = path // the argument that makes config history a change
		}
	}
	for line, command := range changes {
		words := strings.Fields(line)
		if ran, refusal := dispatch(t, words); ran != command {
			t.Errorf("%s ran %q: %s", line, ran, refusal)
		}
		for i, word := range words[:len(words)-1] {
			for length := 1; length < len(word); length++ {
				short := slices.Clone(words)
				short[i] = word[:length]
				if _, isWhole := changes[strings.Join(short, " ")]; isWhole {
					continue
				}
				ran, refusal := dispatch(t, short)
				givesFullWord := strings.Contains(refusal, word) || word == "stats" && strings.Contains(refusal, "statistics")
				if ran != "" || !givesFullWord {
					t.Errorf("%s ran %q: %s", short, ran, refusal)
				}
			}
		}
	}
}
