package restconf

import (
	"errors"
	"net/http"

	"msdpd/internal/model/tree"
)

const restconfNamespace = "urn:ietf:params:xml:ns:yang:ietf-restconf"

// statusError is an error whose HTTP status is given, because it does not follow from
// the error-tag.
type statusError struct {
	status int
	error
}

func (e statusError) Unwrap() error { return e.error }

func refuse(status int, tag tree.Tag, path tree.Path, format string, args ...any) error {
	return statusError{status, tree.Errorf(tag, path, format, args...)}
}

func notFound(path tree.Path, format string, args ...any) error {
	return refuse(http.StatusNotFound, tree.InvalidValue, path, format, args...)
}

func invalid(path tree.Path, format string, args ...any) error {
	return tree.Errorf(tree.InvalidValue, path, format, args...)
}

// statusOf returns the HTTP status for an error, mostly by the table of RFC 8040
// section 7.
func statusOf(err error) int {
	if e, ok := errors.AsType[statusError](err); ok {
		return e.status
	}
	switch e := tree.ErrorsOf(err)[0]; e.Tag {
	case tree.InUse, tree.LockDenied, tree.ResourceDenied, tree.DataExists, tree.DataMissing:
		return http.StatusConflict
	case tree.TooBig:
		return http.StatusRequestEntityTooLarge
	case tree.AccessDenied:
		return http.StatusForbidden
	case tree.OperationNotSupported:
		return http.StatusNotImplemented
	case tree.RollbackFailed:
		return http.StatusInternalServerError
	case tree.OperationFailed:
		if len(e.Path) > 0 || e.AppTag != "" { // the data is at fault, not the server
			return http.StatusPreconditionFailed
		}
		return http.StatusInternalServerError
	default:
		return http.StatusBadRequest
	}
}

// sendErrors sends err as the reply (RFC 8040 section 7.1). The errors are written one
// at a time and never held together, since there may be a thousand, each of which
// repeats a key or a namespace that is nearly as long as the request.
func (r *request) sendErrors(err error) {
	h := r.w.Header()
	h.Del("ETag")
	h.Del("Last-Modified")
	h.Set("Content-Type", r.reply.mediaType)
	r.w.WriteHeader(statusOf(err))
	_ = r.reply.errors(r.w, tree.ErrorsOf(err)) // there is nobody to tell of a broken connection
}
