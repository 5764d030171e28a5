// Package importer translates a router's saved configuration into msdpd's. See [Import].
//
// Package capture finds the lines of the configuration in a file. The reader of their dialect, in
// package cisco or junos, fills in the description of a router that package router defines, and
// flattens its filters with package filter. This package then writes that description as JSON.
package importer

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"msdpd/internal/host/terminal"
	"msdpd/internal/msdpctl/importer/capture"
	"msdpd/internal/msdpctl/importer/router"
)

const maxSize = 32 << 20

// Options say how to read a file.
type Options struct {
	// Name is the name of the file, for messages.
	Name string
	// From is the dialect, or nil to recognize it.
	From *Dialect
	// SkipErrors leaves out the lines that cannot be translated. What they would have restricted stays closed.
	SkipErrors bool
}

// Result is a translated configuration.
type Result struct {
	// Config is to be encoded as JSON.
	Config Config
	// Warnings are lines for the user, which start with the place in the file. They include all that was skipped.
	Warnings []string
}

// Error is all the reasons why a file cannot be imported.
type Error struct {
	// Lines are of the form "FILE:LINE: CAUSE".
	Lines []string
	// Skippable says that the import might succeed with [Options.SkipErrors].
	Skippable bool
}

func (e *Error) Error() string { return strings.Join(e.Lines, "\n") }

// Import reads a router's configuration. If the fault is in its content, the error is an [*Error].
func Import(file io.Reader, o Options) (*Result, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", o.Name, maxSize>>20)
	}
	var report router.Report
	config := translate(data, o.From, &report)
	slices.SortStableFunc(report.Problems, func(a, b router.Problem) int { return cmp.Compare(a.Line, b.Line) })
	if report.Has(router.Fatal) || report.Has(router.Untranslatable) && !o.SkipErrors {
		failure := &Error{Skippable: !report.Has(router.Fatal)}
		for _, p := range report.Problems {
			if p.Severity != router.Warning {
				failure.Lines = append(failure.Lines, describe(o.Name, p.Line, p.Cause))
			}
		}
		return nil, failure
	}
	result := &Result{Config: config}
	for _, p := range report.Problems {
		if p.Severity == router.Untranslatable {
			p.Cause = "skipped: " + p.Cause
		}
		result.Warnings = append(result.Warnings, describe(o.Name, p.Line, p.Cause))
	}
	return result, nil
}

func describe(file string, line int, cause string) string {
	if line > 0 {
		file = fmt.Sprintf("%s:%d", file, line)
	}
	return terminal.Printable(file + ": " + cause)
}

func translate(data []byte, from *Dialect, report *router.Report) Config {
	lines := capture.Lines(data, report)
	if from == nil && !report.Has(router.Fatal) {
		from = recognize(lines, report)
	}
	if report.Has(router.Fatal) {
		return Config{}
	}
	config := write(from.read(lines, report), report)
	if len(config.Routing.Protocols.List) == 0 && !report.Has(router.Fatal) {
		report.Add(router.Fatal, 0, "read as %s, the file has no MSDP peer", from.title)
	}
	return config
}
