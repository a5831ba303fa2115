package followup

import (
	"math"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/models"
)

// Rates is a trial laid out for negative binomial regression, with the fit to the observed data.
type Rates struct {
	Data              *Data
	Counts, Exposures []float64 // as observed, but that an idle subject has no exposure
	// Clock is that by which exposure is measured, or nil for the calendar.
	Clock *Clock
	// Observed is shared, so nothing may ask it for variances. Fit gives a copy.
	Observed *glm.NegativeBinomial
	// LogKError is the standard error of log k, where the variance of a count is μ + μ²/k.
	LogKError float64
}

// NewRates lays a trial out and fits it. A planned end that is not given is assumed, as in New.
func NewRates(trial *models.Trial, assumed float64) (*Rates, error) {
	return newRates(trial, assumed, nil)
}

// NewTimedRates is NewRates for a rate that may change over time, in the same way for all subjects.
func NewTimedRates(trial *models.Trial, assumed float64) (*Rates, error) {
	recurrences, err := NewRecurrences(trial, assumed, nil)
	if err != nil {
		return nil, err
	}
	return newRates(trial, assumed, recurrences.Clock())
}

func newRates(trial *models.Trial, assumed float64, clock *Clock) (*Rates, error) {
	data, err := New(trial, assumed, nil)
	if err != nil {
		return nil, err
	}
	r := &Rates{Data: data, Clock: clock}
	for i, s := range trial.Subjects {
		r.Counts = append(r.Counts, s.Y[0])
		r.Exposures = append(r.Exposures, clock.Reading(s.FollowUp))
		if data.Idle[i] {
			r.Exposures[i] = 0
		}
	}
	var converged bool
	r.Observed, converged = r.Fit()
	if err := r.checkFinite(converged); err != nil {
		return nil, err
	}
	r.LogKError = math.Sqrt(r.Observed.Variance(r.logK()))
	return r, nil
}

// AdjustedFor returns the same trial with only some covariates in the regression.
func (r *Rates) AdjustedFor(covariates []string) (*Rates, error) {
	return NewRates(r.Data.Trial.WithCovariates(covariates), r.Data.Assumed)
}

// Fit returns a fit of its own to the observed data.
func (r *Rates) Fit() (fit *glm.NegativeBinomial, converged bool) {
	const exact = 1e-12
	fit = glm.NewNegativeBinomial(r.Data.Design)
	return fit, fit.Fit(r.Counts, r.Exposures, false, exact)
}

func (r *Rates) checkFinite(converged bool) error {
	for j := len(r.Data.Names); j > 0; j-- {
		unbounded := r.Observed.Variance(j) > 100
		if !converged {
			unbounded = math.Abs(r.Observed.Theta[j]) > 2
		}
		if unbounded {
			return fault.Cause("the likelihood is monotone in %s, as when the events are all at one end of it, "+
				"so no rate can be imputed", r.Data.Names[j-1]).
				Remedy("pool its levels, or remove it from covariates")
		}
	}
	if !converged {
		return fault.Cause("the negative binomial regression did not converge").
			Remedy("check the counts and times, or remove a covariate")
	}
	return nil
}

// logK returns the place of log k among the parameters: after the intercept and the coefficients.
func (r *Rates) logK() int { return 1 + len(r.Data.Names) }

// Dispersion returns the estimate of 1/k.
func (r *Rates) Dispersion() float64 {
	if r.Observed.Poisson {
		return 0
	}
	return math.Exp(-r.Observed.Theta[r.logK()])
}

// Remaining returns a subject's exposure from its leaving to its planned end. By a clock, there is none after the
// trial's last event.
func (r *Rates) Remaining(subject int) float64 {
	return r.Clock.Reading(r.Data.Planned[subject]) - r.Clock.Reading(r.Data.Trial.Subjects[subject].FollowUp)
}
