package netconf

import (
	"context"
	"errors"
	"strings"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// maxSubscriptionRequest bounds the bytes of a request about a subscription. It is low
// because a subscription keeps its request in memory for as long as it lasts, while the
// quota counts a request only until the reply.
const maxSubscriptionRequest = 1 << 20

func checkSubscriptionSize(rpc *schema.Node, size int) error {
	if size > maxSubscriptionRequest && strings.HasSuffix(rpc.Name, "-subscription") {
		return tree.Errorf(tree.TooBig, tree.Path{{Schema: rpc}}, "a request about a subscription may have %d bytes", maxSubscriptionRequest)
	}
	return nil
}

// createSubscription runs create-subscription (RFC 5277 section 2.1.1).
func (s *session) createSubscription(r request) error {
	window, err := r.window()
	if err != nil {
		return err
	}
	var q datastore.Query
	if err := s.addFilter(&q, r.element); err != nil {
		return err
	}
	stream := subscribe.Stream
	if name := r.input.Get("stream"); name != nil {
		stream = strings.TrimSpace(name.Text())
	}
	sub, err := s.server.Publisher.Listen(s.ctx, s.store, stream, subscribe.Filter{Subtree: q.Subtree, XPath: q.XPath}, window)
	if err != nil {
		refusal := tree.ErrorsOf(err)[0]
		refusal.Path = r.path()
		return refusal
	}
	s.sendNotifications(sub)
	return nil
}

// window returns the startTime and stopTime of a create-subscription. If they are
// invalid it returns the error that RFC 5277 section 2.1.1 prescribes.
func (r request) window() (subscribe.Window, error) {
	w := subscribe.Window{Start: subscribe.TimeOf(r.input.Get("startTime")), Stop: subscribe.TimeOf(r.input.Get("stopTime"))}
	err := w.Check()
	switch {
	case errors.Is(err, subscribe.ErrNoStart):
		return w, r.missing("startTime", "<stopTime> belongs to a replay, which needs <startTime>")
	case errors.Is(err, subscribe.ErrFutureStart):
		return w, r.errorf(tree.BadElement, "startTime", "%v", err).WithInfo("bad-element", "startTime")
	case errors.Is(err, subscribe.ErrEarlyStop):
		return w, r.errorf(tree.BadElement, "stopTime", "%v", err).WithInfo("bad-element", "stopTime")
	}
	return w, err
}

func (s *session) establishSubscription(r request) (body, error) {
	sub, err := s.server.Publisher.Establish(s.ctx, s.store, r.input)
	if err != nil {
		return nil, err
	}
	s.sendNotifications(sub)
	return outputBody(sub.Output()), nil
}

func (s *session) modifySubscription(r request) error {
	return s.server.Publisher.Modify(s.store, r.input)
}

func (s *session) deleteSubscription(r request) error {
	return s.server.Publisher.Delete(s.store, r.input)
}

func (s *session) resyncSubscription(r request) error {
	return s.server.Publisher.Resync(s.store, r.input)
}

func (s *session) killSubscription(r request) error { return s.server.Publisher.Kill(r.input) }

// sendNotifications starts a goroutine that sends the notifications of sub between the
// session's replies.
func (s *session) sendNotifications(sub *subscribe.Subscription) {
	s.start(func() {
		// The error needs no handling: Run logs why it ended, and tells the subscriber.
		_ = sub.Run(func(n subscribe.Notification) error {
			s.sending.Lock()
			defer s.sending.Unlock()
			if s.closing || s.ctx.Err() != nil || sub.Deleted() {
				return context.Canceled
			}
			err := s.writeNotification(n)
			if err != nil {
				s.end(err)
			}
			return err
		})
	})
}

func (s *session) writeNotification(n subscribe.Notification) error {
	start, end := n.XMLEnvelope()
	s.out.Join(start)
	if err := codec.EncodeXML(s.out, n.Root, codec.Options{}); err != nil {
		return err
	}
	s.out.Join(end)
	return s.out.End()
}
