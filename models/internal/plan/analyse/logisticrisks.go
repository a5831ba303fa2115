package analyse

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
	"github.com/lacuna/lacuna/models"
)

// riskSums is all that standardisation needs of μₐ, each subject's predicted risk in arm a.
type riskSums struct {
	all []float64 // which the rest are parts of

	// By arm: the mean of μₐ; and, about the means, Σμₐ² and Σμₐμ₀.
	mean, squares, withControl []float64
	// By arm, and then by the arm whose subjects are summed, about the mean again: Σμₐ and Σyμₐ.
	within, withOutcome [][]float64
}

func newRiskSums(arms int) riskSums {
	all := make([]float64, (3+2*arms)*arms)
	rows := slices.Collect(slices.Chunk(all, arms))
	return riskSums{
		all:  all,
		mean: rows[0], squares: rows[1], withControl: rows[2],
		within: rows[3:][:arms], withOutcome: rows[3+arms:],
	}
}

// predictor works those out over some subjects, who are in the order of their arms.
type predictor struct {
	design *linalg.Design
	starts []int // each arm's first subject, and then the number of subjects
	sums   riskSums

	predicted  [][]float64
	odds, room []float64
}

func newPredictor(design *linalg.Design, sizes []int) *predictor {
	p := &predictor{
		design:    design,
		starts:    []int{0},
		sums:      newRiskSums(len(sizes)),
		predicted: stats.Matrix(len(sizes), design.Rows),
		odds:      make([]float64, design.Rows),
		room:      make([]float64, design.Rows),
	}
	for arm, size := range sizes {
		p.starts = append(p.starts, p.starts[arm]+size)
	}
	return p
}

func (p *predictor) within(arm int, bySubject []float64) []float64 {
	return bySubject[p.starts[arm]:p.starts[arm+1]]
}

// predict fills in the sums. The odds in an arm are those that the covariates give, times the arm's own factor.
func (p *predictor) predict(beta, y []float64) {
	const bound = 300 // on a logarithm, so that a product of two is finite
	ofCovariates := slices.Clone(beta)
	clear(ofCovariates[:len(p.predicted)])
	p.design.Apply(p.odds, ofCovariates)
	vector.Exp(p.odds, bound)
	for arm, risks := range p.predicted {
		factor := math.Exp(min(max(beta[arm], -bound), bound))
		vector.Combine(risks, 0, factor, p.odds, 0, p.odds)
		vector.Combine(p.room, 1, 1, risks, 0, risks)
		vector.Div(risks, p.room)

		mean := vector.Sum(risks) / float64(max(len(risks), 1))
		vector.Combine(risks, -mean, 1, risks, 0, risks)
		p.sums.mean[arm] = mean
		p.sums.squares[arm] = vector.Dot(risks, risks)
		p.sums.withControl[arm] = vector.Dot(risks, p.predicted[models.Control])
		for own := range p.predicted {
			p.sums.within[arm][own] = vector.Sum(p.within(own, risks))
			p.sums.withOutcome[arm][own] = vector.Dot(p.within(own, y), p.within(own, risks))
		}
	}
}
