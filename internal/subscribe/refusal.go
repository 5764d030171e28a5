package subscribe

import (
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const (
	sn = "ietf-subscribed-notifications:"
	yp = "ietf-yang-push:"
)

// reason is an identity that says why a subscription is refused, suspended or ended.
type reason string

const (
	filterUnavailable     reason = sn + "filter-unavailable"
	filterUnsupported     reason = sn + "filter-unsupported"
	insufficientResources reason = sn + "insufficient-resources"
	noSuchSubscription    reason = sn + "no-such-subscription"
	suspensionTimeout     reason = sn + "suspension-timeout"
	unsupportableVolume   reason = sn + "unsupportable-volume"

	datastoreNotSubscribable reason = yp + "datastore-not-subscribable"
	noSuchSubscriptionResync reason = yp + "no-such-subscription-resync"
	onChangeUnsupported      reason = yp + "on-change-unsupported"
	periodUnsupported        reason = yp + "period-unsupported"
	unchangingSelection      reason = yp + "unchanging-selection"
)

// Error lets a reason end a subscription, which then tells its receiver.
func (r reason) Error() string { return string(r) }

// refusal returns the error that RFC 8640 section 7 gives a reason.
func refusal(why reason, format string, args ...any) error {
	err := tree.Errorf(tree.InvalidValue, nil, format, args...)
	err.AppTag = string(why)
	switch why {
	case insufficientResources:
		err.Tag = tree.ResourceDenied
	case onChangeUnsupported:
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

func missing(name, message string) error {
	return tree.Errorf(tree.MissingElement, nil, "%s", message).WithInfo("bad-element", name)
}

func errSecondSubscription(bothListen bool) error {
	if bothListen { // RFC 5277 section 6.5
		return tree.Errorf(tree.OperationFailed, nil, "the session already has a subscription")
	}
	// RFC 8640 section 3
	return tree.Errorf(tree.OperationNotSupported, nil, "one session cannot use both create-subscription and establish-subscription")
}
