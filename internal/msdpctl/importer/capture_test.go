package importer

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
)

func eachLine(change func(line string) string) func(string) string {
	return func(text string) string {
		var b strings.Builder
		for line := range strings.Lines(text) {
			b.WriteString(change(line))
		}
		return b.String()
	}
}

// paged puts a pager's mark before every line but the prompts.
func paged(mark string) func(string) string {
	return eachLine(func(line string) string {
		if strings.Contains(line, "border#") || strings.Contains(line, "border>") || line == "\n" {
			return line
		}
		return mark + line
	})
}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
	return func(text string) string {
		encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		return encoded
	}
}

func TestCapturesReadAsTheFileDoes(t *testing.T) {
	t.Parallel()
	backspaces := strings.Repeat("\b", 9)
	captures := map[string]func(string) string{
		"CRLF":                strings.NewReplacer("\n", "\r\n").Replace,
		"CRCRLF":              strings.NewReplacer("\n", "\r\r\n").Replace,
		"CR":                  strings.NewReplacer("\n", "\r").Replace,
		"no-break spaces":     strings.NewReplacer(" ", "\u00a0").Replace,
		"UTF-8 mark":          func(text string) string { return "\ufeff" + text },
		"UTF-16LE":            utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":            utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, no mark":   utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"indented":            eachLine(func(line string) string { return "    " + line }),
		"trailing blanks":     strings.NewReplacer("\n", "  \t\n").Replace,
		"colours":             eachLine(func(line string) string { return "\x1b[1;32m" + line + "\x1b[0m" }),
		"banner's delimiter":  strings.NewReplacer("^C", "\x03").Replace,
		"log lines":           strings.NewReplacer("\n", "\n*Mar  2 10:00:00.123: %MSDP-5-PEER_UPDOWN: Session to peer 192.0.2.1 going up\n").Replace,
		"IOS pager":           paged(" --More-- " + backspaces + "        " + backspaces),
		"NX-OS pager":         paged("\x1b[7m--More--\x1b[m\r\x1b[K"),
		"Junos pager":         paged("---(more 42%)---\r                                        \r"),
		"pager on a line":     paged(" --More-- \n"),
		"title and last line": func(text string) string { return "=~=~= log of 2026.03.02 =~=~=\n" + text + "Connection closed.\n" },
	}
	for _, name := range samples {
		text := sample(t, name)
		want := sketch(mustImport(t, text, Options{}))
		for kind, capture := range captures {
			t.Run(name+"/"+kind, func(t *testing.T) {
				if diff := cmp.Diff(want, sketch(mustImport(t, capture(text), Options{}))); diff != "" {
					t.Errorf("-file +capture:\n%s", diff)
				}
			})
		}
	}
}

// Copying from a screen drops the backspaces that erase the mark, and so hides the indentation.
func TestAPagersMarkThatWasNotErasedNeverMisleads(t *testing.T) {
	t.Parallel()
	for name, d := range map[string]*Dialect{"iosxr": iosXR, "nxos": nxOS, "eos": eos} {
		text := sample(t, name)
		want := sketch(mustImport(t, text, Options{}))
		lines := strings.Split(strings.TrimSpace(text), "\n")
		for i := 1; i < len(lines)-2; i++ {
			marked := strings.Join(lines[:i], "\n") + "\n --More--         " + strings.Join(lines[i:], "\n")
			result, err := importText(marked, Options{From: d})
			excused := err != nil && d != nxOS && strings.Contains(err.Error(), "indentation")
			if sketch(result) != want && !excused {
				t.Errorf("%s with a mark on line %d: %v\n%s", name, i+1, err, sketch(result))
			}
		}
	}
}

func TestAFileThatIsCutShortIsRefused(t *testing.T) {
	t.Parallel()
	for name, lastNeeded := range map[string]string{"ios": "end", "iosxr": "end", "eos": "end", "junos": "}"} {
		text := sample(t, name)
		const stride = 97 // bytes, so that most cuts are inside a line
		for end := strings.LastIndex(text, "\n"+lastNeeded+"\n"); end > 0; end -= stride {
			if mustFail(t, text[:end], Options{SkipErrors: true}).Skippable {
				t.Errorf("%s cut to %d bytes is said to be skippable", name, end)
			}
		}
	}
	for _, ending := range []string{"--More--", "--More--\r\x1b[Kborder#\n", "banner motd #\n"} {
		if err := mustFail(t, sample(t, "nxos")+ending, Options{SkipErrors: true}); !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%q: %v", ending, err)
		}
	}
}

