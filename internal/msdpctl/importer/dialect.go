package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"msdpd/internal/msdpctl/importer/capture"
	"msdpd/internal/msdpctl/importer/cisco"
	"msdpd/internal/msdpctl/importer/junos"
	"msdpd/internal/msdpctl/importer/router"
)

// Dialect is a language in which routers are configured.
type Dialect struct {
	names []string // the first is the usual one
	title string
	read  func([]capture.Line, *router.Report) *router.Router
	// sign matches the lines that only this dialect has.
	sign *regexp.Regexp
}

func anyStart(patterns ...string) *regexp.Regexp {
	return regexp.MustCompile(`^(?:` + strings.Join(patterns, "|") + `)`)
}

var (
	ios = &Dialect{[]string{"ios", "iosxe"}, "Cisco IOS", cisco.IOS.Read, anyStart(
		`Current configuration ?: \d+ bytes`, `boot-start-marker`, `ip msdp (vrf \S+ )?password peer `)}
	iosXR = &Dialect{[]string{"iosxr", "xr"}, "Cisco IOS XR", cisco.IOSXR.Read, anyStart(
		`!! IOS XR`, `ipv4 access-list `, `ipv4 address \d`, `connect-source `, `maximum (peer-)?external-sa `)}
	nxOS = &Dialect{[]string{"nxos"}, "Cisco NX-OS", cisco.NXOS.Read, anyStart(
		`!Command: show `, `feature (msdp|pim)$`, `vrf context `, `match ip multicast `,
		`ip msdp (sa-policy|reconnect-interval|password [\d.]+|mesh-group \d+\.\d+\.\d+\.\d+) `)}
	eos = &Dialect{[]string{"eos", "arista"}, "Arista EOS", cisco.EOS.Read, anyStart(
		`! Command: show `, `! device: .*EOS`, `service routing protocols model `, `transceiver qsfp default-mode `,
		`(originator-id )?local-interface `, `router pim sparse-mode$`)}
	junosOS = &Dialect{[]string{"junos", "juniper"}, "Junos", junos.Read, anyStart(
		`set (protocols|policy-options|routing-instances|groups|logical-systems) `,
		`(\w+: +)?(protocols|msdp|policy-options|routing-instances)( msdp)? *\{`, `(peer [\d.]+|group \S+) *\{`, `(peer|local-address) [\d.]+;`)}
	frr = &Dialect{[]string{"frr"}, "FRR", cisco.FRR.Read, anyStart(
		`frr (version|defaults) `, `(ip )?msdp (peer \S+ source|mesh-group \S+ (source|member)|timers) `)}

	dialects = []*Dialect{ios, iosXR, nxOS, eos, junosOS, frr}
)

// DialectNames returns the usual name of each dialect.
func DialectNames() []string {
	names := make([]string, len(dialects))
	for i, d := range dialects {
		names[i] = d.names[0]
	}
	return names
}

// DialectNamed returns the dialect of a name, in which case and hyphens do not matter.
func DialectNamed(name string) (*Dialect, error) {
	plain := strings.ReplaceAll(strings.ToLower(name), "-", "")
	for _, d := range dialects {
		if slices.Contains(d.names, plain) {
			return d, nil
		}
	}
	return nil, fmt.Errorf("%q is not one of the dialects %s", name, strings.Join(DialectNames(), ", "))
}

// recognize returns the dialect of a configuration, or reports why it cannot.
func recognize(lines []capture.Line, report *router.Report) *Dialect {
	var found *Dialect
	foundAt := 0
	for _, line := range lines {
		for _, d := range dialects {
			if d == found || !d.sign.MatchString(line.Text) {
				continue
			}
			if found != nil {
				report.Add(router.Fatal, line.Number, "this line looks like %s, and line %d like %s; say which it is with --from", d.title, foundAt, found.title)
				return nil
			}
			found, foundAt = d, line.Number
		}
	}
	if found == nil {
		found = byMSDPAlone(lines)
	}
	if found == nil {
		report.Add(router.Fatal, 0, "the file has no MSDP configuration in any of the dialects %s", strings.Join(DialectNames(), ", "))
	}
	return found
}

// byMSDPAlone returns the dialect of an excerpt that has only lines which several dialects share.
func byMSDPAlone(lines []capture.Line) *Dialect {
	const eosIndent = 3
	for i, line := range lines {
		text := strings.ToLower(strings.Join(strings.Fields(line.Text), " "))
		switch {
		case strings.HasPrefix(text, "ip msdp "):
			return ios
		case text == "router msdp" && i+1 < len(lines) && lines[i+1].Indent == line.Indent+eosIndent:
			return eos
		case strings.HasPrefix(text, "router msdp"):
			return iosXR
		}
	}
	return nil
}
