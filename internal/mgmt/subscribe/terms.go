package subscribe

import (
	"strconv"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Stream is the name of the only stream, which has every event.
const Stream = "NETCONF"

const (
	centisecond = 10 * time.Millisecond
	minPeriod   = 10 * centisecond
)

// trigger is what makes a subscription send.
type trigger uint8

const (
	onEvent trigger = iota
	onPeriod
	onChange
)

// terms are what a subscriber has asked for. They are immutable.
type terms struct {
	parameters *tree.Node // as an entry of /subscriptions, without its id
	trigger    trigger
	filter     Filter
	window     Window
	datastore  datastore.Name

	period time.Duration
	anchor *time.Time

	dampening   time.Duration
	syncOnStart bool
	excluded    *tree.Node // the kinds of change not to send
}

// withInput returns parameters with those of an rpc's input added or replaced,
// matching nodes by name. s is the schema of parameters.
func withInput(s *schema.Node, parameters, input *tree.Node) *tree.Node {
	if s.Type != nil && !input.IsList() {
		return tree.NewLeaf(s, input.Value)
	}
	if s.Kind == schema.AnyData {
		return tree.NewAnyData(s, input.Content())
	}
	if input.IsList() {
		var entries []*tree.Node
		for e := range input.Entries() {
			entries = append(entries, withInput(s, nil, e))
		}
		return tree.NewList(s, entries...)
	}
	merged := tree.New(s, parameters.Children()...)
	for _, c := range input.Children() {
		if child := s.Child(c.Schema.Module.Name, c.Schema.Name); !child.IsKey() {
			merged = merged.Map(func(old *tree.Node) *tree.Node {
				if old.Schema.Excludes(child) {
					return nil
				}
				return old
			}).With(withInput(child, parameters.Child(child), c))
		}
	}
	return merged
}

// parseTerms reads the input of establish-subscription, or that of
// modify-subscription over the parameters that it leaves alone.
func (p *Publisher) parseTerms(earlier, input *tree.Node) (*terms, error) {
	t := &terms{parameters: withInput(p.node(sn+"subscriptions/subscription"), earlier, input)}
	if err := t.parseWindow(input); err != nil {
		return nil, err
	}
	// Check this first: the reasons for refusing a datastore, such as datastore-not-subscribable,
	// are defined for establish-subscription only.
	if earlier != nil && t.parameters.Get("datastore").Text() != earlier.Get("datastore").Text() {
		return nil, errOtherTarget()
	}
	target, parse := "stream", t.parseStream
	if t.parameters.Get("datastore") != nil {
		target, parse = "datastore", t.parseDatastore
	}
	err := parse()
	if err == nil {
		err = t.compileFilter(p.opts.Schema, target)
	}
	return t, placeHint(err, input.Schema.Parent, target)
}

// parseWindow checks the times that input gives (RFC 8639 section 2.4.2.1).
func (t *terms) parseWindow(input *tree.Node) error {
	t.window = Window{Start: TimeOf(t.parameters.Get("replay-start-time")), Stop: TimeOf(t.parameters.Get("stop-time"))}
	start, stop := t.window.Start, t.window.Stop
	switch {
	case input.Lookup("replay-start-time") != nil && !start.Before(time.Now()):
		return tree.Errorf(tree.InvalidValue, nil, "the replay-start-time must be in the past")
	case input.Get("stop-time") == nil:
	case start != nil && !stop.After(*start):
		return tree.Errorf(tree.InvalidValue, nil, "the stop-time must be later than the replay-start-time")
	case start == nil && t.window.isOver():
		return tree.Errorf(tree.InvalidValue, nil, "the stop-time has passed")
	}
	return nil
}

func (t *terms) parseStream() error {
	stream := t.parameters.Get("stream")
	switch {
	case stream == nil:
		return missing("stream", "a subscription needs a stream or a datastore")
	case t.parameters.Get("periodic") != nil || t.parameters.Get("on-change") != nil:
		return tree.Errorf(tree.InvalidValue, nil, "periodic and on-change are for a datastore, not a stream")
	}
	return checkStream(stream.Text())
}

func checkStream(name string) error {
	if name != Stream {
		return tree.Errorf(tree.InvalidValue, nil, "there is no stream %.80q; the only one is %s", name, Stream)
	}
	return nil
}

func (t *terms) parseDatastore() error {
	name, exists := datastore.ParseName(t.parameters.Get("datastore").Text())
	if !exists {
		return errUnknownDatastore()
	}
	t.datastore = name
	if periodic := t.parameters.Get("periodic"); periodic != nil {
		return t.parsePeriodic(periodic)
	}
	options := t.parameters.Get("on-change")
	switch {
	case options == nil:
		return missing("periodic", "a subscription to a datastore is either periodic or on-change")
	case t.datastore == datastore.Candidate:
		return refusal(onChangeUnsupported, "the candidate can only be sent periodically")
	}
	t.trigger = onChange
	t.dampening = time.Duration(options.Get("dampening-period").Uint()) * centisecond
	t.syncOnStart = options.Get("sync-on-start").Text() != "false"
	t.excluded = options.Get("excluded-change")
	return nil
}

func (t *terms) parsePeriodic(periodic *tree.Node) error {
	t.trigger = onPeriod
	t.period = time.Duration(periodic.Get("period").Uint()) * centisecond
	t.anchor = TimeOf(periodic.Get("anchor-time"))
	switch {
	case periodic.Get("period") == nil:
		return missing("period", "periodic needs a period")
	case t.period < minPeriod:
		shortest := strconv.Itoa(int(minPeriod / centisecond))
		return &Hint{refusal: refusal(periodUnsupported, "the shortest period is %s centiseconds", shortest), Name: "period-hint", Value: shortest}
	}
	return nil
}

// TimeOf returns the value of a date-and-time leaf, or nil if it is absent.
func TimeOf(leaf *tree.Node) *time.Time {
	if leaf == nil {
		return nil
	}
	t, _ := time.Parse(time.RFC3339, leaf.Text()) // its type has checked that
	return &t
}
