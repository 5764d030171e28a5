package client

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
)

// Error is one rpc-error (RFC 6241 section 4.3).
type Error struct {
	Type    string    `xml:"error-type"`
	Tag     string    `xml:"error-tag"`
	AppTag  string    `xml:"error-app-tag"`
	Path    string    `xml:"error-path"`
	Message string    `xml:"error-message"`
	Info    ErrorInfo `xml:"error-info"`
}

// ErrorInfo holds the standard elements of error-info.
type ErrorInfo struct {
	BadAttribute string `xml:"bad-attribute"`
	BadElement   string `xml:"bad-element"`
	BadNamespace string `xml:"bad-namespace"`
	SessionID    int    `xml:"session-id"`
}

func (e *Error) Error() string {
	text := e.Message + " (" + e.Tag + ")"
	if e.Path != "" {
		text = e.Path + ": " + text
	}
	return text
}

// Errors are the rpc-errors of one reply. Asked for an *[Error], [errors.AsType] finds
// the first of them.
type Errors []*Error

func (list Errors) Error() string {
	lines := make([]string, len(list))
	for i, e := range list {
		lines[i] = e.Error()
	}
	return strings.Join(lines, "\n")
}

func (list Errors) Unwrap() []error {
	errs := make([]error, len(list))
	for i, e := range list {
		errs[i] = e
	}
	return errs
}

func parseErrors(reply []byte) error {
	var parsed struct {
		Errors Errors `xml:"rpc-error"`
	}
	if err := xml.Unmarshal(reply, &parsed); err != nil {
		return fmt.Errorf("reading the server's rpc-error: %w", err)
	}
	if len(parsed.Errors) == 0 {
		return errors.New("the server sent an rpc-error outside its reply")
	}
	return parsed.Errors
}
