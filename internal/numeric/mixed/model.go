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
	// Aliasing holds the coefficients that the data do not determine.
	Aliasing linalg.Aliasing

	design      *linalg.Arrow // X'X
	betweenRank int           // that of the subjects' terms and levels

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
	m := &Model{Layout: layout, groups: groups}
	index := map[string]int{}
	var key []byte
	for _, s := range subjects {
		if len(s.Seen) == 0 {
			continue
		}
		key = append(key[:0], byte(s.Group))
		for _, k := range s.Seen {
			key = append(key, byte(k))
		}
		place, known := index[string(key)]
		if !known {
			place = len(m.patterns)
			index[string(key)] = place
			m.patterns = append(m.patterns, pattern{visits: s.Seen, group: s.Group, products: layout.NewProducts()})
		}
		m.patterns[place].size++
		m.patterns[place].products.AddOuter(1, s.Row, s.Level, 1)
		m.subjects = append(m.subjects, s)
	}
	m.design = layout.NewPrecision()
	for _, p := range m.patterns {
		p.products.Mirror()
		m.addDesign(m.design, 1, p.visits, p.products)
	}
	m.Aliasing = linalg.FindAliasing(m.design, m.design)
	m.betweenRank = m.findBetweenRank()
	for j := range layout.Visits {
		for k := range j + 1 {
			m.entries = append(m.entries, [2]int{j, k})
		}
	}
	return m
}

// addDesign adds to X'X a multiple of that of some subjects who were seen at the same visits.
func (m *Model) addDesign(design *linalg.Arrow, multiple float64, visits []int, products *linalg.Arrow) {
	weights := make([]float64, m.Visits*m.Visits)
	for _, k := range visits {
		weights[k*m.Visits+k] = multiple
	}
	m.AddNormalEquations(design, make([]float64, m.Coefficients()), weights, products)
	design.Mirror()
}

func (m *Model) findBetweenRank() int {
	if m.Aliasing.Columns == nil {
		return m.Terms + m.Levels
	}
	products := linalg.NewArrow(m.Terms, m.Levels)
	for _, s := range m.subjects {
		products.AddOuter(1, s.Row[:m.Terms], s.Level, 1)
	}
	products.Mirror()
	return m.Terms + m.Levels - len(linalg.FindAliasing(products, products).Columns)
}

// Rank counts the coefficients that are not aliased.
func (m *Model) Rank() int { return m.Coefficients() - len(m.Aliasing.Columns) }

// meanSquare returns that of the values at a visit.
func (m *Model) meanSquare(visit int) float64 {
	var squares, count float64
	column := m.Terms + visit
	for _, p := range m.patterns {
		if slices.Contains(p.visits, visit) {
			squares += p.products.Corner[column*m.Width()+column]
			count += p.size
		}
	}
	return squares / count
}

func (m *Model) patternOf(s Subject) int {
	return slices.IndexFunc(m.patterns, func(p pattern) bool {
		return p.group == s.Group && slices.Equal(p.visits, s.Seen)
	})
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
	removed := m.NewProducts()
	removed.AddOuter(1, s.Row, s.Level, 1)
	removed.Mirror()
	p.products = p.products.Clone()
	linalg.AddScaled(p.products.Cells, -1, removed.Cells)
	less.design = m.design.Clone()
	m.addDesign(less.design, -1, s.Seen, removed)
	less.Aliasing = linalg.FindAliasing(less.design, m.design)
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
