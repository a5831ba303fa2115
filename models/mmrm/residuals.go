package mmrm

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

type residualPoint struct{ fitted, residual float64 }

// scaledResiduals returns, in increasing order, L⁻¹(y − Xβ), where LL' is each subject's covariance.
// They are independent and standard normal if the model holds.
func (p *posterior) scaledResiduals() []residualPoint {
	points := make([]residualPoint, 0, p.Inference.Observations())
	means := make([]float64, p.Visits)
	n := p.Visits
	sigmas := make([][]float64, p.Groups)
	factor := make([]float64, n*n)
	residuals := make([]float64, n)
	for group := range sigmas {
		sigmas[group] = p.Inference.Sigma(group)
	}
	for i := range p.Subjects {
		s := p.Mixed(&p.Subjects[i])
		p.Means(p.Inference.Beta, s.Row, s.Level, means)
		size := len(s.Seen)
		factor := factor[:size*size]
		residuals := residuals[:size]
		for a, j := range s.Seen {
			residuals[a] = s.Row[p.Terms+j] - means[j]
			for b, k := range s.Seen {
				factor[a*size+b] = sigmas[s.Group][j*n+k]
			}
		}
		linalg.Cholesky(factor, size) // Σ is positive definite
		linalg.Forward(factor, size, residuals)
		for a, j := range s.Seen {
			points = append(points, residualPoint{fitted: means[j] + p.Subjects[i].Offset, residual: residuals[a]})
		}
	}
	slices.SortStableFunc(points, func(a, b residualPoint) int { return cmp.Compare(a.residual, b.residual) })
	return points
}

// residualChart shows the scaled residuals against the fitted values, and against normal quantiles.
func (p *posterior) residualChart() exhibit.Chart {
	points := p.scaledResiduals()
	// A large trial is thinned in the middle, and keeps its extremes.
	const shown, extremes = 400, 25
	scatter := exhibit.Series{Shape: exhibit.Dots}
	quantiles := exhibit.Series{Shape: exhibit.Dots}
	for i, point := range points {
		if i < extremes || i >= len(points)-extremes || i%(1+len(points)/shown) == 0 {
			scatter.Add(point.fitted, point.residual)
			quantiles.Add(distuv.UnitNormal.Quantile((float64(i)+0.5)/float64(len(points))), point.residual)
		}
	}
	ends := []float64{quantiles.X[0], -quantiles.X[0]}
	chart := exhibit.Chart{Name: "residuals", Columns: 2, Panels: []exhibit.Panel{
		{
			X:      exhibit.Axis{Label: "Fitted value"},
			Y:      exhibit.Axis{Label: "Scaled residual", Shared: true, References: []float64{0}},
			Series: []exhibit.Series{scatter},
		},
		{
			X:      exhibit.Axis{Label: "Normal quantile"},
			Y:      exhibit.Axis{Label: "Scaled residual", Shared: true},
			Series: []exhibit.Series{{Shape: exhibit.Trace, X: ends, Y: ends}, quantiles},
		},
	}}
	if len(scatter.X) < len(points) {
		chart.Notes = []string{fmt.Sprintf("Of %d residuals, the %d largest each way and an even selection of the "+
			"rest are shown.",
			len(points), extremes)}
	}
	return chart
}
