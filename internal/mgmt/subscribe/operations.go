package subscribe

import (
	"context"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/tree"
)

// Establish, Modify, Resync, Delete and Kill each take the input of an rpc, from
// establish-subscription to kill-subscription. The transport has authorized it.

// Listen subscribes to a stream in the manner of RFC 5277, until ctx ends. The
// caller must have checked the window, and must run the subscription.
func (p *Publisher) Listen(ctx context.Context, session *datastore.Session, stream string, f Filter, w Window) (*Subscription, error) {
	if err := checkStream(stream); err != nil {
		return nil, err
	}
	return p.subscribe(ctx, &Subscription{session: session, isRFC5277: true}, &terms{filter: f, window: w})
}

// Establish makes a subscription that lasts until ctx ends at most. The caller
// must run it.
func (p *Publisher) Establish(ctx context.Context, session *datastore.Session, input *tree.Node) (*Subscription, error) {
	t, err := p.parseTerms(nil, input)
	if err != nil {
		return nil, err
	}
	return p.subscribe(ctx, &Subscription{session: session}, t)
}

// Modify changes the terms of one of the session's subscriptions.
func (p *Publisher) Modify(session *datastore.Session, input *tree.Node) error {
	s, err := p.find(session, input, noSuchSubscription)
	if err != nil {
		return err
	}
	old := s.terms.Load()
	t, err := p.parseTerms(old.parameters, input)
	if err != nil {
		return err
	}
	if t.trigger != old.trigger {
		return errOtherTarget()
	}
	if input.Get("datastore-subtree-filter") == nil && input.Get("datastore-xpath-filter") == nil && t.trigger == onChange {
		t.filter = old.filter // the tracker takes a recompiled filter for a new one, and may start again
	}
	s.setTerms(t)
	return nil
}

// Resync has one of the session's on-change subscriptions send all its data.
func (p *Publisher) Resync(session *datastore.Session, input *tree.Node) error {
	s, err := p.find(session, input, noSuchSubscriptionResync)
	if err != nil {
		return err
	}
	switch s.terms.Load().trigger {
	case onEvent:
		return refusal(noSuchSubscriptionResync, "subscription %d is not to a datastore", s.id)
	case onPeriod: // as the identity's description in RFC 8641 section 5 has it
		return refusal(onChangeSyncUnsupported, "subscription %d is periodic, so each update has all its data", s.id)
	case onChange:
	}
	s.resync.Store(true)
	s.wake()
	return nil
}

// Delete ends one of the session's subscriptions.
func (p *Publisher) Delete(session *datastore.Session, input *tree.Node) error {
	s, err := p.find(session, input, noSuchSubscription)
	if err == nil {
		s.end(errDeleted)
	}
	return err
}

// Kill ends any session's subscription, and tells its receiver.
func (p *Publisher) Kill(input *tree.Node) error {
	s, err := p.find(nil, input, noSuchSubscription)
	if err == nil {
		s.end(noSuchSubscription)
	}
	return err
}

// find returns the subscription that input names, among those of owner if that is set.
// If there is none, its refusal has the reason otherwise.
func (p *Publisher) find(owner *datastore.Session, input *tree.Node, otherwise reason) (found *Subscription, err error) {
	if input.Get("id") == nil {
		return nil, missing("id", "the id of the subscription is missing")
	}
	id := uint32(input.Get("id").Uint())
	p.each(func(s *Subscription) {
		if s.id == id && !s.isRFC5277 && (owner == nil || s.session == owner) {
			found = s
		}
	})
	switch {
	case found != nil:
		return found, nil
	case owner != nil:
		return nil, refusal(otherwise, "this session has no subscription %d", id)
	}
	return nil, refusal(otherwise, "there is no subscription %d", id)
}
