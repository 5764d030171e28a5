package quota

import (
	"bytes"
	"io"
	"slices"

	"msdpd/internal/model/tree"
)

// The memory that a request will take once parsed is estimated as it arrives.
const (
	costOfByte   = 3
	costOfMarkup = 160
	// FreeCost is what every request may take without drawing on the server's
	// budget, so that everyday requests work however many large ones there are.
	FreeCost = 512 << 10
)

// Markup holds the characters of which an encoding has about two for each node.
type Markup string

// The markup of the encodings.
const (
	XML  Markup = "<="
	JSON Markup = ",:{"
)

// Message is an incoming message and the memory reserved for it.
type Message struct {
	Text    []byte
	Refusal error // why the rest of it must not be read

	quota    *Quota
	markup   Markup
	cost     int64
	reserved int64
}

// NewMessage returns an empty message, which the caller must release.
func (q *Quota) NewMessage(markup Markup) *Message { return &Message{quota: q, markup: markup} }

// ReadMore reads once from r. Past a limit, it sets the message's Refusal.
func (m *Message) ReadMore(r io.Reader) error {
	start := len(m.Text)
	m.Text = slices.Grow(m.Text, 1<<10)
	n, err := r.Read(m.Text[start:cap(m.Text)])
	m.Text = m.Text[:start+n]
	if m.Refusal = m.quota.CheckSize(int64(len(m.Text))); m.Refusal == nil && !m.reserve(m.Text[start:]) {
		m.Refusal = tree.Errorf(tree.ResourceDenied, nil,
			"the requests in progress would take more than %d MiB of memory; try again later, or send less at once", m.quota.RequestMemory>>20)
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

func (m *Message) reserve(added []byte) bool {
	m.cost += int64(len(added) * costOfByte)
	for _, mark := range []byte(m.markup) {
		m.cost += int64(bytes.Count(added, []byte{mark}) * costOfMarkup)
	}
	lacking := m.cost - FreeCost - m.reserved
	if lacking <= 0 {
		return true
	}
	granted := m.quota.Memory.TryAcquire(lacking)
	if granted {
		m.reserved += lacking
	}
	return granted
}

// IsLarge reports whether the message draws on the server's budget.
func (m *Message) IsLarge() bool { return m.reserved > 0 }

// Release gives the message's memory back.
func (m *Message) Release() { m.quota.Memory.Release(m.reserved) }
