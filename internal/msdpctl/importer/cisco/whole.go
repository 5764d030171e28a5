package cisco

import (
	"strings"

	"msdpd/internal/msdpctl/importer/capture"
	"msdpd/internal/msdpctl/importer/router"
)

// checkWhole reports the signs that a file has less or more than one configuration.
func checkWhole(lines []capture.Line, d Dialect, report *router.Report) {
	unended, named := false, false
	for _, line := range lines {
		switch {
		case capture.StartsListing(line.Text):
			unended = d != NXOS
		case line.Text == "end":
			unended = false
		case strings.HasPrefix(line.Text, "hostname ") && line.Indent == 0 && d != FRR: // each of FRR's daemons has one
			if named {
				report.Add(router.Fatal, line.Number, "this is a second host name, so the file seems to have two configurations")
			}
			named = true
		}
	}
	if unended {
		report.Add(router.Fatal, lines[len(lines)-1].Number, `the configuration stops here without its last line "end", so it seems to be cut short`)
	}
}
