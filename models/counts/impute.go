package counts

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/analyse"
	"github.com/lacuna/lacuna/models/internal/impute"
	"github.com/lacuna/lacuna/models/internal/imputed"
	"github.com/lacuna/lacuna/models/internal/strategies"
)

type posterior struct {
	*analysis
	*analyse.NegativeBinomial
	imputed.Plan
	observed *glm.NegativeBinomial
	spread   float64 // the standard error of log k
	span     float64 // the time that a rate is stated for
	key      random.Key
}

func (*posterior) State() any { return 0 }

// Pinned implements models.Pinner.
func (p *posterior) Pinned() models.Analysis {
	pinned := *p.analysis
	pinned.planned, pinned.per = p.Assumed, p.span
	return &pinned
}

// dispersion returns 1/k when log k departs from its estimate. Near the Poisson, log k is far from normal,
// and a draw of it could be absurdly overdispersed; there 1/k itself is taken as normal, and stops at 0.
func (p *posterior) dispersion(departure float64) float64 {
	estimate := math.Exp(-p.observed.Theta[len(p.Names)+1])
	switch {
	case p.observed.Poisson:
		return 0
	case p.spread > 1:
		return max(0, estimate*(1-departure))
	}
	return estimate * math.Exp(-departure)
}

// completion implements impute.Completion.
type completion struct {
	*posterior
	scenario models.Scenario
}

// Under implements impute.Imputer.
func (p *posterior) Under(scenario models.Scenario) impute.Completion { return completion{p, scenario} }

func (c completion) Datasets() int { return c.imputations }

func (c completion) Key(arm int) string { return impute.Key(c.parameters, c.scenario, arm) }

func (completion) Note(int) string { return "" }

func (c completion) Values(ctx context.Context, arm, _ int) (*impute.Values, error) {
	values, fill := impute.NewValues(c.Open[arm], c.imputations), c.filler(arm)
	for dataset := range c.imputations {
		fill(dataset, values.In(dataset))
	}
	return values, ctx.Err()
}

// filler returns the function that gives an arm's dropouts their whole counts in a dataset. Each draws its own
// frailty given its events so far, and then a Poisson count, which makes the negative binomial of the paper.
func (c completion) filler(arm int) func(dataset int, counts []float64) {
	open, stream, theta := c.Open[arm], c.key.Stream(), make([]float64, len(c.observed.Theta))
	parameters, own := c.key.For("parameters"), c.key.For("imputation").For(c.Arms[arm])
	deltas, chosen := make([]float64, len(open)), make([]string, len(open))
	for j, i := range open {
		chosen[j], deltas[j] = c.Assumption(c.scenario, i)
	}
	return func(dataset int, counts []float64) {
		stream.Restart(parameters.At(dataset))
		c.observed.Deviate(theta, stream)
		dispersion := c.dispersion(theta[len(theta)-1])
		linalg.AddScaled(theta, 1, c.observed.Theta)
		stream.Restart(own.At(dataset))
		toControl := math.Exp(-theta[arm] * float64(min(arm, 1)))
		for j, i := range open {
			before := math.Exp(linalg.Dot(c.Design[i], theta))
			after, frailty := before, 1.0
			if chosen[j] != strategies.MAR {
				after *= toControl
			}
			if chosen[j] == strategies.CopyReference {
				before = after
			}
			if dispersion > 0 {
				frailty = stream.Gamma(1/dispersion+c.Counts[i]) / (1/dispersion + before*c.Exposures[i])
			}
			counts[j] = c.Counts[i] + stream.Poisson(deltas[j]*frailty*after*(c.Planned[i]-c.Exposures[i]))
		}
	}
}

func (c completion) Dataset(index int) *models.Trial {
	completed := c.Trial.Clone()
	for arm, open := range c.Open {
		counts := make([]float64, len(open))
		c.filler(arm)(index, counts)
		for j, i := range open {
			completed.Subjects[i].Y[0], completed.Subjects[i].FollowUp = counts[j], c.Planned[i]
		}
	}
	return completed
}
