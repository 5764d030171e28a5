package quota

import (
	"bytes"
	"io"
	"slices"

	"msdpd/internal/model/tree"
)

// A request takes far more memory once it is parsed than its text does. That cost
// is estimated, in bytes, while the text arrives, so that it can be refused in time.
const (
	costOfByte   = 3   // for each byte of the text
	costOfMarkup = 160 // added for each character of [Markup]
	// FreeCost is what every request may take without drawing on the server's
	// budget, so that everyday requests work however many large ones there are.
	FreeCost = 512 << 10
)

// Markup lists the characters of an encoding that occur about twice for each data node.
// Counting them estimates the number of nodes without parsing.
type Markup string

// The markup of the encodings.
const (
	XML  Markup = "<="
	JSON Markup = ",:{"
)

// Message is an incoming message and the memory reserved for it.
type Message struct {
	Text    []byte
	Refusal error // set once the message is past a limit; read no more of it then

	quota    *Quota
	markup   Markup
	cost     int64 // the estimate for Text so far
	reserved int64 // the part of cost that is taken from Quota.Memory
}

// NewMessage returns an empty message, which the caller must release.
func (q *Quota) NewMessage(markup Markup) *Message { return &Message{quota: q, markup: markup} }

// ReadMore reads once from r, appends to Text, and returns the error of that read. If
// the message is now past a limit, it sets Refusal.
func (m *Message) ReadMore(r io.Reader) error {
	start := len(m.Text)
	m.Text = slices.Grow(m.Text, 1<<10)
	n, err := r.Read(m.Text[start:cap(m.Text)])
	m.Text = m.Text[:start+n]
	m.Refusal = m.quota.CheckSize(int64(len(m.Text)))
	if m.Refusal == nil {
		m.Refusal = m.reserve(m.Text[start:])
	}
	return err
}

// CheckSize refuses a message that has too many bytes.
func (q *Quota) CheckSize(size int64) error {
	if size > int64(q.MessageSize) {
		return tree.Errorf(tree.TooBig, nil, "the message is larger than the limit of %d bytes", q.MessageSize)
	}
	return nil
}

// reserve adds the cost of newly read text, and takes what exceeds FreeCost from
// the server's budget.
func (m *Message) reserve(added []byte) error {
	m.cost += int64(len(added) * costOfByte)
	for _, mark := range []byte(m.markup) {
		m.cost += int64(bytes.Count(added, []byte{mark}) * costOfMarkup)
	}
	lacking := m.cost - FreeCost - m.reserved
	if lacking <= 0 {
		return nil
	}
	granted := m.quota.Memory.TryAcquire(lacking)
	if !granted {
		return tree.Errorf(tree.ResourceDenied, nil,
			"the requests in progress would take more than %d MiB of memory; try again later, or send less at once", m.quota.RequestMemory>>20)
	}
	m.reserved += lacking
	return nil
}

// IsLarge reports whether the message draws on the server's budget.
func (m *Message) IsLarge() bool { return m.reserved > 0 }

// Release gives the message's memory back.
func (m *Message) Release() { m.quota.Memory.Release(m.reserved) }
