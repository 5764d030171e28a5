package tree

import (
	"errors"
	"fmt"
	"strings"
)

// Tag is an error-tag (RFC 6241 appendix A), which RESTCONF shares.
type Tag string

// The error tags.
const (
	InUse                 Tag = "in-use"
	InvalidValue          Tag = "invalid-value"
	TooBig                Tag = "too-big"
	MissingAttribute      Tag = "missing-attribute"
	BadAttribute          Tag = "bad-attribute"
	UnknownAttribute      Tag = "unknown-attribute"
	MissingElement        Tag = "missing-element"
	BadElement            Tag = "bad-element"
	UnknownElement        Tag = "unknown-element"
	UnknownNamespace      Tag = "unknown-namespace"
	AccessDenied          Tag = "access-denied"
	LockDenied            Tag = "lock-denied"
	ResourceDenied        Tag = "resource-denied"
	RollbackFailed        Tag = "rollback-failed"
	DataExists            Tag = "data-exists"
	DataMissing           Tag = "data-missing"
	OperationNotSupported Tag = "operation-not-supported"
	OperationFailed       Tag = "operation-failed"
	MalformedMessage      Tag = "malformed-message"
)

// Error is an error as NETCONF and RESTCONF report it to a client (RFC 6241 section 4.3).
type Error struct {
	Tag     Tag
	AppTag  string
	Path    Path
	Message string
	Info    []Info
	Also    Path // another node that Message mentions, if any
	Line    int  // in the text that was read, if known
}

// Info is one element of error-info, such as bad-element or session-id.
type Info struct {
	Name  string
	Value string
	Path  Path // the value, where that is an instance-identifier
	YANG  bool // in YANG's namespace (RFC 7950 section 15), not NETCONF's
}

// Errorf returns an error about the node at path, which may be nil.
func Errorf(tag Tag, path Path, format string, args ...any) *Error {
	return &Error{Tag: tag, Path: path.Append(), Message: fmt.Sprintf(format, args...)}
}

// WithInfo adds an element of error-info to e and returns it.
func (e *Error) WithInfo(name, value string) *Error {
	e.Info = append(e.Info, Info{Name: name, Value: value})
	return e
}

func (e *Error) Error() string {
	text := e.Message
	if len(e.Path) > 0 {
		text = e.Path.String() + ": " + text
	}
	if e.Line > 0 {
		text = fmt.Sprintf("line %d: %s", e.Line, text)
	}
	return text
}

// MaxErrors bounds the errors that are collected about one request or file.
const MaxErrors = 1000

// Errors are all the faults of one request or file.
type Errors []*Error

// Add records e, unless the list is full.
func (list *Errors) Add(e *Error) {
	switch {
	case len(*list) < MaxErrors:
		*list = append(*list, e)
	case len(*list) == MaxErrors:
		*list = append(*list, Errorf(TooBig, nil, "there are more errors than the %d listed", MaxErrors))
	}
}

// Err returns the list as an error, or nil if it is empty.
func (list Errors) Err() error {
	if len(list) == 0 {
		return nil
	}
	return list
}

func (list Errors) Error() string {
	lines := make([]string, len(list))
	for i, e := range list {
		lines[i] = e.Error()
	}
	return strings.Join(lines, "\n")
}

// ErrorsOf returns the [Error]s in err. An error of any other type becomes an operation-failed.
func ErrorsOf(err error) Errors {
	if err == nil {
		return nil
	}
	if list, ok := errors.AsType[Errors](err); ok {
		return list
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return Errors{e}
	}
	return Errors{{Tag: OperationFailed, Message: err.Error()}}
}
