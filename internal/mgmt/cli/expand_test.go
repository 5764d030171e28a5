package cli_test

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"msdpd/internal/mgmt/cli"
)

// newStockctl returns a command line whose commands print how they were run.
func newStockctl() *cli.App {
	app := cli.New(shopctl)
	echo := func(name string) *cobra.Command {
		cmd := &cobra.Command{Use: name, Short: "About " + name, ValidArgs: []string{"tea"}}
		cmd.Flags().String("floor", "", "")
		cmd.Flags().BoolP("all", "a", false, "")
		cmd.RunE = app.Run(func(args []string) error {
			cmd.Printf("ran %s [%s]", cmd.CommandPath(), strings.Join(args, ","))
			cmd.Flags().Visit(func(flag *pflag.Flag) { cmd.Printf(" %s=%s", flag.Name, flag.Value) })
			cmd.Print(".")
			return nil
		})
		return cmd
	}
	list := cli.Group("list", "List things", echo("aisle"), echo("aisles"), echo("stock"), echo("stockists"), echo("staff"))
	cli.Reads(list)
	list.AddCommand(echo("later"))
	drop := cli.Group("drop", "Drop things", echo("aisle"), echo("aisles"), echo("stock"))
	app.Root.AddCommand(list, drop)
	options := []cli.Option{{Word: "level", Value: "N", Flag: "--floor"}, {Word: "item", Value: "NAME"}, {Word: "detail"}}
	app.Spell(list, cli.Spelling{Word: "retail", Alone: "list staff", Options: options, Next: []cli.Spelling{
		{Word: "inventory|goods", Means: "list stock", Next: []cli.Spelling{{Word: "upstairs", Means: "list stock --floor=N"}}},
		{Word: "row", Means: "list aisle", Alone: "list aisles"},
		{Word: "purge", Means: "drop stock"},
	}})
	return app
}

func TestShortWordsAndSpellings(t *testing.T) {
	for words, want := range map[string]string{
		"li sta":                            "ran shopctl list staff [].",
		"LIST Staff":                        "ran shopctl list staff [].",
		"li stock":                          "ran shopctl list stock [].",
		"li stocki sta":                     "ran shopctl list stockists [sta].",
		"--json li sta":                     "ran shopctl list staff [] json=true.",
		"--timeout 1s li --socket li sta x": "ran shopctl list staff [x] socket=li timeout=1s.",
		"li sta -- -x":                      "ran shopctl list staff [-x].",
		"li ai":                             "ran shopctl list aisles [].",
		"li ai --timeout 1s":                "ran shopctl list aisles [] timeout=1s.",
		"li ai --json 3":                    "ran shopctl list aisle [3] json=true.",
		"li aisle":                          "ran shopctl list aisle [].",
		"drop stock":                        "ran shopctl drop stock [].",
		"ver":                               "shopctl ",
		"comp bash":                         "bash completion",

		"list retail":                      "ran shopctl list staff [].",
		"li ret go tea --all rice":         "ran shopctl list stock [tea,rice] all=true.",
		"li ret go -a det":                 "ran shopctl list stock [] all=true.",
		"list retail level 2 inventory":    "ran shopctl list stock [] floor=2.",
		"list retail inventory item level": "ran shopctl list stock [level].",
		"list retail goods 2 upstairs tea": "ran shopctl list stock [tea] floor=2.",
		"list retail row":                  "ran shopctl list aisles [].",
		"list retail row 3":                "ran shopctl list aisle [3].",
		"list retail purge item tea":       "ran shopctl drop stock [tea].",

		"help li sta":            "About staff",
		"he dr sto":              "shopctl drop stock [flags]",
		"dr sto --help":          "shopctl drop stock [flags]",
		"help list retail goods": "About stock",
		"li st -h":               "List things",
		"--version dr sto":       "shopctl ",
	} {
		expect(t, newStockctl(), words, 0, want)
	}
}

func TestWordsThatRunNothing(t *testing.T) {
	for words, want := range map[string]string{
		"li st":                           `"st" is ambiguous; after 'shopctl list' it could be: staff, stock, stockists`,
		"drop ai":                         "could be: aisle, aisles",
		"li":                              "'shopctl list' needs one of: ",
		"dr":                              "'shopctl drop' needs one of: aisle, aisles, stock",
		"dr nothing":                      `unknown command "nothing"`,
		"list retail nothing":             `unknown command "nothing"; 'shopctl list retail' has: inventory, purge, row`,
		"list retail goods upstairs":      "'shopctl list retail goods upstairs' needs N",
		"list retail purge item":          "item needs NAME",
		"list retail purge item --json":   "item needs NAME",
		"list retail purge tea --floor":   "flag needs an argument",
		"dr stock":                        "if you mean 'shopctl drop stock', write it in full",
		"drop sto":                        "'shopctl drop stock'",
		"DROP stock":                      "'shopctl drop stock'",
		"dr stock --help=false":           "'shopctl drop stock'",
		"dr - stock":                      "'shopctl drop stock'",
		"li later":                        "'shopctl list later'",
		"list ret purge":                  "'shopctl list retail purge'",
		"list retail purge it tea":        "'shopctl list retail purge item tea'",
		"config hist clear":               "'shopctl config history clear'",
		"conf history --json -- clear":    "'shopctl config history clear'",
		"conf --timeout 1s load --json -": "'shopctl config load'",
	} {
		expect(t, newStockctl(), words, cli.ExitUsage, want)
	}
}

func TestCompletionAfterShortWordsAndSpellings(t *testing.T) {
	for line, want := range map[string]string{
		"li sta":                  "staff",
		"li --json sta ":          "tea",
		"dr stock ":               "tea",
		"help li sta":             "staff",
		"list ":                   "aisle aisles later staff stock stockists",
		"list r":                  "retail",
		"list retail ":            "inventory purge row",
		"li ret g":                "goods",
		"li ret goods ":           "tea",
		"li ret goods u":          "upstairs",
		"li ret goods --fl":       "--floor",
		"li ret --js":             "--json",
		"li st ":                  "",
		"list retail nothing pur": "",
	} {
		var output, ignored strings.Builder
		newStockctl().Main(t.Context(), append([]string{cobra.ShellCompNoDescRequestCmd}, strings.Split(line, " ")...), nil, &output, &ignored)
		offers, _, _ := strings.Cut(output.String(), ":")
		if got := strings.Join(strings.Fields(offers), " "); got != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}
