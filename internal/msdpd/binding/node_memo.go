package binding

import (
	"runtime"
	"sync"
	"weak"

	"msdpd/internal/model/tree"
)

// nodeMemo remembers a value for each node, until the garbage collector takes the node. An edit
// shares the nodes that it leaves alone, so what was derived from them need not be derived
// again. A value must not refer to its node, which would keep both for ever.
//
// The zero nodeMemo is empty, and it is safe for concurrent use.
type nodeMemo[V any] struct {
	mu     sync.Mutex
	values map[weak.Pointer[tree.Node]]V
}

func (m *nodeMemo[V]) get(n *tree.Node) (value V, ok bool) {
	key := weak.Make(n)
	m.mu.Lock()
	defer m.mu.Unlock()
	value, ok = m.values[key]
	return value, ok
}

func (m *nodeMemo[V]) put(n *tree.Node, value V) {
	key := weak.Make(n)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.values == nil {
		m.values = map[weak.Pointer[tree.Node]]V{}
	}
	if _, known := m.values[key]; !known {
		runtime.AddCleanup(n, m.forget, key)
	}
	m.values[key] = value
}

func (m *nodeMemo[V]) forget(key weak.Pointer[tree.Node]) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.values, key)
}
