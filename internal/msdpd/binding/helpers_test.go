package binding

import (
	"os"
	"strings"
	"sync"
	"testing"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	msdpdyang "msdpd/yang/msdpd"
)

var loadSchema = sync.OnceValues(func() (*schema.Schema, error) { return msdpdyang.Modules.Load("") })

func testSchema(t testing.TB) *schema.Schema {
	t.Helper()
	s, err := loadSchema()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func parseConfig(t testing.TB, text string) *tree.Node {
	t.Helper()
	s := testSchema(t)
	edit, err := codec.DecodeFile(s, []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	config, err := tree.Apply(tree.New(s.Root), edit, tree.Replace)
	if err != nil {
		t.Fatal(err)
	}
	return config
}

// everything returns a configuration that uses every leaf, with pairs of its text replaced.
func everything(t testing.TB, oldNew ...string) *tree.Node {
	t.Helper()
	data, err := os.ReadFile("testdata/everything.json")
	if err != nil {
		t.Fatal(err)
	}
	text := string(data)
	for i := 0; i < len(oldNew); i += 2 {
		if !strings.Contains(text, oldNew[i]) {
			t.Fatalf("the configuration has no %s", oldNew[i])
		}
		text = strings.ReplaceAll(text, oldNew[i], oldNew[i+1])
	}
	return parseConfig(t, text)
}

// leaves calls visit for each leaf and leaf-list entry below n.
func leaves(n *tree.Node, visit func(*tree.Node)) {
	for e := range n.Entries() {
		leaves(e, visit)
	}
	for _, c := range n.Children() {
		leaves(c, visit)
	}
	if !n.IsList() && n.Schema.Type != nil {
		visit(n)
	}
}

// schemaLeaves returns the leaves of the datastore that the binding answers for.
func schemaLeaves(t testing.TB, config bool) []*schema.Node {
	var all []*schema.Node
	var walk func(*schema.Node)
	walk = func(s *schema.Node) {
		if s.Type != nil && s.Config == config {
			all = append(all, s)
		}
		for _, c := range s.Children {
			if c.IsData() {
				walk(c)
			}
		}
	}
	for _, top := range []string{"interfaces", "acls", "key-chains", "routing"} {
		walk(testSchema(t).Root.Find(top))
	}
	return all
}

func toJSON(t testing.TB, n *tree.Node) string {
	t.Helper()
	var b strings.Builder
	if err := codec.EncodeJSON(&b, n, codec.Options{Indent: true}); err != nil {
		t.Fatal(err)
	}
	return b.String()
}
