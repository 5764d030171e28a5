package server

import (
	"crypto/sha256"
	"fmt"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/validate"
)

func digestOf(f *configfile.File) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(f.Data)) }

// CheckFile returns the configuration in a file, or an error with one line for
// each fault: its file, line, node and cause.
func (d Daemon) CheckFile(s *schema.Schema, f *configfile.File) (*tree.Node, error) {
	validator, err := validate.New(s)
	if err != nil {
		return nil, err
	}
	config, faults := f.Decode(s)
	if f.Edit == nil {
		return nil, f.Locate(faults)
	}
	_, badRules := access.Compile(config, nil)
	faults = configfile.AddNew(faults, validator.Config(nil, config))
	faults = configfile.AddNew(faults, badRules)
	if d.Check != nil {
		faults = configfile.AddNew(faults, d.Check(config))
	}
	if len(faults) > 0 {
		return nil, f.Locate(faults)
	}
	return config, nil
}
