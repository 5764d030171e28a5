package tree

import "msdpd/internal/model/schema"

// Layer is an error-type: where in the protocol an error arose.
type Layer string

// The layers.
const (
	LayerRPC         Layer = "rpc"
	LayerProtocol    Layer = "protocol"
	LayerApplication Layer = "application"
)

// Type returns the error-type to report for e, which arose at a layer. That is the layer itself,
// unless e is about data or RFC 6241 appendix A does not allow that layer for its tag.
func (e *Error) Type(at Layer) Layer {
	switch e.Tag {
	case LockDenied:
		return LayerProtocol
	case DataExists, DataMissing:
		return LayerApplication
	case MissingElement, BadElement, UnknownElement, UnknownNamespace:
		at = LayerProtocol
	case OperationFailed:
		if at != LayerRPC && !e.Path.IsInRPC() {
			return LayerApplication
		}
	default:
	}
	if e.AppTag != "" || len(e.Path) > 0 && !e.Path.IsInRPC() {
		return LayerApplication
	}
	return at
}

// IsInRPC reports whether p leads to an rpc or into one.
func (p Path) IsInRPC() bool { return len(p) > 0 && p[0].Schema.Kind == schema.Operation }
