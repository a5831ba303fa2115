package normal

import (
	"cmp"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// model is the imputation model. A draw of it is the coefficients, and then each covariance as sequential
// regressions: for each visit, the slopes on the earlier residuals and the SD.
type model struct {
	data       *repeated.Data
	structure  mixed.Structure
	failures   []repeated.Failure // of the structures before that one
	reml       *mixed.Inference   // nil if the Gibbs sampler serves
	settlement linalg.Settlement  // of the coefficients that a sparse factor leaves undetermined
}

func newModel(data *repeated.Data, needsREML bool) (*model, error) {
	if err := data.CheckMeans(); err != nil {
		return nil, err
	}
	settlement, err := data.Settle(data.Regression(), nobody)
	if err != nil {
		return nil, err
	}
	m := &model{data: data, settlement: settlement}
	return m, m.chooseStructure(needsREML)
}

// chooseStructure takes the first structure that the data can bear.
func (m *model) chooseStructure(needsREML bool) error {
	spec := m.data.Spec
	for _, structure := range spec.Structures {
		var err error
		if structure == mixed.Unstructured {
			// Only the user can say that two visits which nobody has both of are related like the others.
			err = m.data.CheckTogether()
			if err != nil && !spec.Stated {
				return err
			}
		}
		var reml *mixed.Inference
		if structure == mixed.Unstructured && !needsREML {
			err = cmp.Or(err, m.data.CheckSequential())
		} else {
			reml, err = m.data.FitOne(structure, mixed.Satterthwaite)
		}
		if err == nil {
			m.structure, m.reml = structure, reml
			return nil
		}
		m.failures = append(m.failures, repeated.NewFailure(structure, err))
	}
	remedy := "list simpler ones in structure, or use fewer visits or covariates"
	if spec.ByArm {
		remedy = `set covariance = "shared", or ` + remedy
	}
	return fault.Cause("the imputation model has no covariance: %s", repeated.FailureText(m.failures)).
		Remedy("%s", remedy)
}

func (m *model) drawSize() int {
	visits := m.data.Visits
	return m.data.Coefficients() + m.data.Groups*visits*(visits+1)/2
}

// regressionIn returns the part of a draw that holds a visit's slopes on the earlier residuals, and then its SD.
func (m *model) regressionIn(draw []float64, group, visit int) []float64 {
	visits := m.data.Visits
	return draw[m.data.Coefficients()+group*visits*(visits+1)/2+visit*(visit+1)/2:][:visit+1]
}

// regression returns that of a visit's residual on the earlier ones.
func (m *model) regression(draw []float64, group, visit int) sequential.Regression {
	part := m.regressionIn(draw, group, visit)
	return sequential.Regression{Slopes: part[:visit], SD: part[visit]}
}

// setCovariances writes a fit's into a draw. With Σ = LL', visit k's SD is Lₖₖ, and its slopes b solve L'b = (row k
// of L).
func (m *model) setCovariances(draw []float64, fit *mixed.Fit) {
	visits := m.data.Visits
	for group := range m.data.Groups {
		factor := fit.Sigma(group)
		linalg.Cholesky(factor, visits) // the fit has done the same
		for k := range visits {
			regression := m.regressionIn(draw, group, k)
			copy(regression, factor[k*visits:])
			linalg.Backward(factor, visits, regression[:k])
		}
	}
}

// covariances says whose covariance governs each of a subject's visits, given the earlier ones.
type covariances struct {
	before, after int // groups
	from          int // the first visit that after governs
}

// throughout returns those of a subject who keeps one group's.
func throughout(group int) covariances { return covariances{after: group} }

func (c covariances) groupAt(visit int) int {
	if visit < c.from {
		return c.before
	}
	return c.after
}

// fillGaps draws a subject's gaps in y, given all the visits that it attended.
func (m *model) fillGaps(
	gaps *sequential.Gaps, draw []float64, s *repeated.Subject, y, means []float64, c covariances, noise linalg.Normal,
) {
	gaps.Condition(y, s.Gaps, s.Attended-1, func(k int) sequential.Regression {
		regression := m.regression(draw, c.groupAt(k), k)
		regression.Intercept = means[k] - linalg.Dot(regression.Slopes, means)
		return regression
	})
	gaps.Draw(y, noise)
}

// carried returns the shift at a visit when δ is added at each visit from some visit on, and so reaches the later ones
// through their regressions: shiftₖ = δₖ + Σⱼ bₖⱼ shiftⱼ. A value that was seen takes none. shifts is scratch space.
func (m *model) carried(
	draw, delta []float64, c covariances, from, visit int, seen func(int) bool, shifts []float64,
) float64 {
	clear(shifts)
	for k := from; k <= visit; k++ {
		if seen == nil || !seen(k) {
			shifts[k] = delta[k] + m.regression(draw, c.groupAt(k), k).Mean(shifts, k)
		}
	}
	return shifts[visit]
}
