package completed

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Role says how a quantity is reported.
type Role int

// The roles, in the order of the results.
const (
	Level     Role = iota // of one arm
	Primary               // the contrast that is tested against the margin
	Secondary             // another contrast, tested against none
	Statistic             // a standard normal one, of which only the test matters
	Check                 // a standard normal one that tests the model, on both sides whatever the fit's own test
	Trend                 // a slope on the arms' scores, tested against none whatever the margin
)

// IsTest reports whether only the test of a quantity matters.
func (r Role) IsTest() bool { return r == Statistic || r == Check }

// Series is one quantity's estimate in each dataset.
type Series struct {
	Quantity  string
	Arm       int
	Time      string // if it is not that of the analysis
	Role      Role
	Log       bool // the estimates are logarithms
	Estimates []float64
	// Variances, times Scale, are those within each dataset. A plain count has none.
	Variances  []float64
	Scale      float64
	DF         float64 // of a complete dataset; 0 for a normal reference
	Shift      float64 // is added to the pooled estimate
	Proportion bool    // its interval ends within 0 and 1
	// Size is the subjects behind a Proportion, or behind a regression that has so many Coefficients and only
	// large-sample standard errors.
	Size, Coefficients int
	// Test names that of a Statistic, or the one that Scores are of.
	Test string
	// Scores, if set, are each dataset's signed normal score by another test than Wald's, which gives the verdict.
	Scores []float64
	// Limits, if set, gives a lone dataset's interval in place of Wald's.
	Limits func(tail float64) (lower, upper float64)
	// Counts is set for a difference in risk.
	Counts *sparse.Tally
	// Failure says why there is no estimate, and Note what a reader should know about one.
	Failure, Note string
}

// NewSeries makes room for a quantity's estimates and variances.
func NewSeries(quantity string, arm int, role Role, datasets int) Series {
	return Series{
		Quantity:  quantity,
		Arm:       arm,
		Role:      role,
		Estimates: make([]float64, datasets),
		Variances: make([]float64, datasets),
		Scale:     1,
	}
}

// Set fills in one dataset.
func (s *Series) Set(dataset int, estimate, variance float64) {
	s.Estimates[dataset] = estimate
	s.Variances[dataset] = variance
}

// TestBy makes room for the scores of a test, unless its name is empty.
func (s *Series) TestBy(test string) {
	if test != "" {
		s.Test = test
		s.Scores = make([]float64, len(s.Estimates))
	}
}

// JoinNotes puts the notes that are not empty into one.
func JoinNotes(notes ...string) string {
	return strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), "; ")
}

// Contrasts is several that are to be tested together, in each dataset.
type Contrasts struct {
	Estimates   [][]float64
	Covariances [][]float64 // each a square matrix, row by row
	DF          float64     // of a complete dataset; 0 for a normal reference
}
