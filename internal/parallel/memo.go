package parallel

import (
	"container/list"
	"sync"
)

// Memo remembers the results that were used last, and computes each only once at a time.
type Memo[K comparable, V any] struct {
	mu       sync.Mutex
	capacity int
	entries  map[K]memoEntry[V]
	recent   list.List // of keys, oldest first
}

type memoEntry[V any] struct {
	result func() (V, error)
	place  *list.Element
}

// NewMemo returns a Memo that holds as many results of the given size as fit in budget bytes,
// and at least a few.
func NewMemo[K comparable, V any](size, budget int) *Memo[K, V] {
	const bookkeeping = 1024
	return &Memo[K, V]{capacity: max(budget/(size+bookkeeping), 8), entries: map[K]memoEntry[V]{}}
}

// AtLeast makes room for count results whatever their size, for work that cycles through that many.
func (m *Memo[K, V]) AtLeast(count int) *Memo[K, V] {
	m.capacity = max(m.capacity, count)
	return m
}

// Get returns what compute gives for key.
func (m *Memo[K, V]) Get(key K, compute func() (V, error)) (V, error) {
	m.mu.Lock()
	entry, known := m.entries[key]
	if known {
		m.recent.MoveToBack(entry.place)
	} else {
		entry = memoEntry[V]{result: sync.OnceValues(compute), place: m.recent.PushBack(key)}
		m.entries[key] = entry
	}
	if len(m.entries) > m.capacity {
		delete(m.entries, m.recent.Remove(m.recent.Front()).(K))
	}
	m.mu.Unlock()
	return entry.result()
}

// Has reports whether key's result is remembered, or being computed.
func (m *Memo[K, V]) Has(key K) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	_, known := m.entries[key]
	return known
}
