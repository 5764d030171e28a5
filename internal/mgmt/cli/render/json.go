package render

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// List is a slice that is never null in JSON.
type List[T any] []T

// MarshalJSON implements [json.Marshaler].
func (l List[T]) MarshalJSON() ([]byte, error) { return marshal(append([]T{}, l...)) }

// Object is a JSON object that keeps its members in the order in which they were added.
type Object struct{ members []member }

type member struct {
	name  string
	value any
}

// Add adds a member.
func (o *Object) Add(name string, value any) { o.members = append(o.members, member{name, value}) }

// MarshalJSON implements [json.Marshaler].
func (o Object) MarshalJSON() ([]byte, error) {
	encoded := make([][]byte, len(o.members))
	for i, m := range o.members {
		name, _ := marshal(m.name) // a string always encodes
		value, err := marshal(m.value)
		if err != nil {
			return nil, err
		}
		encoded[i] = fmt.Appendf(nil, "%s:%s", name, value)
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(encoded, []byte(","))), nil
}

// marshal is [json.Marshal], but leaves <, > and & as they are.
func marshal(v any) ([]byte, error) {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return b.Bytes(), err
}
