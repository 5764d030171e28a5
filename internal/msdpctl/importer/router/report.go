package router

import (
	"errors"
	"fmt"
)

// Severity says what a problem means for the import.
type Severity int

// The severities, from the least.
const (
	// Warning is a difference from the router that the user should know of.
	Warning Severity = iota
	// Untranslatable is a line that the import can go on without, if the user asks for that.
	Untranslatable
	// Fatal means that the file cannot be trusted to be a whole configuration.
	Fatal
)

// Problem is something to tell the user about a file.
type Problem struct {
	Severity Severity
	Line     int // 0 for the whole file
	Cause    string
}

// Report gathers the problems of one file, each once.
type Report struct {
	Problems []Problem
	seen     map[Problem]bool
}

// Add records a problem. Its cause must not quote a line that could hold a secret.
func (r *Report) Add(severity Severity, line int, format string, args ...any) {
	p := Problem{severity, line, fmt.Sprintf(format, args...)}
	if r.seen == nil {
		r.seen = map[Problem]bool{}
	}
	if !r.seen[p] {
		r.seen[p] = true
		r.Problems = append(r.Problems, p)
	}
}

// ErrReported is the error of a line that fails only because of another, which has been reported.
var ErrReported = errors.New("already reported")

// Refuse records that a line cannot be translated if err is not nil, and reports whether it is not.
func (r *Report) Refuse(line int, err error) bool {
	if err != nil && !errors.Is(err, ErrReported) {
		r.Add(Untranslatable, line, "%v", err)
	}
	return err != nil
}

// Has reports whether there is a problem that is at least so severe.
func (r *Report) Has(least Severity) bool {
	for _, p := range r.Problems {
		if p.Severity >= least {
			return true
		}
	}
	return false
}
