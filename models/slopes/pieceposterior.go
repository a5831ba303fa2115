package slopes

import (
	"context"

	"github.com/lacuna/lacuna/internal/numeric/growth"
	"github.com/lacuna/lacuna/models"
)

// piecewiseFit is the posterior of a fit with knots or covariates.
type piecewiseFit struct {
	*piecewiseData
	settings *piecewise
	fits     piecewiseFits
}

func (p *piecewiseFit) State() any { return p.fits }

// wald returns a weighted sum of a fit's estimates, times a unit.
func (d *piecewiseData) wald(f growth.Fit, unit float64, weigh func(weights []float64)) models.Wald {
	weights := make([]float64, d.model.ThresholdAt(0))
	weigh(weights)
	estimate, se := d.model.Contrast(f, weights)
	return models.Wald{Estimate: unit * estimate, SE: unit * se}
}

// intercept returns an arm's, at the mean covariates of all the subjects.
func (d *piecewiseData) intercept(f growth.Fit, arm int) models.Wald {
	intercept := d.wald(f, d.intervals.spread, func(weights []float64) {
		weights[d.model.MeanAt(arm, 0)] = 1
		for j, c := range d.columns {
			weights[d.model.ColumnAt(j)] = c.mean
		}
	})
	intercept.Estimate += d.intervals.centre
	return intercept
}

// slopeUnit is one standard unit of change over a span, as a slope in the user's units.
func (d *piecewiseData) slopeUnit(over span) float64 { return d.intervals.spread / over.length() }

func (d *piecewiseData) slope(f growth.Fit, arm int, over span) models.Wald {
	return d.wald(f, d.slopeUnit(over), func(weights []float64) {
		copy(weights[d.model.MeanAt(arm, 0):], over.change[:d.model.Terms])
	})
}

func (d *piecewiseData) difference(f growth.Fit, arm int, over span) models.Wald {
	return d.wald(f, d.slopeUnit(over), func(weights []float64) {
		for term, weight := range over.change[:d.model.Terms] {
			weights[d.model.MeanAt(arm, term)] = weight
			weights[d.model.MeanAt(models.Control, term)] = -weight
		}
	})
}

// spanOfTerm returns that whose slope a coefficient after the first is.
func (d *piecewiseData) spanOfTerm(term int) span {
	if term == d.line.last() {
		return d.line.conclusion()
	}
	return d.line.each()[term-1]
}

// alpha returns the probit's coefficient on the initial value or a slope, for each of the user's units.
func (d *piecewiseData) alpha(f growth.Fit, term int) models.Wald {
	unit := d.intervals.spread
	if term > 0 {
		unit = d.slopeUnit(d.spanOfTerm(term))
	}
	return d.wald(f, 1/unit, func(weights []float64) { weights[d.model.AlphaAt(term)] = 1 })
}

// estimatesOf returns a fit's lines, their differences, and the coefficients of the probit's free terms.
func (d *piecewiseData) estimatesOf(f growth.Fit, scenario string, free []int, test models.Test) []models.Estimate {
	r := &rows{fit: &fit{Failure: f.Failure}, scenario: scenario}
	add := func(quantity, arm, time string, estimate func() models.Estimate) {
		r.add(quantity, arm, estimate)
		r.estimates[len(r.estimates)-1].Time = time
	}
	arms := d.trial.Arms
	spans := d.line.reported()
	for arm, name := range arms {
		add("intercept", name, "", func() models.Estimate { return test.Summarise(d.intercept(f, arm)) })
	}
	for arm, name := range arms {
		for _, over := range spans {
			add("slope", name, over.label, func() models.Estimate { return test.Summarise(d.slope(f, arm, over)) })
		}
	}
	for arm := 1; arm < len(arms); arm++ {
		for _, over := range spans {
			add(models.Difference, arms[arm], over.label, func() models.Estimate {
				if over != d.line.conclusion() { // which alone the margin is for
					return test.JudgeOther(d.difference(f, arm, over), 0)
				}
				return test.Judge(d.difference(f, arm, over))
			})
		}
	}
	for _, term := range free {
		quantity, time := alphaIntercept, ""
		if term > 0 {
			quantity, time = alphaSlope, d.spanOfTerm(term).label
		}
		add(quantity, "", time, func() models.Estimate { return test.Summarise(d.alpha(f, term)) })
	}
	return r.estimates
}

// Estimates implements models.Estimator.
func (p *piecewiseFit) Estimates(test models.Test) []models.Estimate {
	return append(
		p.estimatesOf(p.fits.GLSE, methodNames[glse], nil, test),
		p.estimatesOf(p.fits.PMLE, methodNames[pmle], p.fits.Free, test)...,
	)
}

func (p *piecewiseFit) refit(scenario models.Scenario) (growth.Fit, growth.Hypothesis) {
	alpha := make([]float64, len(p.trial.Arms))
	for arm := range alpha {
		alpha[arm] = scenario.Number(alphaSlope, arm) * p.slopeUnit(p.line.conclusion())
	}
	return p.fitFixed(&p.fits, alpha)
}

func (p *piecewiseFit) Evaluate(
	_ context.Context, scenario models.Scenario, test models.Test,
) ([]models.Estimate, error) {
	f, h := p.refit(scenario)
	return p.estimatesOf(f, "", h.Free, test), nil
}

func (p *piecewiseFit) Effect(_ context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	f, _ := p.refit(scenario)
	if f.Failure != "" {
		return nil, &models.NoEstimateError{Reason: f.Failure}
	}
	return p.difference(f, arm, p.line.conclusion()), nil
}

// OwnSlopes implements models.Sloper, for the slope of the conclusion.
func (p *piecewiseFit) OwnSlopes(scenario models.Scenario) (slopes []float64, left []bool) {
	f, h := p.refit(scenario)
	if f.Failure != "" {
		return nil, nil
	}
	slopes = make([]float64, len(p.order))
	left = make([]bool, len(p.order))
	unit := p.slopeUnit(p.line.conclusion())
	for place, expected := range p.model.Expected(f, h) {
		i := p.order[place]
		slopes[i] = unit * expected[p.line.last()]
		left[i] = p.intervals.subjects[i].died
	}
	return slopes, left
}
