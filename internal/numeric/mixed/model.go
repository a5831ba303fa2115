package mixed

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// Subject is one subject's data. Each Group has a Σ of its own.
type Subject struct {
	Row   []float64
	Level int   // of the factor, from 0
	Seen  []int // visits, in order
	Group int
}

// Model is the data, grouped by the visits that were attended.
type Model struct {
	Layout
	groups   int
	subjects []Subject
	patterns []pattern
	entries  [][2]int // of one Σ's lower triangle
}

// pattern is the subjects of a group who were seen at the same visits.
type pattern struct {
	visits   []int
	group    int
	size     float64
	products *linalg.Arrow
}

// New returns the model of some subjects. Those who were never seen add nothing.
func New(layout Layout, groups int, subjects []Subject) *Model {
	m, index := &Model{Layout: layout, groups: groups}, map[string]int{}
	var key []byte
	for _, s := range subjects {
		if len(s.Seen) == 0 {
			continue
		}
		key = append(key[:0], byte(s.Group))
		for _, k := range s.Seen {
			key = append(key, byte(k))
		}
		at, known := index[string(key)]
		if !known {
			at = len(m.patterns)
			index[string(key)] = at
			m.patterns = append(m.patterns, pattern{visits: s.Seen, group: s.Group, products: layout.NewProducts()})
		}
		m.patterns[at].size++
		m.patterns[at].products.AddOuter(1, s.Row, s.Level, 1)
		m.subjects = append(m.subjects, s)
	}
	for _, p := range m.patterns {
		p.products.Mirror()
	}
	for j := range layout.Visits {
		for k := range j + 1 {
			m.entries = append(m.entries, [2]int{j, k})
		}
	}
	return m
}

func (m *Model) patternOf(s Subject) int {
	return slices.IndexFunc(m.patterns, func(p pattern) bool { return p.group == s.Group && slices.Equal(p.visits, s.Seen) })
}

// Without returns the model less one of its subjects, for a jackknife. It serves to fit, and not for inference.
func (m *Model) Without(s Subject) *Model {
	if len(s.Seen) == 0 {
		return m
	}
	less := *m
	less.patterns = slices.Clone(m.patterns)
	p := &less.patterns[m.patternOf(s)]
	p.size--
	p.products = p.products.Clone()
	p.products.AddOuter(-1, s.Row, s.Level, 1)
	p.products.Mirror()
	return &less
}

// Subjects counts those who were seen.
func (m *Model) Subjects() int { return len(m.subjects) }

// Observations counts their values.
func (m *Model) Observations() (count int) {
	for _, p := range m.patterns {
		count += int(p.size) * len(p.visits)
	}
	return count
}
