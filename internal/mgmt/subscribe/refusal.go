package subscribe

import (
	"errors"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// These qualify the names in the modules of RFC 8639 and RFC 8641.
const (
	sn = "ietf-subscribed-notifications:"
	yp = "ietf-yang-push:"
)

// reason is an identity that says why a subscription is refused, suspended or ended.
type reason string

const (
	encodingUnsupported   reason = sn + "encoding-unsupported"
	filterUnavailable     reason = sn + "filter-unavailable"
	filterUnsupported     reason = sn + "filter-unsupported"
	insufficientResources reason = sn + "insufficient-resources"
	noSuchSubscription    reason = sn + "no-such-subscription"
	suspensionTimeout     reason = sn + "suspension-timeout"
	unsupportableVolume   reason = sn + "unsupportable-volume"

	datastoreNotSubscribable reason = yp + "datastore-not-subscribable"
	noSuchSubscriptionResync reason = yp + "no-such-subscription-resync"
	onChangeSyncUnsupported  reason = yp + "on-change-sync-unsupported"
	onChangeUnsupported      reason = yp + "on-change-unsupported"
	periodUnsupported        reason = yp + "period-unsupported"
	unchangingSelection      reason = yp + "unchanging-selection"
)

// Error makes a reason an error. A subscription that ends with one sends it to its
// receiver in subscription-terminated.
func (r reason) Error() string { return string(r) }

// refusal returns the error that RFC 8640 section 7 gives a reason.
func refusal(why reason, format string, args ...any) error {
	err := tree.Errorf(tree.InvalidValue, nil, format, args...)
	err.AppTag = string(why)
	switch why {
	case insufficientResources:
		err.Tag = tree.ResourceDenied
	case onChangeUnsupported, onChangeSyncUnsupported:
		err.Tag = tree.OperationNotSupported
	default:
	}
	return err
}

// Hint is a refusal with a leaf for its error-info that says how the request
// could succeed (RFC 8640 section 7).
type Hint struct {
	Module      *schema.Module
	Structure   string // the module's yang-data that holds the leaf
	Name, Value string

	refusal error
}

func (h *Hint) Error() string { return h.refusal.Error() }
func (h *Hint) Unwrap() error { return h.refusal }

// placeHint completes err if it is a [Hint]: it names the yang-data for an rpc and its
// target, which is "stream" or "datastore".
func placeHint(err error, rpc *schema.Node, target string) error {
	if hint, given := errors.AsType[*Hint](err); given {
		hint.Module = rpc.Module
		if target == "datastore" {
			hint.Module = rpc.Module.Schema.Module("ietf-yang-push")
		}
		hint.Structure = rpc.Name + "-" + target + "-error-info"
	}
	return err
}

// WithReason takes the error from decoding the input of an rpc. If a parameter
// of a subscription has a value that its type lacks, such as an encoding whose
// feature is off, it returns the refusal that names the reason, and else err.
func WithReason(err error) error {
	for _, e := range tree.ErrorsOf(err) {
		if e.Tag != tree.InvalidValue || len(e.Path) != 2 {
			continue
		}
		rpc, parameter := e.Path[0].Schema, e.Path[1].Schema.Name
		establishes := rpc.QualifiedName() == sn+"establish-subscription"
		switch {
		case !establishes && rpc.QualifiedName() != sn+"modify-subscription":
		case parameter == "encoding":
			return refusal(encodingUnsupported, "the only encoding is encode-xml")
		case parameter == "datastore" && establishes:
			return errUnknownDatastore()
		case parameter == "stream-xpath-filter":
			return placeHint(badFilter(errors.New(e.Message)), rpc, "stream")
		case parameter == "datastore-xpath-filter":
			return placeHint(badFilter(errors.New(e.Message)), rpc, "datastore")
		}
	}
	return err
}

func errUnknownDatastore() error {
	return refusal(datastoreNotSubscribable, "the datastores are running, candidate, intended and operational")
}

func errOtherTarget() error {
	return tree.Errorf(tree.InvalidValue, nil, "a subscription keeps its stream or datastore, and stays periodic or on-change")
}

func missing(name, message string) error {
	return tree.Errorf(tree.MissingElement, nil, "%s", message).WithInfo("bad-element", name)
}

func errSecondSubscription(bothRFC5277 bool) error {
	if bothRFC5277 { // RFC 5277 section 6.5
		return tree.Errorf(tree.OperationFailed, nil, "the session already has a subscription")
	}
	// RFC 8640 section 3
	return tree.Errorf(tree.OperationNotSupported, nil, "one session cannot use both create-subscription and establish-subscription")
}
