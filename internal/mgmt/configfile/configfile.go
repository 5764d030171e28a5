// Package configfile reads a file of configuration, and says where in it a fault is.
//
// [Read] loads the file and [File.Decode] turns it into a tree. The caller checks that
// tree further, gathers the faults with [AddNew], and has [File.Locate] print them.
package configfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"msdpd/internal/host/terminal"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const maxSize = 128 << 20

// File is the content of a configuration file.
type File struct {
	Name string
	Data []byte
	// Edit knows the line of each node. [File.Decode] sets it, unless the text
	// cannot be read at all.
	Edit *tree.Edit
}

// Read reads the file at path.
func Read(path string) (*File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return ReadFrom(f, path)
}

// ReadFrom reads r as a file that has the given name.
func ReadFrom(r io.Reader, name string) (*File, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", name, maxSize>>20)
	}
	return &File{Name: name, Data: data}, nil
}

// Decode returns the parts of the configuration that are right, and the faults
// of the others. It checks names and values, and no constraint between them.
func (f *File) Decode(s *schema.Schema) (*tree.Node, tree.Errors) {
	var err error
	f.Edit, err = codec.DecodeFile(s, f.Data)
	faults := tree.ErrorsOf(err)
	if f.Edit == nil {
		return nil, faults
	}
	config, conflicts := f.Edit.Tree()
	return config, AddNew(faults, conflicts)
}

// AddNew returns the earlier faults and those in err, without any that merely follow
// from an earlier one. For example, a leaf with a bad value is not also called missing.
func AddNew(earlier tree.Errors, err error) tree.Errors {
	faults := earlier
	for _, e := range tree.ErrorsOf(err) {
		if !slices.ContainsFunc(earlier, func(cause *tree.Error) bool { return follows(e, cause) }) {
			faults.Add(e)
		}
	}
	return faults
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

// Locate returns an error with a line for each fault, as compilers print them:
// its file, line, node and cause, in the order of the lines.
func (f *File) Locate(faults tree.Errors) error {
	return errors.New(strings.Join(f.Lines(faults), "\n"))
}

// Lines returns the lines of the error that [File.Locate] would.
func (f *File) Lines(faults tree.Errors) []string {
	for _, e := range faults {
		if e.Line == 0 && len(e.Path) > 0 {
			e.Line = f.Edit.LineOf(e.Path)
		}
	}
	slices.SortStableFunc(faults, func(a, b *tree.Error) int { return cmp.Compare(a.Line, b.Line) })
	lines := make([]string, len(faults))
	for i, e := range faults {
		place := f.Name
		if e.Line > 0 {
			place += ":" + strconv.Itoa(e.Line)
		}
		if len(e.Path) > 0 {
			place += ": " + e.Path.String()
		}
		lines[i] = terminal.Printable(place + ": " + e.Message)
	}
	return lines
}
