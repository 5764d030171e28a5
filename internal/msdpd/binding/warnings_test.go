package binding

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

var (
	x         = lab.X
	noon      = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	firstPeer = netip.MustParseAddr("192.0.2.1")
)

// instanceWith writes an instance with global settings, and a peer for each further argument.
func instanceWith(global string, peers ...string) string {
	var entries strings.Builder
	addr := firstPeer
	for _, settings := range peers {
		entries.WriteString(lab.PeerEntry(addr, settings))
		addr = addr.Next()
	}
	return lab.Routing(x("router-id", "198.51.100.1"), x("control-plane-protocols", lab.Protocol("default", x("global", global), x("peers", entries.String()))))
}

// wantWarnings checks the warnings about a valid configuration against regular expressions, in order.
func wantWarnings(t *testing.T, text string, want ...string) {
	t.Helper()
	config := parseConfig(t, text)
	lab.Must(t, Check(config))
	got := Warnings(config, noon)
	if len(got) != len(want) {
		t.Fatalf("want %q, got:\n%v", want, got)
	}
	for i, w := range got {
		if !regexp.MustCompile(want[i]).MatchString(w.Error()) || config.At(w.Path) == nil || strings.Contains(w.Error(), "hunter") {
			t.Errorf("want %q, got %v", want[i], w)
		}
	}
}

func TestWarningsAboutKeys(t *testing.T) {
	wantWarnings(t, instanceWith("", lab.Password("hunter2"), x("authentication/key", "hunter2")),
		`192.0.2.2'\]/authentication/key: the key has no crypto-algorithm`)
	wantWarnings(t, instanceWith("", lab.Password("hunter2\n"), lab.Password(" hunter 2 ")), `192.0.2.1'\]/authentication/key: .*line break`)
	wantWarnings(t, lab.KeyChain("c", lab.Key{ID: 1, Secret: "\nhunter2"}), `keystring: .*line break`)
	wantWarnings(t, lab.Routing(x("x:bgp", x("x:local-as", 1), x("x:neighbor", x("x:address", firstPeer), x("x:password", "hunter2\n")))),
		`password: .*line break`)

	sha := strings.Replace(lab.KeyChain("c", lab.Key{ID: 1, Secret: "hunter2"}), "md5", "hmac-sha-256", 1)
	wantWarnings(t, sha+instanceWith("", x("authentication/key-chain", "c")),
		`key\[key-id='1'\]/crypto-algorithm: .*never used`, `\[name='c'\]: the chain has no MD5 key`)
}

func TestWarningsAboutLifetimes(t *testing.T) {
	const open = -1 << 62
	const hour, second = time.Hour, time.Second
	type span struct{ start, end time.Duration } // from noon
	for name, test := range map[string]struct {
		keys   []span
		unused bool
		want   []string
	}{
		"always":             {keys: []span{{open, open}}},
		"keys that meet":     {keys: []span{{-hour, hour}, {hour, open}}},
		"a bridged second":   {keys: []span{{-hour, hour - second}, {hour, open}}},
		"a past gap":         {keys: []span{{-3 * hour, -2 * hour}, {0, open}}},
		"a gap that is shut": {keys: []span{{-hour, 5 * hour}, {hour, 2 * hour}, {4 * hour, open}}},
		"a key to fall back": {keys: []span{{hour, 2 * hour}, {open, open}}},
		"in preparation":     {keys: []span{{hour, open}}, unused: true},
		"empty and unused":   {unused: true},
		"empty":              {want: []string{"has no MD5 key"}},
		"not begun":          {keys: []span{{2 * hour, open}, {hour, open}}, want: []string{"no key is valid before 2030-01-01T13:00:00Z.*key 1 "}},
		"ended":              {keys: []span{{-hour, 0}}, want: []string{"ran out at 2030-01-01T12:00:00Z"}},
		"ending":             {keys: []span{{-hour, 3 * hour}, {0, hour}}, want: []string{`id='0'\]: the chain will run out at 2030-01-01T15:00:00Z`}},
		"in a gap":           {keys: []span{{-2 * hour, -hour}, {hour, open}}, want: []string{"gap from 2030-01-01T11:00:00Z"}},
		"just over a second": {
			keys: []span{{hour + time.Millisecond, open}, {-hour, hour - second}},
			want: []string{`id='0'\]: .*gap from 2030-01-01T12:59:59Z, when key 1 ends, to 2030-01-01T13:00:00.001Z`},
		},
		"gaps and an end": {keys: []span{{0, hour}, {2 * hour, 3 * hour}, {4 * hour, 5 * hour}}, unused: true, want: []string{"gap", "gap", "run out"}},
	} {
		t.Run(name, func(t *testing.T) {
			at := func(d time.Duration) time.Time {
				if d == open {
					return time.Time{}
				}
				return noon.Add(d).In(time.FixedZone("", 3600))
			}
			var keys []lab.Key
			for id, s := range test.keys {
				keys = append(keys, lab.Key{ID: id, Secret: "hunter2", Start: at(s.start), End: at(s.end)})
			}
			text := lab.KeyChain("c", keys...)
			if !test.unused {
				text += instanceWith("", x("authentication/key-chain", "c"))
			}
			wantWarnings(t, text, test.want...)
		})
	}
}

