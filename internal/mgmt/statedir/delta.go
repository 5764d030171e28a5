package statedir

import (
	"encoding/json"

	"msdpd/internal/model/tree"
)

// delta says how to get from one configuration of the history to another. It is a record
// that can also order a list, or stand for a whole configuration.
type delta struct {
	Whole bool `json:"whole,omitempty"` // the record applies to an empty configuration
	record
	Place []placement `json:"place,omitempty"` // applied last, in order
}

// placement moves an entry of a list that the user orders.
type placement struct {
	Entry []step    `json:"entry"`
	After tree.Keys `json:"after,omitempty"` // the entry goes first if there are none
}

func placementOf(c tree.Change) placement {
	p := placement{Entry: steps(c.Path)}
	if c.After != nil {
		p.After = c.After.Keys()
	}
	return p
}

// encodeDelta returns the delta that leads from one configuration to another, in JSON.
func encodeDelta(from, to *tree.Node) ([]byte, error) {
	c, ok := difference(from, to)
	if !ok {
		return encodeWhole(to)
	}
	data, err := encodeData(c.merged)
	if err != nil {
		return nil, err
	}
	return json.Marshal(delta{record: record{Delete: c.deleted, Merge: data}, Place: c.placed})
}

// wholePrefix starts what encodeWhole returns, and no other delta.
const wholePrefix = `{"whole":true`

// encodeWhole returns the delta that leads from any configuration to config, in JSON.
func encodeWhole(config *tree.Node) ([]byte, error) {
	data, err := encodeData(config)
	if err != nil {
		return nil, err
	}
	return json.Marshal(delta{Whole: true, record: record{Merge: data}})
}

// applyDelta returns config as an encoded delta changes it.
func applyDelta(config *tree.Node, encoded []byte) (*tree.Node, error) {
	var d delta
	if err := json.Unmarshal(encoded, &d); err != nil {
		return nil, err
	}
	if d.Whole {
		config = tree.New(config.Schema)
	}
	config, err := d.replay(config)
	if err != nil {
		return nil, err
	}
	moves := &tree.Edit{Schema: config.Schema}
	for _, p := range d.Place {
		path, err := resolve(config.Schema, p.Entry)
		if err != nil {
			return nil, err
		}
		move := path[len(path)-1].Edit(tree.Inherit)
		move.Insert = tree.First
		if len(p.After) > 0 {
			move.Insert = tree.After
			move.Anchor = p.After
		}
		addAt(moves, path, move)
	}
	return tree.Apply(config, moves, tree.None)
}
