package chained

import (
	"math"

	"github.com/lacuna/lacuna/internal/random"
)

// method is a kind of regression. Its parameters are drawn once for each dataset, and kept as plain numbers.
type method interface {
	name() string
	// size is that of a draw, for rows of some width.
	size(width int) int
	fit(s sample) fitted
	// imputer puts a draw to use. donorsAt orders the regression's subjects by their means at some coefficients.
	imputer(draw []float64, donorsAt func(beta []float64) *donors) imputing
}

// fitted is a regression that can be drawn from.
type fitted struct {
	// draw gives the estimate itself if it has no stream.
	draw func(stream *random.Stream, into []float64)
	// perfect is 0, or else 1 more than the column that predicts some category perfectly. The constant's column says
	// that all the subjects have one value.
	perfect int
}

// imputing gives a value for a row, from a standard normal number. shift is added to the value, or to the log odds of
// the higher categories.
type imputing func(x []float64, z, shift float64) float64

// sample is the subjects who inform a regression. Their rows start with a 1.
type sample struct {
	rows [][]float64
	y    []float64
	// The columns from hidden[0] up to hidden[1] are no predictors.
	hidden [2]int
}

func (s *sample) add(row []float64, y float64) {
	s.rows = append(s.rows, row)
	s.y = append(s.y, y)
}

func (s *sample) hides(column int) bool { return s.hidden[0] <= column && column < s.hidden[1] }

// uniform is Φ(z), kept below 1.
func uniform(z float64) float64 { return min(math.Erfc(-z/math.Sqrt2)/2, 1-1e-15) }
