package mmrm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// trend repeats the fit with each arm's score in its place in every term. It returns the row of the slope where the
// conclusion is drawn, or none if the fit has no scores.
func (p *posterior) trend(test models.Test) []models.Estimate {
	if p.scores == nil {
		return nil
	}
	test.Margin = 0
	time := p.times[p.primary]
	e := p.slope(time, test)
	e.Scenario = repeated.Scenario
	return []models.Estimate{e.Of(models.Trend, "", time.Label)}
}

// slope is the difference between two arms whose scores differ, over the difference in their scores.
func (p *posterior) slope(time repeated.Time, test models.Test) models.Estimate {
	spec := p.spec
	spec.Scores = p.scores
	d, err := p.prepare(p.Trial, spec)
	if err != nil {
		return models.Absent(fault.CauseOf(err))
	}
	m := d.Fit(p.method)
	if m.Inference == nil {
		return models.Absent(repeated.FailureText(m.Failures))
	}
	arm := slices.IndexFunc(p.scores, func(score float64) bool { return score != p.scores[models.Control] })
	terms := m.Difference(arm, p.weighting)
	floats.Scale(1/(p.scores[arm]-p.scores[models.Control]), terms)
	if !m.Estimable(terms, time.Visits) {
		return models.Absent(repeated.NotEstimable)
	}
	slope := m.Estimate(terms, time.Visits)
	if !(slope.SE > 0 && slope.DF > 0) {
		return models.Absent("its adjusted variance is not positive")
	}
	e := test.Judge(slope)
	if p.Inference != nil && m.Inference.Structure != p.Inference.Structure {
		e.Note = "its covariance is " + m.Inference.Structure.Title() + ", unlike that of the comparisons"
	}
	return e
}