func TestBothFormsOfJunosAgree(t *testing.T) {
	t.Parallel()
	braces, set := mustImport(t, sample(t, "junos"), Options{}), mustImport(t, sample(t, "junos-set"), Options{})
	if diff := cmp.Diff(sketch(braces), sketch(set)); diff != "" {
		t.Errorf("-braces +set:\n%s", diff)
	}
}

func TestAWrongDialectIsAnError(t *testing.T) {
	t.Parallel()
	for _, name := range samples {
		for _, d := range dialects {
			_, err := importText(sample(t, name), Options{From: d})
			if right := d.names[0] == strings.TrimSuffix(name, "-set"); right != (err == nil) {
				t.Errorf("%s read as %s: %v", name, d.title, err)
			}
		}
	}
}

func TestSkippingTellsOfEveryError(t *testing.T) {
	t.Parallel()
	text := strings.NewReplacer(" 7 04", " 6 04", "list 140 rp", "list 141 rp", "cache-sa-state", "border").Replace(sample(t, "ios"))
	failure := mustFail(t, text, Options{})
	warnings := strings.Join(mustImport(t, text, Options{SkipErrors: true}).Warnings, "\n")
	if len(failure.Lines) != 3 || !failure.Skippable {
		t.Errorf("want 3 errors that can be skipped, got\n%v", failure)
	}
	for _, line := range failure.Lines {
		if !strings.Contains(warnings, strings.Replace(line, ": ", ": skipped: ", 1)) {
			t.Errorf("no word of %q in\n%s", line, warnings)
		}
	}
}

func repeated(count int, line func(i int) string) string {
	var b strings.Builder
	for i := range count {
		b.WriteString(line(i) + "\n")
	}
	return b.String()
}

func TestExpansionIsBounded(t *testing.T) {
	t.Parallel()
	const filtered = "ip msdp peer 192.0.2.1\nip msdp sa-filter in 192.0.2.1 list 100"
	for want, text := range map[string]string{
		"more than 10000 access list entries": filtered + "\n" + repeated(50, func(i int) string {
			return fmt.Sprintf("access-list 100 permit ip any 233.0.0.%d 0.0.255.0", i)
		}),
		"needs more than 10000": filtered + " route-map M\nroute-map M permit 10\n match ip address 101\n" + repeated(250, func(i int) string {
			return fmt.Sprintf("access-list 100 permit ip host 198.51.100.%d any\naccess-list 101 permit ip any host 233.252.0.%[1]d", i)
		}),
		"longer than 64 KiB":  strings.Repeat("ip msdp ", 10_000),
		"too many statements": "set policy-options " + strings.Repeat("a", 30_000) + " [" + strings.Repeat(" b", 15_000) + " ]",
		"nested too deeply":   "protocols {\n" + strings.Repeat("{\n", 100),
	} {
		if err := mustFail(t, text, Options{}); !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if _, err := Import(endless{}, Options{Name: "f"}); err == nil || err.Error() != "f is larger than 32 MiB" {
		t.Errorf("an endless file: %v", err)
	}
}

func TestManyPeersShareTheirLists(t *testing.T) {
	t.Parallel()
	const peers = 2000
	text := repeated(peers, func(i int) string {
		return fmt.Sprintf("ip msdp peer 10.0.%d.%d\nip msdp sa-filter in 10.0.%[1]d.%[2]d list 100 route-map M", i/256, i%256)
	}) + repeated(600, func(i int) string {
		return fmt.Sprintf("access-list 100 permit ip any host 233.252.%d.%d", i/256, i%256)
	}) + "route-map M permit 10"
	config := mustImport(t, text, Options{From: ios}).Config
	if lists, got := len(config.ACLs.List), len(config.Routing.Protocols.List[0].MSDP.Peers.List); lists != 1 || got != peers {
		t.Errorf("%d lists and %d peers", lists, got)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestADescriptionKeepsItsLetters(t *testing.T) {
	t.Parallel()
	const description = "Zürich  東京 👩\u200d🔧"
	result := mustImport(t, "ip msdp\u200b peer 192.0.2.1\nip msdp description 192.0.2.1 "+description, Options{})
	if got := result.Config.Routing.Protocols.List[0].MSDP.Peers.List[0].Description; got != description {
		t.Errorf("got %q", got)
	}
}
