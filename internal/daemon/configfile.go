package daemon

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"msdpd/internal/access"
	"msdpd/internal/binding"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/validate"
)

const maxConfigFile = 128 << 20

// ConfigFile is the content of a configuration file.
type ConfigFile struct {
	path string
	data []byte
	edit *tree.Edit // knows the line of each node, once the file has been checked
}

// ReadConfigFile reads the file at path.
func ReadConfigFile(path string) (*ConfigFile, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxConfigFile+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxConfigFile {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxConfigFile>>20)
	}
	return &ConfigFile{path: path, data: data}, nil
}

func (f *ConfigFile) digest() string { return fmt.Sprintf("sha256:%x", sha256.Sum256(f.data)) }

// Check returns the configuration in the file, or an error with one line for
// each fault: its file, line, node and cause.
func (f *ConfigFile) Check(s *schema.Schema) (*tree.Node, error) {
	validator, err := validate.New(s)
	if err != nil {
		return nil, err
	}
	f.edit, err = codec.DecodeFile(s, f.data)
	faults := tree.ErrorsOf(err)
	if f.edit == nil {
		return nil, f.locate(faults)
	}
	config, conflicts := f.edit.Tree()
	_, badRules := access.Compile(config, nil)
	for _, err := range []error{conflicts, validator.Config(nil, config), badRules, binding.Check(config)} {
		earlier := faults
		for _, e := range tree.ErrorsOf(err) {
			if !slices.ContainsFunc(earlier, func(cause *tree.Error) bool { return follows(e, cause) }) {
				faults.Add(e)
			}
		}
	}
	if len(faults) > 0 {
		return nil, f.locate(faults)
	}
	return config, nil
}

// follows reports whether e only repeats an earlier fault about a value: it is
// about that value too, or about the container that holds it.
func follows(e, cause *tree.Error) bool {
	last := len(cause.Path) - 1
	if last < 1 || cause.Path[last].Schema.Type == nil {
		return false
	}
	isAt := func(p tree.Path) bool { return slices.EqualFunc(e.Path, p, tree.Step.Equal) }
	return isAt(cause.Path) || cause.Path[last-1].Schema.Kind == schema.Container && isAt(cause.Path[:last])
}

// locate returns the faults in the order of their lines, as compilers print them.
func (f *ConfigFile) locate(faults tree.Errors) error {
	for _, e := range faults {
		if e.Line == 0 && len(e.Path) > 0 {
			e.Line = f.edit.LineOf(e.Path)
		}
	}
	slices.SortStableFunc(faults, func(a, b *tree.Error) int { return cmp.Compare(a.Line, b.Line) })
	lines := make([]string, len(faults))
	for i, e := range faults {
		place := f.path
		if e.Line > 0 {
			place += ":" + strconv.Itoa(e.Line)
		}
		if len(e.Path) > 0 {
			place += ": " + e.Path.String()
		}
		lines[i] = printable(place + ": " + e.Message)
	}
	return errors.New(strings.Join(lines, "\n"))
}

// printable escapes what a terminal would act on.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if strconv.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}
