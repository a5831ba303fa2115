package slopes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
)

// state is what a fit stores.
type state struct {
	Fits     fits
	Unfitted [pmle + 1]int // bootstrap samples, by method
}

type posterior struct {
	*analysis
	*data
	state
	trial   *models.Trial
	moments *moments
}

func (p *posterior) State() any { return p.state }

// parameter returns one of a fit's estimates in the user's units.
func (p *posterior) parameter(f *fit, i int) models.Wald {
	unit := p.slopeUnit()
	origin := 0.0
	if i%2 == 0 { // an intercept, or α₁
		unit = p.spread
		origin = p.centre
	}
	if i >= 2*len(p.arms) { // α is per unit of the intercept or slope
		unit = 1 / unit
		origin = 0
	}
	return models.Wald{Estimate: origin + unit*f.Theta[i], SE: unit * math.Sqrt(f.covariance(i, i))}
}

// contrastCovariance is that of two arms' differences in slope from control, in standard units.
func contrastCovariance(f *fit, a, b int) float64 {
	i := 2*a + 1
	j := 2*b + 1
	return f.covariance(i, j) - f.covariance(i, 1) - f.covariance(1, j) + f.covariance(1, 1)
}

func (p *posterior) difference(f *fit, arm int) models.Wald {
	return models.Wald{
		Estimate: p.slopeUnit() * (f.Theta[2*arm+1] - f.Theta[1]),
		SE:       p.slopeUnit() * math.Sqrt(contrastCovariance(f, arm, arm)),
	}
}

// rows collects a fit's estimates. If the fit failed, each row says why and has no number.
type rows struct {
	fit       *fit
	scenario  string
	estimates []models.Estimate
}

func (r *rows) add(quantity, arm string, estimate func() models.Estimate) {
	e := models.Absent(r.fit.Failure)
	if r.fit.Failure == "" {
		e = estimate()
	}
	e.Scenario = r.scenario
	r.estimates = append(r.estimates, e.Of(quantity, arm, ""))
}

func (p *posterior) lines(f *fit, scenario string, test models.Test) *rows {
	r := &rows{fit: f, scenario: scenario}
	for i, quantity := range []string{"intercept", "slope"} {
		for arm, name := range p.arms {
			r.add(quantity, name, func() models.Estimate { return test.Summarise(p.parameter(f, 2*arm+i)) })
		}
	}
	for arm := 1; arm < len(p.arms); arm++ {
		r.add(models.Difference, p.arms[arm], func() models.Estimate { return test.Judge(p.difference(f, arm)) })
	}
	return r
}

func (p *posterior) addAlpha(r *rows, quantity string, index int, test models.Test) {
	r.add(quantity, "", func() models.Estimate { return test.Summarise(p.parameter(r.fit, 2*len(p.arms)+index)) })
}

func chiSquared(statistic float64, df int) models.Estimate {
	e := models.Point(max(statistic, 0))
	e.P = distuv.ChiSquared{K: float64(df)}.Survival(e.Value)
	e.Test = "the χ² test"
	return e
}

// equalSlopes is the Wald test that every arm has the same slope. For two arms it is the square
// of section 3's statistic.
func (p *posterior) equalSlopes(f *fit) models.Estimate {
	n := len(p.arms) - 1
	covariance := make([]float64, n*n)
	differences := make([]float64, n)
	for a := range n {
		differences[a] = f.Theta[2*a+3] - f.Theta[1]
		for b := range n {
			covariance[a*n+b] = contrastCovariance(f, a+1, b+1)
		}
	}
	if linalg.Cholesky(covariance, n) >= 0 {
		return models.Absent("the differences' covariance is singular")
	}
	linalg.Forward(covariance, n, differences)
	return chiSquared(linalg.Dot(differences, differences), n)
}

