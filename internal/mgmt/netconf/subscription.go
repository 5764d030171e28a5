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

// maxSubscriptionRequest is low because a subscription keeps the request that
// set its terms, long after that has ceased to count against the server's memory.
const maxSubscriptionRequest = 1 << 20

func checkSubscriptionSize(rpc *schema.Node, size int) error {
	if size > maxSubscriptionRequest && strings.HasSuffix(rpc.Name, "-subscription") {
		return tree.Errorf(tree.TooBig, tree.Path{{Schema: rpc}}, "a request about a subscription may have %d bytes", maxSubscriptionRequest)
	}
	return nil
}

// createSubscription is RFC 5277 section 2.1.1.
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
	s.run(sub)
	return nil
}

// window returns the times of a create-subscription, or the error that RFC 5277
// section 2.1.1 has for them.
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
	s.run(sub)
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

// run sends a subscription's notifications between the replies.
func (s *session) run(sub *subscribe.Subscription) {
	s.start(func() {
		// The publisher logs why it ended, and tells the subscriber.
		_ = sub.Run(func(n subscribe.Notification) error {
			s.turn.Lock()
			defer s.turn.Unlock()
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
