package yang

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
)

type module struct {
	schema.Header
	text string
}

// readModules reads the files whose names match the patterns.
func readModules(dir fs.FS, patterns ...string) ([]module, error) {
	var modules []module
	for _, pattern := range patterns {
		files, err := fs.Glob(dir, pattern)
		if err != nil {
			return nil, err
		}
		for _, file := range files {
			data, err := fs.ReadFile(dir, file)
			if err != nil {
				return nil, err
			}
			m := module{text: strings.TrimPrefix(string(data), "\uFEFF")}
			m.Header, err = schema.Identify(m.text)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", file, err)
			}
			modules = append(modules, m)
		}
	}
	return modules, nil
}

// latest returns the newest module in dir with the name and, unless that is "",
// the revision. It reads only files named as RFC 7950 section 5.2 says, so dir
// can be a large collection of any quality.
func latest(dir fs.FS, name, revision string) (newest module, found bool, err error) {
	pattern := name + "@*.yang"
	if revision != "" {
		pattern = name + "@" + revision + ".yang"
	}
	candidates, err := readModules(dir, pattern, name+".yang")
	for _, m := range candidates {
		if m.Name == name && (revision == "" || m.Revision == revision) && (!found || m.Revision > newest.Revision) {
			newest, found = m, true
		}
	}
	return newest, found, err
}

// replace swaps each module for the one with its name and revision in a directory, if
// there is one. It appends the modules that only those replacements import.
func replace(modules []module, path string) ([]module, error) {
	if _, err := os.ReadDir(path); err != nil {
		return nil, errors.Unwrap(err) // the caller names the path
	}
	dir, replaced := os.DirFS(path), false
	for i, own := range modules {
		m, found, err := latest(dir, own.Name, own.Revision)
		if err != nil {
			return nil, err
		}
		if found {
			modules[i], replaced = m, true
		}
	}
	if !replaced {
		return nil, errors.New("no file has the name and revision of a built-in module")
	}
	return addImports(modules, dir)
}

func addImports(modules []module, dir fs.FS) ([]module, error) {
	for i := 0; i < len(modules); i++ {
		for _, name := range modules[i].Imports {
			if slices.ContainsFunc(modules, func(m module) bool { return m.Name == name }) {
				continue
			}
			m, found, err := latest(dir, name, "")
			if err != nil {
				return nil, err
			}
			if !found {
				return nil, fmt.Errorf("%s imports %s, which is missing", modules[i].Name, name)
			}
			modules = append(modules, m)
		}
	}
	return modules, nil
}