func TestWarningsAboutLocalSources(t *testing.T) {
	lists := lab.ACLs(
		lab.ACL("first", "1 accept any 239.1.1.1/32"),
		lab.ACL("second", "1 accept any 239.1.1.2/32"),
		lab.ACL("other-rps", "1 drop 198.51.100.1/32 any", "2 accept any any"))
	source := func(group string) string {
		return x("x:local-source", x("x:group", group), x("x:source-addr", "10.0.0.1"))
	}
	sources := source("239.1.1.1") + source("239.1.1.2")
	first, second, otherRPs := x("sa-filter/out", "first"), x("sa-filter/out", "second"), x("x:rp-filter/x:out", "other-rps")
	const firstWithheld, secondWithheld = "239.1.1.1.*never advertised", "239.1.1.2.*never advertised"

	wantWarnings(t, lists+instanceWith(sources+first))
	wantWarnings(t, lists+instanceWith(sources, first, ""))
	wantWarnings(t, lists+instanceWith(sources, first, second+x("enabled", false)))
	wantWarnings(t, lists+instanceWith(sources, x("sa-filter/in", "first")))
	wantWarnings(t, lists+instanceWith(sources+x("originating-rp/x:address", "198.51.100.2"), otherRPs))
	wantWarnings(t, lists+instanceWith(sources+x("originating-rp/interface", "lo"), otherRPs))
	wantWarnings(t, lists+instanceWith(sources, first, first), secondWithheld)
	wantWarnings(t, lists+instanceWith(sources+first, ""), secondWithheld)
	wantWarnings(t, lists+instanceWith(sources, otherRPs, second), firstWithheld)
	wantWarnings(t, lists+instanceWith(sources+first, second), firstWithheld, secondWithheld)
	wantWarnings(t, lists+instanceWith(sources+otherRPs, ""), firstWithheld, secondWithheld)
}

func TestWarningsAboutSettingsWithNoEffect(t *testing.T) {
	anyRP := lab.ACLs(lab.ACL("any", "1 accept any any"))
	defaultPeer := x("default-peer", x("peer-addr", firstPeer), x("prefix-policy", "any"))
	wantWarnings(t, anyRP+instanceWith(defaultPeer, "", x("mesh-group", "core")))
	wantWarnings(t, anyRP+instanceWith(defaultPeer, x("mesh-group", "core")), `default-peer\[.*mesh group`)

	wantWarnings(t, instanceWith(x("x:source-sa-limit", 11), x("sa-limit", 11)))
	wantWarnings(t, instanceWith(x("sa-limit", 10)+x("x:source-sa-limit", 11), x("sa-limit", 10), x("sa-limit", 11)),
		`192.0.2.2'\]/sa-limit: .*never reached`, "source-sa-limit: .*never reached")

	static := func(prefix string) string {
		return x("x:static-rpf-peer", x("x:rp-prefix", prefix), x("x:peer-addr", firstPeer))
	}
	wantWarnings(t, instanceWith(static("0.0.0.0/0")+static("239.0.0.0/8"), ""), "239.0.0.0/8 holds no unicast address")

	wantWarnings(t, instanceWith(x("x:ssm-range", "224.0.0.0/5")+x("x:ssm-range", "232.0.0.0/5")), "every SA is refused")
	wantWarnings(t, lab.Routing(x("control-plane-protocols/control-plane-protocol", x("type", "routing-protocol"), x("name", "a"))), "runs nothing")
}

func TestWarningsOfOneKindAreBounded(t *testing.T) {
	for peers, last := range map[int]string{
		maxOfAKind + 1:  "192.0.2.21.*the key has no",
		maxOfAKind + 30: "192.0.2.21.*: 30 more keys without a crypto-algorithm are not listed",
	} {
		var settings, want []string
		for range peers {
			settings = append(settings, x("authentication/key", "hunter2"))
		}
		for range maxOfAKind {
			want = append(want, "the key has no")
		}
		wantWarnings(t, lab.ACLs(lab.ACL("a"))+instanceWith(x("sa-filter/in", "a"), settings...), append(want, last, "permits nothing")...)
	}
}

