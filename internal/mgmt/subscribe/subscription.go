package subscribe

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/tree"
)

var (
	errDeleted  = errors.New("deleted by its subscriber")
	errStopTime = errors.New("its stop-time has come")
)

// Subscription sends one subscriber the events or data that it has asked for.
type Subscription struct {
	publisher *Publisher
	id        uint32
	session   *datastore.Session
	isRFC5277 bool // made by Listen, so RFC 8639's operations and state changes do not apply

	ctx       context.Context
	cancel    context.CancelCauseFunc
	terms     atomic.Pointer[terms]
	stopTimer *time.Timer
	awake     chan struct{} // holds a token if the terms or the configuration may have changed
	resync    atomic.Bool

	events  chan *event // of a stream
	replay  *replay     // of a stream, if it has a start time
	tracker *tracker    // of an on-change subscription
	send    func(Notification) error

	suspended      atomic.Bool
	sent, excluded atomic.Uint64
}

func (p *Publisher) subscribe(ctx context.Context, s *Subscription, t *terms) (*Subscription, error) {
	s.publisher, s.awake = p, make(chan struct{}, 1)
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	s.stopTimer = time.AfterFunc(forever, func() { s.end(errStopTime) })
	s.terms.Store(t)
	switch t.trigger {
	case onEvent:
		s.events = make(chan *event, p.limits.queuedEvents)
	case onChange:
		s.tracker = newTracker(s)
	case onPeriod:
	}
	err := p.add(s)
	if err == nil && t.trigger == onChange && !t.syncOnStart {
		err = s.tracker.start() // now, since any change after the reply must be sent
	}
	if err != nil {
		s.release()
		return nil, err
	}
	s.setTerms(t)
	return s, nil
}

const forever = time.Duration(1<<63 - 1)

func (s *Subscription) setTerms(t *terms) {
	s.terms.Store(t)
	if t.window.Stop != nil && s.replay == nil { // runStream ends a replay, once its queue is empty
		s.stopTimer.Reset(time.Until(*t.window.Stop))
	}
	s.wake()
}

// Output returns the output of the establish-subscription that made s.
func (s *Subscription) Output() *tree.Node {
	output := s.publisher.node(sn + "establish-subscription/output")
	n := tree.New(output, leaf(output, "id", s.id))
	if s.replay != nil && s.replay.revision != nil {
		n = n.With(leaf(output, "replay-start-time-revision", timeText(*s.replay.revision)))
	}
	return n
}

// Deleted reports whether the subscriber has deleted s. Once a transport has replied
// to delete-subscription, it must drop any notification that was still on its way.
func (s *Subscription) Deleted() bool { return errors.Is(context.Cause(s.ctx), errDeleted) }

// Run calls send with each notification, and returns why the subscription has
// ended. send may take as long as its receiver does.
func (s *Subscription) Run(send func(Notification) error) error {
	defer s.release()
	s.send = send
	log := s.publisher.opts.Logger.With("subscription", s.id, "session", s.session.ID(), "user", s.session.Client().User.Name)
	log.Info("subscription started")
	var err error
	switch s.terms.Load().trigger {
	case onEvent:
		err = s.runStream()
	case onPeriod:
		err = s.runPeriodic()
	case onChange:
		err = s.tracker.run()
	}
	s.end(err)
	log.Info("subscription ended", "reason", err)
	// RFC 8639 has no notification of the stop-time for a dynamic subscription (section 2.7.3).
	why, hasReason := errors.AsType[reason](err)
	if s.isRFC5277 && (hasReason || errors.Is(err, errStopTime)) {
		_ = s.emit(time.Now(), nil, tree.New(s.publisher.node("nc-notifications:notificationComplete")))
	} else if hasReason {
		_ = s.sendStateChange("subscription-terminated", why)
	}
	return err
}

func (s *Subscription) end(cause error) {
	s.cancel(cause)
	s.publisher.remove(s)
}

func (s *Subscription) release() {
	s.end(nil)
	s.stopTimer.Stop()
	if s.tracker != nil {
		s.tracker.forget()
	}
}

func (s *Subscription) wake() {
	select {
	case s.awake <- struct{}{}:
	default:
	}
}

// suspend tells the receiver that it is missing notifications.
func (s *Subscription) suspend(why reason) error {
	s.suspended.Store(true)
	return s.sendSuspended(why)
}

func (s *Subscription) sendSuspended(why reason) error {
	s.publisher.opts.Logger.Warn("subscription suspended", "subscription", s.id, "reason", string(why))
	return s.sendStateChange("subscription-suspended", why)
}

func (s *Subscription) resume() error {
	s.suspended.Store(false)
	return s.sendStateChange("subscription-resumed", "")
}

// sendStateChange sends a subscription state change notification (RFC 8639 section 2.7).
// Neither a filter nor an access rule can stop one.
func (s *Subscription) sendStateChange(name string, why reason) error {
	n := s.publisher.node(sn + name)
	content := tree.New(n, leaf(n, "id", s.id))
	if why != "" {
		content = content.With(leaf(n, "reason", why))
	}
	return s.emit(time.Now(), nil, content)
}

// push sends an update of datastore content. If the access rules deny the notification,
// the subscription is terminated, lest the receiver believe that nothing changes.
func (s *Subscription) push(update *tree.Node) error {
	if !s.session.MayReceive(tree.Path{update.Step()}) {
		return unchangingSelection
	}
	s.sent.Add(1)
	return s.emit(time.Now(), nil, update.With(leaf(update.Schema, "id", s.id)))
}

func (s *Subscription) pushUpdate(contents *tree.Node) error {
	n := s.publisher.node(yp + "push-update")
	return s.push(tree.New(n, tree.NewAnyData(n.Find("datastore-contents"), tree.Content{Tree: contents})))
}

func (s *Subscription) emit(at time.Time, parent tree.Path, content *tree.Node) error {
	s.session.Count(datastore.OutNotifications)
	return s.send(Notification{Time: at, Root: s.publisher.withAncestors(parent, content)})
}

// read returns all that the subscriber may read of its datastore.
func (s *Subscription) read() (*tree.Node, error) {
	return s.session.Read(datastore.Query{Datastore: s.terms.Load().datastore})
}
