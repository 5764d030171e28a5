package msdpdyang_test

import (
	"io/fs"
	"slices"
	"testing"

	"msdpd/internal/model/schema"
	msdpdyang "msdpd/yang/msdpd"
)

func TestNodesOfSupersededRevisionsRemain(t *testing.T) {
	files, err := fs.Glob(msdpdyang.Modules.Superseded(), "*.yang")
	if err != nil || len(files) == 0 {
		t.Fatalf("found %q: %v", files, err)
	}
	current := sources(t, "")
	now := describe(t, current)
	for _, file := range files {
		old := schema.Source{Text: read(t, "superseded/"+file), Implemented: true}
		then := slices.Clone(current)
		then[slices.IndexFunc(then, func(s schema.Source) bool { return nameOf(t, s) == nameOf(t, old) })] = old
		for name, was := range describe(t, then) {
			if _, remains := now[name]; !remains {
				t.Errorf("%s has %s, which is gone: %s", file, name, was)
			}
		}
	}
}
