package netconf

import (
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

func (s *session) editConfig(r request) error {
	// A failed edit changes nothing, which satisfies both stop-on-error and rollback-on-error.
	if r.input.Get("error-option").Text() == "continue-on-error" {
		return r.errorf(tree.OperationNotSupported, "error-option", "an edit applies whole or not at all, so it cannot continue on error")
	}
	return s.edit(r, "target")
}

func (s *session) editData(r request) error { return s.edit(r, "datastore") }

// edit runs edit-config or edit-data, which differ in the name of the parameter that
// gives the target datastore.
func (s *session) edit(r request, targetParameter string) error {
	target, err := r.datastore(targetParameter)
	if err != nil {
		return err
	}
	config, err := r.required("config")
	if err != nil {
		return err
	}
	changes, err := s.decode(config, codec.Changes)
	if err != nil {
		return err
	}
	defaultOp, _ := tree.ParseOp(r.input.Get("default-operation").Text())
	testOnly := r.input.Lookup("test-option").Text() == "test-only"
	return s.store.Edit(datastore.Edit{Target: target, Changes: changes, DefaultOp: defaultOp, TestOnly: testOnly})
}

func (s *session) copyConfig(r request) error {
	target, err := r.datastore("target")
	if err != nil {
		return err
	}
	return s.withSource(r,
		func(source datastore.Name) error { return s.store.Copy(target, source) },
		func(config *tree.Edit) error {
			return s.store.Edit(datastore.Edit{Target: target, Changes: config, DefaultOp: tree.Replace})
		})
}

func (s *session) validate(r request) error {
	return s.withSource(r, s.store.Validate, s.store.ValidateConfig)
}

// withSource calls named if the source parameter of r names a datastore, and inline if
// it holds a whole configuration.
func (s *session) withSource(r request, named func(datastore.Name) error, inline func(*tree.Edit) error) error {
	if config := r.input.Get("source/config"); config != nil {
		whole, err := s.decode(config, codec.Config)
		if err != nil {
			return err
		}
		return inline(whole)
	}
	source, err := r.datastore("source")
	if err != nil {
		return err
	}
	return named(source)
}

// decode reads the XML inside a config parameter against the schema.
func (s *session) decode(config *tree.Node, mode codec.Mode) (*tree.Edit, error) {
	content, err := unwrap(config.Content().XML)
	if err != nil {
		return nil, err
	}
	return codec.DecodeXML(content, s.schema.Root, nil, mode)
}
