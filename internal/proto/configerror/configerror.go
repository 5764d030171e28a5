// Package configerror is how a protocol says what is wrong with its configuration.
//
// A protocol knows nothing of YANG. It defines a type for the places in its own
// configuration, and collects its faults in a [List]. The daemon's binding then
// turns each place into the path of a node.
package configerror

import (
	"errors"
	"fmt"
)

// Error is one fault of a configuration. A place's text names it for a person,
// and may be empty.
type Error[Place fmt.Stringer] struct {
	Place    Place
	Reason   string // complete without the place
	Dangling bool   // the fault is a reference to something that is not configured
}

func (e *Error[Place]) Error() string {
	if place := e.Place.String(); place != "" {
		return place + ": " + e.Reason
	}
	return e.Reason
}

func (e *Error[Place]) isDangling() bool { return e.Dangling }

// IsDangling reports whether err is a fault of any protocol that has Dangling set.
func IsDangling(err error) bool {
	var e interface{ isDangling() bool }
	return errors.As(err, &e) && e.isDangling()
}

// List collects the faults of one configuration. Its zero value is empty.
type List[Place fmt.Stringer] struct{ faults []error }

// Add records a fault.
func (l *List[Place]) Add(at Place, format string, args ...any) {
	l.faults = append(l.faults, &Error[Place]{Place: at, Reason: fmt.Sprintf(format, args...)})
}

// AddDangling records a reference to something that is not configured.
func (l *List[Place]) AddDangling(at Place, format string, args ...any) {
	l.faults = append(l.faults, &Error[Place]{Place: at, Reason: fmt.Sprintf(format, args...), Dangling: true})
}

// Err returns the faults joined, or nil if there are none.
func (l *List[Place]) Err() error { return errors.Join(l.faults...) }