// addPower solves formula 3.4 for the difference, the power and the size: difference / SE = z(1 − tail) + z(power).
func (a *analysis) addPower(r *rows, trial *models.Trial, arm int, se func() float64, test models.Test) {
	critical := distuv.UnitNormal.Quantile(1 - test.Tail())
	needed := critical + distuv.UnitNormal.Quantile(a.power)
	name := trial.Arms[arm]
	r.add("detectable_difference", name, func() models.Estimate { return models.Point(needed * se()) })
	if a.detect == 0 {
		return
	}
	r.add("power", name, func() models.Estimate {
		return models.Point(distuv.UnitNormal.CDF(a.detect/se() - critical))
	})
	r.add("sample_size", name, func() models.Estimate {
		treated := float64(len(trial.Arm(arm)))
		control := float64(len(trial.Arm(models.Control)))
		size := 2 / (1/treated + 1/control) // equal arms of this size have the same precision
		return models.Point(math.Ceil(size * math.Pow(needed*se()/a.detect, 2)))
	})
}

// Estimates implements models.Estimator.
func (p *posterior) Estimates(test models.Test) []models.Estimate {
	var estimates []models.Estimate
	for method, name := range methodNames {
		r := p.lines(&p.Fits[method], name, test)
		if method == pmle {
			p.addAlpha(r, alphaIntercept, 0, test)
			p.addAlpha(r, alphaSlope, 1, test)
		}
		estimates = append(estimates, r.estimates...)
	}
	return estimates
}

// likelihoodRatio tests a fit against one that is nested in it, and has df parameters fewer.
func likelihoodRatio(quantity string, null, full *fit, df int) []models.Estimate {
	r := &rows{fit: full, scenario: methodNames[pmle]}
	if null.Failure != "" {
		r.fit = null
	}
	r.add(quantity, "", func() models.Estimate { return chiSquared(2*(full.LogLikelihood-null.LogLikelihood), df) })
	return r.estimates
}

// tests returns the rows that only a report needs.
func (p *posterior) tests(test models.Test) []models.Estimate {
	estimates := slices.Concat(
		likelihoodRatio("lr_intercept", &p.Fits[glse], &p.Fits[interceptOnly], 1),
		likelihoodRatio("lr_slope", &p.Fits[interceptOnly], &p.Fits[pmle], 1),
	)
	for method, name := range methodNames {
		r := &rows{fit: &p.Fits[method], scenario: name}
		r.add("equal_slopes", "", func() models.Estimate { return p.equalSlopes(r.fit) })
		for arm := 1; arm < len(p.arms); arm++ {
			p.addPower(r, p.trial, arm, func() float64 { return p.difference(r.fit, arm).SE }, test)
		}
		estimates = append(estimates, r.estimates...)
	}
	return estimates
}

// alphas returns a scenario's α₂ by arm, in standard units.
func (p *posterior) alphas(scenario models.Scenario) []float64 {
	alpha := make([]float64, len(p.arms))
	for arm := range alpha {
		alpha[arm] = scenario.Number(alphaSlope, arm) * p.slopeUnit()
	}
	return alpha
}

func (p *posterior) refit(scenario models.Scenario) *fit {
	f := p.fitFixed(&p.Fits, p.alphas(scenario), p.ml)
	return &f
}

// OwnSlopes implements models.Sloper.
func (p *posterior) OwnSlopes(scenario models.Scenario) (slopes []float64, left []bool) {
	f := p.refit(scenario)
	l := newLikelihood(p.data)
	if f.Failure != "" {
		return nil, nil
	}
	l.setVariances(f.Variances)
	l.fixedSlope = p.alphas(scenario)
	for i := range l.subjects {
		slopes = append(slopes, p.slopeUnit()*l.ownSlope(f.Theta, i))
		left = append(left, l.subjects[i].died)
	}
	return slopes, left
}

func (p *posterior) Evaluate(_ context.Context, scenario models.Scenario, test models.Test) ([]models.Estimate, error) {
	r := p.lines(p.refit(scenario), "", test)
	p.addAlpha(r, alphaIntercept, 0, test)
	return r.estimates, nil
}

func (p *posterior) Effect(_ context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	f := p.refit(scenario)
	if f.Failure != "" {
		return nil, &models.NoEstimateError{Reason: f.Failure}
	}
	return p.difference(f, arm), nil
}
