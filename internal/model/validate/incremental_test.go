package validate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	msdpdyang "msdpd/yang/msdpd"
)

func builtIn(t testing.TB) *schema.Schema {
	t.Helper()
	s, err := msdpdyang.Modules.Load("")
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// paths are instance-identifiers for the test module and for access rules.
var paths = []string{"/rules:mode/level", "/rules:host[name='a']/speed", "/rules:team", "/ietf-interfaces:interfaces/interface[name='a']"}

// repaired takes away what is at fault until config is valid.
func repaired(v *Validator, config *tree.Node) *tree.Node {
	for {
		faults := tree.ErrorsOf(v.Config(nil, config))
		if faults == nil {
			return config
		}
		path := faults[0].Path
		for config.At(path) == nil || path[len(path)-1].Schema.IsKey() {
			path = path[:len(path)-1]
		}
		config = without(config, config.At(path))
	}
}

func without(n, unwanted *tree.Node) *tree.Node {
	if n == unwanted {
		return nil
	}
	return n.Map(func(c *tree.Node) *tree.Node { return without(c, unwanted) })
}

func TestIncrementalEqualsFull(t *testing.T) {
	for name, s := range map[string]*schema.Schema{"rules": rulesSchema, "built-in": builtIn(t)} {
		t.Run(name, func(t *testing.T) {
			v, g, broken := newValidator(t, s), modeltest.NewGenerator(1), 0
			g.Extra = paths
			for range 50 {
				valid := repaired(v, g.Node(s.Root))
				for range 40 {
					changed := g.Mutate(valid)
					if g.IntN(3) == 0 {
						changed = g.Mutate(changed)
					}
					got, want := v.Config(valid, changed), v.Config(nil, changed)
					if fmt.Sprint(got) != fmt.Sprint(want) {
						t.Fatalf("from %s\n  to %s\n got %v\nwant %v", modeltest.Sketch(valid), modeltest.Sketch(changed), got, want)
					}
					if want == nil {
						valid = changed
					} else {
						broken++
					}
				}
			}
			if broken < 100 {
				t.Errorf("only %d changes broke a constraint", broken)
			}
		})
	}
}

func TestPruningLeavesAFalseWhenOnlyOnNewNodes(t *testing.T) {
	v, g, pruned := newValidator(t, rulesSchema), modeltest.NewGenerator(2), 0
	for range 1000 {
		before := repaired(v, g.Node(rulesSchema.Root))
		after, lost := v.prune(before, g.Mutate(before))
		if len(lost) > 0 {
			pruned++
		}
		for _, fault := range tree.ErrorsOf(v.Config(nil, after)) {
			if fault.Tag == tree.UnknownElement && before.At(fault.Path) != nil {
				t.Fatalf("from %s\n  to %s\n%v", modeltest.Sketch(before), modeltest.Sketch(after), fault)
			}
		}
	}
	if pruned < 10 {
		t.Errorf("only %d edits led to pruning", pruned)
	}
}

// A replace names all that it keeps, so it ends as a check of the same data does.
func TestReplaceIsNeverPruned(t *testing.T) {
	v, g, refused := newValidator(t, rulesSchema), modeltest.NewGenerator(3), 0
	for range 1000 {
		before := repaired(v, g.Node(rulesSchema.Root))
		wanted := g.Mutate(before)
		after, err := v.Settle(Request{Edit: wanted.Edit(), DefaultOp: tree.Replace, Before: before, After: wanted})
		if err != nil {
			refused++
		}
		if err == nil && after != wanted || err != nil && v.Config(nil, wanted) == nil {
			t.Fatalf("from %s\n  to %s\n got %s, %v", modeltest.Sketch(before), modeltest.Sketch(wanted), modeltest.Sketch(after), err)
		}
	}
	if refused < 10 {
		t.Errorf("only %d replaces were refused", refused)
	}
}

func inInstance(content string) string {
	return "routing{control-plane-protocols{control-plane-protocol{type=ietf-msdp:msdp name=main msdp{" + content + "}}}}"
}

// manyPeers returns a configuration in which each peer has an interface and an
// ACL of its own and is a default peer, and the same with one timer changed.
func manyPeers(t testing.TB, s *schema.Schema, count int) (config, changed *tree.Node) {
	t.Helper()
	var interfaces, acls, defaults, peers strings.Builder
	for i := range count {
		address := fmt.Sprintf("10.0.%d.%d", i/256, i%256)
		fmt.Fprintf(&interfaces, "interface{name=e%d type=iana-if-type:ethernetCsmacd ipv4{}}", i)
		fmt.Fprintf(&acls, "acl{name=a%d type=ietf-access-control-list:ipv4-acl-type}", i)
		fmt.Fprintf(&defaults, "default-peer{peer-addr=%s prefix-policy=a%d}", address, i)
		fmt.Fprintf(&peers, "peer{address=%s tcp-connection-source=e%d sa-filter{in=a%d}}", address, i, i)
	}
	config = modeltest.Tree(s.Root, "interfaces{"+interfaces.String()+"} acls{"+acls.String()+"}"+
		inInstance("global{"+defaults.String()+"} peers{"+peers.String()+"}"))
	changed, err := tree.Apply(config, modeltest.Edit(s.Root, inInstance("peers{peer{address=10.0.0.7 timer{holdtime-interval=99}}}")), tree.Merge)
	if err != nil {
		t.Fatal(err)
	}
	return config, changed
}

// Allocations stand for work here, since they do not depend on the machine's load.
func TestALoadIsLinearAndASmallChangeIsCheap(t *testing.T) {
	s := builtIn(t)
	v := newValidator(t, s)
	work := func(valid, changed *tree.Node) float64 {
		return testing.AllocsPerRun(1, func() {
			pruned, _ := v.prune(valid, changed)
			if err := v.Config(valid, pruned); err != nil {
				t.Fatal(err)
			}
		})
	}
	var load, change []float64
	for _, count := range []int{50, 500} {
		config, changed := manyPeers(t, s, count)
		load, change = append(load, work(nil, config)), append(change, work(config, changed))
	}
	if load[1] > 11*load[0] || slices.Max(change) > 1.2*slices.Min(change) {
		t.Errorf("for 50 and 500 peers, a load allocates %v times and a change %v", load, change)
	}
}

func BenchmarkConfig(b *testing.B) {
	s := builtIn(b)
	v := newValidator(b, s)
	for _, count := range []int{1000, 10_000} {
		config, changed := manyPeers(b, s, count)
		for name, valid := range map[string]*tree.Node{"load": nil, "change": config} {
			b.Run(fmt.Sprint(name, count), func(b *testing.B) {
				for b.Loop() {
					if err := v.Config(valid, changed); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
