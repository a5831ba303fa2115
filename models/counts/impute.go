package counts

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

type posterior struct {
	*analysis
	*analyse.NegativeBinomial
	plan.Plan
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

// filler returns the function that gives an arm's dropouts their whole counts in a dataset. Each draws its own
// frailty given its events so far, and then a Poisson count, which makes the negative binomial of the paper.
func (p *posterior) filler(scenario models.Scenario, arm int) func(dataset int, counts []float64) {
	open := p.Open[arm]
	stream := p.key.Stream()
	theta := make([]float64, len(p.observed.Theta))
	parameters := p.key.For("parameters")
	own := p.key.For("imputation").For(p.Arms[arm])
	deltas := make([]float64, len(open))
	chosen := make([]string, len(open))
	for j, i := range open {
		chosen[j], deltas[j] = p.Assumption(scenario, i)
	}
	deviate := p.observed.Deviator(stream)
	logRates := make([]float64, p.Design.Rows)
	return func(dataset int, counts []float64) {
		stream.Restart(parameters.At(dataset))
		deviate(theta)
		dispersion := p.dispersion(theta[len(theta)-1])
		linalg.AddScaled(theta, 1, p.observed.Theta)
		p.Design.Apply(logRates, theta)
		stream.Restart(own.At(dataset))
		toControl := math.Exp(-theta[arm] * float64(min(arm, 1)))
		for j, i := range open {
			if p.Idle[i] {
				counts[j] = 0
				continue
			}
			before := math.Exp(logRates[i])
			after, frailty := before, 1.0
			if chosen[j] != strategies.MAR {
				after *= toControl
			}
			if chosen[j] == strategies.CopyReference {
				before = after
			}
			if dispersion > 0 {
				frailty = stream.Gamma(1/dispersion+p.Counts[i]) / (1/dispersion + before*p.Exposures[i])
			}
			counts[j] = p.Counts[i] + stream.Poisson(deltas[j]*frailty*after*(p.Planned[i]-p.Exposures[i]))
		}
	}
}

func (p *posterior) setCount(completed *models.Trial, i int, count float64) {
	completed.Subjects[i].Y[0] = count
	completed.Subjects[i].FollowUp = p.Planned[i]
}