func edited(t testing.TB, config *tree.Node, text string) *tree.Node {
	t.Helper()
	edit, err := codec.DecodeFile(testSchema(t), []byte(text))
	lab.Must(t, err)
	config, err = tree.Apply(config, edit, tree.Merge)
	lab.Must(t, err)
	return config
}

// The configurations share the node of their list, and so what is remembered about it.
func TestWarningsFollowTheUseOfAList(t *testing.T) {
	unused := parseConfig(t, lab.ACLs(lab.ACL("a", "1 accept any 232.0.0.0/8")))
	used := edited(t, unused, instanceWith(x("sa-filter/in", "a")))
	noSSM := edited(t, used, instanceWith(x("x:ssm-range", "224.0.0.0/24")))
	var callers sync.WaitGroup
	for config, want := range map[*tree.Node]int{unused: 0, used: 2, noSSM: 0} {
		callers.Go(func() {
			for range 20 {
				lab.Equal(t, "warnings", len(Warnings(config, noon)), want)
			}
		})
	}
	callers.Wait()
}

func TestAMemoForgetsTheNodesThatAreGone(t *testing.T) {
	var m nodeMemo[int]
	kept := parseConfig(t, "{}")
	m.put(kept, 1)
	m.put(parseConfig(t, lab.ACLs(lab.ACL("a"))), 2)
	lab.WaitFor(t, "values", 1, func() int {
		runtime.GC()
		m.mu.Lock()
		defer m.mu.Unlock()
		return len(m.values)
	})
	value, _ := m.get(kept)
	lab.Equal(t, "the value of the node that is kept", value, 1)
}

func TestTheManualsConfigurationsGiveNoWarning(t *testing.T) {
	texts := map[string]string{}
	for _, pattern := range []string{"*.md", "examples/*", "requests/*", "ansible/*"} {
		paths, _ := filepath.Glob(testenv.Repo(t, "docs", pattern))
		for _, path := range paths {
			text := readFile(t, path)
			if filepath.Ext(path) == ".json" {
				texts[path] = text
			}
			blocks := regexp.MustCompile("(?s)```json\n(\\{\\s*\"ietf-.*?)```|(<config[^>]*>\\s*<.*?</config>)")
			for i, block := range blocks.FindAllStringSubmatch(text, -1) {
				texts[fmt.Sprint(path, " block ", i)] = block[1] + block[2]
			}
		}
	}
	if len(texts) < 12 {
		t.Errorf("found only %d configurations", len(texts))
	}
	for name, text := range texts {
		if warnings := Warnings(parseConfig(t, text), time.Now()); len(warnings) > 0 {
			t.Errorf("%s: %v", name, warnings)
		}
	}
}

// BenchmarkWarnings times large configurations, when they are new and after an edit of one leaf.
func BenchmarkWarnings(b *testing.B) {
	var peers, crossing, hidden []string
	var sources strings.Builder
	for i := range 10_000 {
		peers = append(peers, lab.Password("hunter2")+x("sa-filter", x("in", "a"), x("out", "a"))+x("sa-limit", 10))
		source, group := fmt.Sprintf("10.0.%d.%d", i/250, i%250), fmt.Sprintf("239.0.%d.%d", i/250, i%250)
		crossing = append(crossing, fmt.Sprintf("s%d accept %s/32 any", i, source), fmt.Sprintf("g%d drop any %s/32", i, group))
		hidden = append(hidden, fmt.Sprintf("a%d accept %s/32 %s/32", i, source, group), fmt.Sprintf("b%d drop %s/32 %s/32", i, source, group))
		sources.WriteString(x("x:local-source", x("x:group", group), x("x:source-addr", source)))
	}
	for name, text := range map[string]string{
		"peers":    lab.ACLs(lab.ACL("a", "1 accept any any")) + instanceWith("", peers...),
		"crossing": lab.ACLs(lab.ACL("a", crossing...)) + instanceWith("", peers[0]),
		"hidden":   lab.ACLs(lab.ACL("a", hidden...)) + instanceWith("", peers[0]),
		"all":      lab.ACLs(lab.ACL("a", crossing...)) + instanceWith(sources.String(), peers...),
	} {
		b.Run(name+"/new", func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				config := parseConfig(b, text)
				b.StartTimer()
				_ = Warnings(config, noon)
			}
		})
		b.Run(name+"/edited", func(b *testing.B) {
			config := parseConfig(b, text)
			_ = Warnings(config, noon)
			config = edited(b, config, lab.OnePeer(firstPeer, x("sa-limit", 11)))
			for b.Loop() {
				_ = Warnings(config, noon)
			}
		})
	}
}
