package main

import (
	"bytes"
	"debug/buildinfo"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	// licenceName matches the names of files that hold a licence. Every library must have one.
	licenceName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying)([-._][^/]*)?$`)
	// noticeName matches the names of files that licences refer to, or require to be passed on.
	noticeName = regexp.MustCompile(`(?i)^(notice|copyright|patents|authors)([-._][^/]*)?$`)
)

// library is a Go module, or the standard library, that is linked into a program.
type library struct {
	root string // its top directory
	// files holds the paths of its licences and notices, by their names relative to root.
	files map[string]string
}

// goPackage is what "go list -json" says about a package.
type goPackage struct {
	ImportPath string
	Dir        string
	Root       string // GOROOT, for a standard package
	Standard   bool
	Module     struct {
		Path    string
		Version string
		Main    bool
	}
}

// writeNotices writes the licences and notices of every library that is linked into the programs.
// It fails if a library has no licence file. If goLicence is not empty, it is the path of Go's own
// licence, which some distributions move out of GOROOT.
func writeNotices(w io.Writer, programs []string, goLicence string) error {
	libraries := map[string]library{}
	for _, program := range programs {
		if err := addLibraries(libraries, program, goLicence); err != nil {
			return fmt.Errorf("finding the libraries of %s: %w", program, err)
		}
	}
	rule := strings.Repeat("=", 80)
	var text bytes.Buffer
	text.WriteString("These are the licences and notices of the libraries that are linked into this package's programs.\n")
	for _, title := range slices.Sorted(maps.Keys(libraries)) {
		lib := libraries[title]
		names := slices.Sorted(maps.Keys(lib.files))
		// A name with a slash does not match, since a subdirectory's licence covers only that part.
		if !slices.ContainsFunc(names, licenceName.MatchString) {
			return fmt.Errorf("%s has no licence file in %s", title, lib.root)
		}
		for _, name := range names {
			content, err := os.ReadFile(lib.files[name])
			if err != nil {
				return err
			}
			fmt.Fprintf(&text, "\n%s\n%s: %s\n%s\n\n%s", rule, title, name, rule, content)
		}
	}
	_, err := text.WriteTo(w)
	return err
}

// addLibraries adds the libraries of one built program to a map, by their names and versions.
func addLibraries(libraries map[string]library, program, goLicence string) error {
	info, err := buildinfo.ReadFile(program)
	if err != nil {
		return err
	}
	packages, err := linkedPackages(info)
	if err != nil {
		return err
	}
	for _, p := range packages {
		if p.Module.Main {
			continue
		}
		title := p.Module.Path + " " + p.Module.Version
		// The module's own Dir is of no use here, since it is empty in a vendored build.
		root := strings.TrimSuffix(p.Dir, strings.TrimPrefix(p.ImportPath, p.Module.Path))
		if p.Standard {
			title = "The Go standard library " + info.GoVersion
			root = p.Root
		}
		lib, known := libraries[title]
		if !known {
			lib = library{root: root, files: map[string]string{}}
			libraries[title] = lib
		}
		if err := lib.addFiles(p.Dir); err != nil {
			return err
		}
		if p.Standard && goLicence != "" {
			lib.files["LICENSE"] = goLicence
		}
	}
	return nil
}

// linkedPackages lists the packages of a built program. They depend on the system and the processor
// that it was built for, which need not be this machine's.
func linkedPackages(info *buildinfo.BuildInfo) ([]goPackage, error) {
	cmd := exec.Command("go", "list", "-deps", "-json=ImportPath,Dir,Root,Standard,Module", info.Path)
	cmd.Env = os.Environ()
	for _, setting := range info.Settings {
		if slices.Contains([]string{"GOOS", "GOARCH", "CGO_ENABLED"}, setting.Key) {
			cmd.Env = append(cmd.Env, setting.Key+"="+setting.Value)
		}
	}
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	var packages []goPackage
	decoder := json.NewDecoder(bytes.NewReader(output))
	for decoder.More() {
		var p goPackage
		if err := decoder.Decode(&p); err != nil {
			return nil, fmt.Errorf("reading the output of go list: %w", err)
		}
		packages = append(packages, p)
	}
	return packages, nil
}

// addFiles adds the licences and notices in a package's directory, and in those above it as far as
// the library's root. Code that a library has copied from elsewhere keeps its licence beside it.
func (lib library) addFiles(packageDir string) error {
	for dir := packageDir; strings.HasPrefix(dir, lib.root); dir = filepath.Dir(dir) {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			name := entry.Name()
			if entry.IsDir() || filepath.Ext(name) == ".go" {
				continue
			}
			if licenceName.MatchString(name) || noticeName.MatchString(name) {
				path := filepath.Join(dir, name)
				lib.files[strings.TrimPrefix(path, lib.root+"/")] = path
			}
		}
	}
	return nil
}
