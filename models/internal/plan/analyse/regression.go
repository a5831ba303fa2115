package analyse

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Regression is an analysis's model with other columns in place of the arms' indicators. With it, the analysis has a
// test of trend, and its test of interaction is that of one model.
type Regression struct {
	Log bool // its coefficients are the logarithms of ratios
	// New returns the function that fits one dataset after another. The design's first column is 1.
	New func(layout *completed.Layout, design *linalg.Design) func(data Dataset) (Fitted, error)
}

// Fitted is a regression on one dataset. It holds until the next is fitted.
type Fitted struct {
	Beta     []float64 // by column of the design
	Variance func(contrast []float64) float64
	DF       float64 // 0 for a normal reference
	// Finite reports whether the data pin a contrast down. It is nil if they always do.
	Finite func(contrast []float64) bool
	// Without returns Beta without a subject. Only a linear analysis has it, for the jackknife.
	Without func(subject int) []float64
}

// exactFit is the tolerance of such a fit, which may be the only one.
const exactFit = 1e-9

// unbounded is the variance of a logarithm that the data do not pin down.
const unbounded = 100

// coefficients returns some of β as a completion's dataset has them, with their covariance. That comes from
// variances alone: cov(a, b) = (var(a + b) − var a − var b)/2. A coefficient that is not finite has a variance of NaN.
func (f Fitted) coefficients(columns []int, data completed.Completion, dataset int) (beta, covariance []float64) {
	all := f.Beta
	if data.LeavesOut() && dataset > 0 {
		all = f.Without(dataset - 1)
	}
	sumOf := func(columns ...int) []float64 {
		contrast := make([]float64, len(all))
		for _, column := range columns {
			contrast[column] = 1
		}
		return contrast
	}
	k := len(columns)
	covariance = make([]float64, k*k)
	for a, column := range columns {
		beta = append(beta, all[column])
		covariance[a*k+a] = math.NaN()
		if f.Finite == nil || f.Finite(sumOf(column)) {
			covariance[a*k+a] = f.Variance(sumOf(column))
		}
		for b, other := range columns[:a] {
			covariance[a*k+b] = (f.Variance(sumOf(column, other)) - covariance[a*k+a] - covariance[b*k+b]) / 2
			covariance[b*k+a] = covariance[a*k+b]
		}
	}
	return beta, covariance
}

// covariateRows returns each subject's columns for what the analysis is adjusted for, centred and scaled.
func (a Analysis) covariateRows(layout *completed.Layout) *linalg.Rows {
	if layout.Repeated != nil || !a.Adjusted {
		return standardised(adjustedFor(layout, a.Adjusted))
	}
	design, arms := layout.FollowUp.Rows, len(layout.Trial.Arms)
	return design.Map(design.Width-arms, func(_ int, from, to []float64) { copy(to, from[arms:]) })
}

// standardised gives each column a mean of 0 and an SD of 1, so that its unit does not matter. A constant becomes 0.
func standardised(rows *linalg.Rows) *linalg.Rows {
	means, sds := make([]float64, rows.Width), make([]float64, rows.Width)
	column := make([]float64, rows.Count)
	for j := range means {
		means[j], sds[j] = stats.MeanSD(rows.Column(column, j))
	}
	return rows.Map(rows.Width, func(_ int, from, to []float64) {
		for j, x := range from {
			if sds[j] != 0 {
				to[j] = (x - means[j]) / sds[j]
			}
		}
	})
}
