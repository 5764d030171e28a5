package web

import (
	"slices"
	"sync"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
)

// board holds all that the server knows of the daemon. Browsers have no queues: each copies
// what is new to it when it is ready for more, so a slow one delays nobody and costs no memory.
type board struct {
	start time.Time

	mu            sync.Mutex
	changed       chan struct{} // closed and replaced at each change
	version       uint64        // counts the changes, other than new events
	reading       reading
	histories     map[string]*history // by instance
	lost          *loss
	eventsRefusal string
	events        eventLog
}

// loss says since when the daemon cannot be reached, and why the latest attempt failed.
type loss struct {
	Since  time.Time `json:"since"`
	Reason string    `json:"reason"`
}

func newBoard(start time.Time) *board {
	return &board{start: start, changed: make(chan struct{}), version: 1}
}

// announce wakes the browsers. The caller holds the lock.
func (b *board) announce() {
	close(b.changed)
	b.changed = make(chan struct{})
}

// post replaces the reading, and adds it to the histories.
func (b *board) post(r reading) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.lost != nil {
		b.lost = nil
		b.events.add(session.Event{Time: r.time, Name: "daemon-reached"})
	}
	b.reading = r
	if r.refusal == "" {
		b.extendHistories(r)
	} else {
		b.interruptHistories()
	}
	b.version++
	b.announce()
}

// extendHistories adds a sample for each instance, and forgets the instances that are gone.
func (b *board) extendHistories(r reading) {
	kept := map[string]*history{}
	for _, in := range r.instances {
		h := b.histories[in.Name]
		if h == nil {
			h = newHistory(b.start)
		}
		if in.Status == nil {
			h.interrupt()
		} else {
			h.add(sampleOf(in.Status, r.time))
		}
		kept[in.Name] = h
	}
	b.histories = kept
}

func (b *board) interruptHistories() {
	for _, h := range b.histories {
		h.interrupt()
	}
}

// lose notes that the daemon cannot be reached. The last reading stays, for the page to show as stale.
func (b *board) lose(why error, now time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	since := now
	if b.lost == nil {
		b.events.add(session.Event{Time: now, Name: "daemon-lost", Details: map[string]string{"reason": why.Error()}})
	} else {
		since = b.lost.Since
	}
	b.lost = &loss{since, why.Error()}
	b.interruptHistories()
	b.version++
	b.announce()
}

func (b *board) record(e session.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.events.add(e)
	b.announce()
}

func (b *board) setEventsRefusal(refusal string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.eventsRefusal = refusal
	b.version++
	b.announce()
}

// lookUp reports whether the last reading has an instance, and whether the daemon is lost.
func (b *board) lookUp(name string) (exists bool, lost *loss) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.histories[name] != nil, b.lost
}

// view is what a browser shows of one instance, apart from the events.
type view struct {
	Read          time.Time           `json:"read,omitzero"` // absent until the first reading
	Lost          *loss               `json:"lost"`
	Refusal       string              `json:"refusal"`
	EventsRefusal string              `json:"events_refusal"`
	Instances     render.List[string] `json:"instances"`
	Instance      *instance           `json:"instance"` // nil if there is no such instance
	Plot          *plot               `json:"plot"`
}

// position is how much of the board a browser has.
type position struct {
	version uint64
	event   uint64
}

// news is what a browser lacks.
type news struct {
	View   *view   `json:"view,omitempty"`
	Events []event `json:"events,omitempty"`
}

// since returns what is new after a position, for the instance with a name or else the first, and
// moves the position on. The channel is closed when there is more.
func (b *board) since(at *position, name string) (news, <-chan struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if name == "" && len(b.reading.instances) > 0 {
		name = b.reading.instances[0].Name
	}
	n := news{Events: b.events.after(at.event, name)}
	if at.version != b.version {
		n.View = b.view(name)
	}
	*at = position{b.version, b.events.lastID}
	return n, b.changed
}

func (b *board) view(name string) *view {
	v := &view{Read: b.reading.time, Lost: b.lost, Refusal: b.reading.refusal, EventsRefusal: b.eventsRefusal}
	for _, in := range b.reading.instances {
		v.Instances = append(v.Instances, in.Name)
	}
	if i := slices.Index(v.Instances, name); i >= 0 {
		v.Instance = &b.reading.instances[i]
		v.Plot = new(b.histories[name].plot())
	}
	return v
}
