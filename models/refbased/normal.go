package refbased

import (
	"cmp"
	"context"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// normal is the imputation model. A draw of it is the coefficients, then each covariance as sequential
// regressions: for each visit, the slopes on the earlier residuals and the SD.
type normal struct {
	*repeated.Data
	structure  mixed.Structure
	failures   []repeated.Failure
	reml       *mixed.Inference  // nil if the Gibbs sampler serves
	settlement linalg.Settlement // of the coefficients that a sparse factor leaves undetermined
}

// chooseStructure takes the first structure that the data can bear.
func (n *normal) chooseStructure(jackknife bool) error {
	for _, n.structure = range n.Spec.Structures {
		var err error
		if n.structure == mixed.Unstructured {
			// Only the user can say that two visits which nobody has both of are related like the others.
			err = n.CheckTogether()
			if err != nil && !n.Spec.Stated {
				return err
			}
		}
		if n.structure == mixed.Unstructured && !jackknife {
			err = cmp.Or(err, n.CheckSequential())
		} else {
			n.reml, err = n.FitOne(n.structure, mixed.Satterthwaite)
		}
		if err == nil {
			return nil
		}
		n.reml = nil
		n.failures = append(n.failures, repeated.NewFailure(n.structure, err))
	}
	remedy := "list simpler ones in structure, or use fewer visits or covariates"
	if n.Spec.ByArm {
		remedy = `set covariance = "shared", or ` + remedy
	}
	return fault.Cause("the imputation model has no covariance: %s", repeated.FailureText(n.failures)).
		Remedy("%s", remedy)
}

func (n *normal) drawSize() int { return n.Coefficients() + n.Groups*n.Visits*(n.Visits+1)/2 }

// residualLaw returns the regression of a visit's residual on the earlier ones.
func (n *normal) residualLaw(draw []float64, group, k int) sequential.Regression {
	part := n.lawAt(draw, group, k)
	return sequential.Regression{Slopes: part[:k], SD: part[k]}
}

func (n *normal) lawAt(draw []float64, group, k int) []float64 {
	return draw[n.Coefficients()+group*n.Visits*(n.Visits+1)/2+k*(k+1)/2:][:k+1]
}

// setLaws writes a fit's covariances into a draw.
func (n *normal) setLaws(draw []float64, fit *mixed.Fit) {
	for group := range n.Groups {
		factor := fit.Sigma(group)
		linalg.Cholesky(factor, n.Visits) // the fit has done the same
		for k := range n.Visits {
			law := n.lawAt(draw, group, k)
			copy(law, factor[k*n.Visits:])
			linalg.Backward(factor, n.Visits, law[:k])
		}
	}
}

// laws says which covariance governs each visit given the earlier ones: own until from, and then other.
type laws struct{ own, other, from int }

func (l laws) at(k int) int {
	if k < l.from {
		return l.own
	}
	return l.other
}

// fillGaps draws a subject's gaps in y, given all the visits that it attended.
func (n *normal) fillGaps(
	gaps *sequential.Gaps, draw []float64, s *repeated.Subject, y, means []float64, l laws, source linalg.Normal,
) {
	gaps.Condition(y, s.Gaps, s.Attended-1, func(k int) sequential.Regression {
		law := n.residualLaw(draw, l.at(k), k)
		law.Intercept = means[k] - linalg.Dot(law.Slopes, means)
		return law
	})
	gaps.Draw(y, source)
}

// refitWithoutEach makes a jackknife's draws: the REML estimate, and then that without each subject.
func (p *posterior) refitWithoutEach(ctx context.Context) error {
	p.draws = make(codec.Bulk, p.datasets*p.drawSize())
	return parallel.For(ctx, p.datasets, func(_ context.Context, dataset int) error {
		fit, settlement, err := p.refit(p.omitted(dataset))
		if err != nil {
			return err
		}
		copy(p.draw(dataset), fit.Beta)
		settlement.Apply(p.draw(dataset))
		p.setLaws(p.draw(dataset), fit)
		return nil
	})
}

// refit returns the REML estimate without a subject, unless that is −1.
func (p *posterior) refit(omitted int) (fit *mixed.Fit, settlement linalg.Settlement, err error) {
	if omitted < 0 {
		return p.reml.Fit, p.settlement, nil
	}
	id := p.trial.Subjects[omitted].ID
	less := p.reml.Without(p.Mixed(&p.Subjects[omitted]))
	settlement = p.settlement
	if less.Rank() < p.reml.Rank() {
		settlement, err = p.Settle(less, omitted)
		if err != nil {
			return nil, settlement, fault.Input("the jackknife cannot leave out subject %s, without whom %v, "+
				"or remove inference", id, err)
		}
	}
	fit = less.NewFit(p.structure)
	if fit.Maximise(p.reml.Theta) == nil {
		return fit, settlement, nil
	}
	sd := p.Spread()
	fit, err = less.Fit(p.structure, sd*sd)
	if err != nil {
		return nil, settlement, fault.Cause("the jackknife cannot refit the %s covariance without subject %s, as %v",
			p.structure.Title(), id, err).
			Remedy("choose a simpler structure, leave sparse visits out of visits, or remove inference")
	}
	return fit, settlement, nil
}
