package msdpctl

import (
	"fmt"
	"io"
	"net/netip"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newShowSA() *cobra.Command {
	var (
		match remote.Selector
		count bool
		gone  bool
		top   uint
	)
	cmd := &cobra.Command{
		Use:     "sa [GROUP [SOURCE]]",
		Aliases: []string{"sa-cache"},
		Short:   "List or count the SA cache, or list what has left it",
		Long: `Show sa lists the SA cache by group and source, with a line for each RP that announces one.
The group and the source may come in either order, or alone, and each may be a prefix.`,
		Example: `  msdpctl show sa
  msdpctl show sa 233.252.0.1 203.0.113.5
  msdpctl show sa 233.252.0.0/24 --peer 198.51.100.1
  msdpctl show sa --count
  msdpctl show sa --gone`,
		Args:              cli.Takes(0, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	limit := limitFlag(cmd, "with --gone, list only the latest `N` entries")
	cmd.RunE = a.cli.Run(func(args []string) error {
		switch {
		case cmd.Flag("top").Changed && !count:
			return cli.Fail(cli.ExitUsage, "--top needs --count")
		case limit.isSet && !gone:
			return cli.Fail(cli.ExitUsage, "--limit needs --gone")
		case gone && count:
			return cli.Fail(cli.ExitUsage, "give either --gone or --count")
		case gone:
			return a.withRecord(&match, args, func(in remote.Instance) error { return a.showGone(in, match, limit.get()) })
		case count:
			return a.withMatch(&match, args, func(in remote.Instance) error { return a.countSA(in, match, top) })
		default:
			return a.withMatch(&match, args, func(in remote.Instance) error { return a.listSA(in, match) })
		}
	})
	a.matchFlags(cmd, &match)
	cmd.Flags().BoolVar(&gone, "gone", false, "list the entries that have left the cache, with when and why")
	cmd.Flags().BoolVar(&count, "count", false, "count the entries by peer, RP and source")
	cmd.Flags().UintVar(&top, "top", 10, "with --count, list the `N` sources that have the most entries")
	return cmd
}

// saLayout is the format of a listing of the cache, as a table or as JSON.
type saLayout struct {
	head, between, tail string // before, between and after the entries
	empty               string // the whole output if there are no entries
	appendEntry         func([]byte, remote.SA) []byte
}

// listSA prints each entry as it arrives, so that a cache of any size takes constant memory.
func (a *app) listSA(in remote.Instance, match remote.Selector) error {
	layout := tableLayout(match)
	if a.cli.JSON {
		layout = jsonLayout(in.Name)
	}
	var line []byte
	before, end := layout.head, layout.empty
	for sa, err := range in.Cache(match) {
		if err != nil {
			return err
		}
		line = layout.appendEntry(append(line[:0], before...), sa)
		if _, err := a.cli.Out.Write(line); err != nil {
			return err
		}
		before, end = layout.between, layout.tail
	}
	_, err := io.WriteString(a.cli.Out, end)
	return err
}

// addressWidth is the width of a column that fits any address. A listing that prints as
// it reads cannot know which is the longest.
const addressWidth = len("255.255.255.255  ")

func tableLayout(match remote.Selector) saLayout {
	empty := "No entries. 'msdpctl show peers' and 'msdpctl show rejected' may say why.\n"
	if sa := match.Exact(); sa.Source.IsValid() && sa.Group.IsValid() {
		empty = fmt.Sprintf("No entries. 'msdpctl explain %s %s' says why.\n", sa.Source, sa.Group)
	}
	return saLayout{
		head:        fmt.Sprintf("%-*s%-*s%-*s%-*s%-10s%s\n", addressWidth, "SOURCE", addressWidth, "GROUP", addressWidth, "RP", addressWidth, "PEER", "UPTIME", "EXPIRES"),
		empty:       empty,
		appendEntry: appendRow,
	}
}

var blanks = strings.Repeat(" ", addressWidth)

// appendRow writes an entry as a row. It avoids package fmt, which is slow for a million rows.
func appendRow(b []byte, sa remote.SA) []byte {
	for _, addr := range [...]netip.Addr{sa.Source, sa.Group, sa.RP, sa.Peer} {
		start := len(b)
		b = addr.AppendTo(b)
		if !addr.IsValid() {
			b = append(b, "local"...)
		}
		b = append(b, blanks[len(b)-start:]...)
	}
	end := len(b) + len("00:00:00  ")
	b = render.AppendDuration(b, sa.UpSeconds)
	b = append(b, blanks[:end-len(b)]...)
	if !sa.Expires {
		return append(b, "never\n"...)
	}
	return append(render.AppendDuration(b, sa.ExpireSeconds), '\n')
}

func jsonLayout(instance string) saLayout {
	name, _ := render.JSON(instance, "") // a string always encodes
	head := `{"instance":` + strings.TrimSpace(name) + `,"entries":[`
	return saLayout{head: head + "\n", between: ",\n", tail: "\n]}\n", empty: head + "]}\n", appendEntry: appendObject}
}

// appendObject writes an entry as JSON. It avoids encoding/json, which is slow for a million objects.
func appendObject(b []byte, sa remote.SA) []byte {
	b = sa.Source.AppendTo(append(b, `{"source":"`...))
	b = sa.Group.AppendTo(append(b, `","group":"`...))
	b = sa.RP.AppendTo(append(b, `","rp":"`...))
	if sa.Peer.IsValid() {
		b = append(sa.Peer.AppendTo(append(b, `","peer":"`...)), `","local":false`...)
	} else {
		b = append(b, `","peer":null,"local":true`...)
	}
	b = strconv.AppendUint(append(b, `,"up_seconds":`...), uint64(sa.UpSeconds), 10)
	if !sa.Expires {
		return append(b, `,"expire_seconds":null}`...)
	}
	return append(strconv.AppendUint(append(b, `,"expire_seconds":`...), uint64(sa.ExpireSeconds), 10), '}')
}
