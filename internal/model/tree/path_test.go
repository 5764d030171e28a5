package tree_test

import (
	"errors"
	"fmt"
	"testing"

	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

func TestPaths(t *testing.T) {
	for _, c := range []struct {
		sketch, json, xml string
		modules           int
	}{
		{"garden:label=x", "/shop:shop/garden:label", "/s:shop/g:label", 2},
		{"shelf{kind=garden:spade level=1}", "/shop:shop/shelf[kind='garden:spade'][level='1']", "/s:shop/s:shelf[s:kind='g:spade'][s:level='1']", 2},
		{`tag="it's"`, `/shop:shop/tag[.="it's"]`, `/s:shop/s:tag[.="it's"]`, 1},
		{`tag="a'b\"c"`, `/shop:shop/tag[.=concat('a',"'",'b"c')]`, `/s:shop/s:tag[.=concat('a',"'",'b"c')]`, 1},
	} {
		data := shop(c.sketch)
		for change := range tree.Diff(nil, data) {
			xml, modules := change.Path.XML()
			if change.Path.String() != c.json || xml != c.xml || len(modules) != c.modules || data.At(change.Path) != change.New {
				t.Errorf("%s is at %s, or %s with %d modules", c.sketch, change.Path, xml, len(modules))
			}
		}
	}
}

func TestErrors(t *testing.T) {
	one := tree.Errorf(tree.InvalidValue, tree.Path{{Schema: root.Find("shop")}}, "bad %d", 1)
	one.Line = 3
	var list tree.Errors
	if list.Err() != nil || tree.ErrorsOf(nil) != nil {
		t.Error("no fault is an error")
	}
	for range 2 * tree.MaxErrors {
		list.Add(one)
	}
	if len(list) != tree.MaxErrors+1 || list[tree.MaxErrors].Tag != tree.TooBig {
		t.Errorf("the list grew to %d", len(list))
	}
	if got := list[:2].Error(); got != "line 3: /shop:shop: bad 1\nline 3: /shop:shop: bad 1" {
		t.Error(got)
	}
	for err, want := range map[error]string{
		fmt.Errorf("wrapped: %w", one):      "invalid-value /shop:shop",
		fmt.Errorf("wrapped: %w", list[:1]): "invalid-value /shop:shop",
		errors.New("disk"):                  "operation-failed /",
	} {
		if got := modeltest.Faults(err); got != want {
			t.Errorf("%v is %s", err, got)
		}
	}
}
