package msdpd

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
	msdpdyang "msdpd/yang/msdpd"
)

// FuzzCheckFile takes a file through the real model and the binding. One that passes must pass again once saved.
func FuzzCheckFile(f *testing.F) {
	examples, err := filepath.Glob(testenv.Repo(f, "docs", "examples", "*.json"))
	lab.Must(f, err)
	for _, path := range append(examples, testenv.Repo(f, "internal", "msdpd", "binding", "testdata", "everything.json")) {
		example, err := os.ReadFile(path)
		lab.Must(f, err)
		f.Add(bytes.Join(bytes.Fields(example), nil))
	}
	f.Add([]byte(lab.KeyChain("chain", lab.Key{ID: 1, Secret: "s3cret"}) + lab.ACLs(lab.ACL("list", "rule drop 10.0.0.0/8 any"))))
	model, err := msdpdyang.Modules.Load("")
	lab.Must(f, err)
	check := func(text []byte) (*tree.Node, error) {
		file, err := configfile.ReadFrom(bytes.NewReader(text), "file")
		if err != nil {
			return nil, err
		}
		return New().CheckFile(model, file)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		config, err := check(text)
		if err != nil {
			return
		}
		for _, warning := range New().Warnings(config, time.Now()) {
			if config.At(warning.Path) == nil {
				t.Errorf("a warning about no node: %v", warning)
			}
		}
		var saved bytes.Buffer
		lab.Must(t, codec.EncodeJSON(&saved, config, codec.Options{}))
		if again, err := check(saved.Bytes()); err != nil || !tree.Equal(config, again) {
			t.Errorf("%s does not read back: %v", &saved, err)
		}
	})
}
