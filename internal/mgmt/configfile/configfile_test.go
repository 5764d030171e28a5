package configfile

import (
	"strings"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

func TestLocate(t *testing.T) {
	f, err := ReadFrom(strings.NewReader("{\"shop:shop\": {\n\"name\": \"x\",\n\"open\": \"maybe\"}}"), "a\x1b.json")
	if err != nil {
		t.Fatal(err)
	}
	config, faults := f.Decode(modeltest.Shop())
	shop := config.Get("shop")
	at := func(leaf string) tree.Path { return tree.Path{shop.Step(), {Schema: shop.Schema.Find(leaf)}} }
	faults = AddNew(faults, tree.Errors{
		tree.Errorf(tree.MissingElement, at("open"), "follows from the bad value"),
		tree.Errorf(tree.InvalidValue, at("name"), "is taken"),
	})
	lines := strings.Split(f.Locate(faults).Error(), "\n")
	if len(lines) != 2 || lines[0] != `a\x1b.json:2: /shop:shop/name: is taken` || !strings.HasPrefix(lines[1], `a\x1b.json:3: /shop:shop/open: invalid value`) {
		t.Errorf("got %q", lines)
	}
}
