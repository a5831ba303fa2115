package parallel

import (
	"slices"
	"sync"
)

// Memo remembers the results that were used last, and computes each only once at a time.
type Memo[K comparable, V any] struct {
	mu       sync.Mutex
	capacity int
	entries  map[K]func() (V, error)
	recent   []K // oldest first
}

// NewMemo returns a Memo that holds as many results of the given size as fit in budget bytes,
// and at least a few.
func NewMemo[K comparable, V any](size, budget int) *Memo[K, V] {
	return &Memo[K, V]{capacity: min(max(budget/max(size, 1), 8), 1024), entries: map[K]func() (V, error){}}
}

// Get returns what compute gives for key.
func (m *Memo[K, V]) Get(key K, compute func() (V, error)) (V, error) {
	m.mu.Lock()
	entry, known := m.entries[key]
	if known {
		i := slices.Index(m.recent, key)
		m.recent = slices.Delete(m.recent, i, i+1)
	} else {
		entry = sync.OnceValues(compute)
		m.entries[key] = entry
	}
	m.recent = append(m.recent, key)
	if len(m.recent) > m.capacity {
		delete(m.entries, m.recent[0])
		m.recent = m.recent[1:]
	}
	m.mu.Unlock()
	return entry()
}

// Has reports whether key's result is remembered, or being computed.
func (m *Memo[K, V]) Has(key K) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.entries[key] != nil
}
