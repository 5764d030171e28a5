package yang

import (
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
)

//go:embed *.yang generic/*.yang
var shared embed.FS

// builtIn returns the wanted modules and all that they import, in the order of
// their file names. It finds them among a daemon's own files and the shared ones.
func builtIn(own fs.FS, wanted map[string][]string) ([]module, error) {
	byFile := map[string]module{}
	found := map[string]bool{}
	for names := slices.Collect(maps.Keys(wanted)); len(names) > 0; names = names[1:] {
		if found[names[0]] {
			continue
		}
		m, err := findBuiltIn(own, names[0])
		if err != nil {
			return nil, err
		}
		found[m.Name] = true
		byFile[m.Name+"@"+m.Revision] = m
		names = append(names, m.Imports...)
	}
	var modules []module
	for _, file := range slices.Sorted(maps.Keys(byFile)) {
		modules = append(modules, byFile[file])
	}
	return modules, nil
}

func findBuiltIn(own fs.FS, name string) (module, error) {
	for _, place := range []struct {
		files  fs.FS
		folder string
	}{{own, "."}, {shared, "."}, {shared, "generic"}} {
		matches, err := fs.Glob(place.files, path.Join(place.folder, name+"@*.yang"))
		if err != nil {
			return module{}, err
		}
		if len(matches) > 0 {
			return readBuiltIn(place.files, matches[len(matches)-1])
		}
	}
	return module{}, fmt.Errorf("there is no file %s@REVISION.yang", name)
}

// readBuiltIn reads a module without parsing it, so that a start parses each only once.
// The file's name gives the revision, and each import must begin a line.
func readBuiltIn(files fs.FS, file string) (module, error) {
	text, err := fs.ReadFile(files, file)
	if err != nil {
		return module{}, err
	}
	name, revision, _ := strings.Cut(strings.TrimSuffix(path.Base(file), ".yang"), "@")
	m := module{Header: schema.Header{Name: name, Revision: revision}, text: string(text)}
	for line := range strings.Lines(m.text) {
		if rest, isImport := strings.CutPrefix(strings.TrimSpace(line), "import "); isImport {
			imported, _, _ := strings.Cut(rest, " {")
			m.Imports = append(m.Imports, imported)
		}
	}
	return m, nil
}
