package mixture

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
)

// Calibrate takes, of a hundred draws, the one under which the data are likeliest.
func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	const candidates, slight = 100, 0.02
	s := spec{Visits: p.trial.Visits, view: generate.ViewOf(p.trial)}
	for arm, name := range p.trial.Arms {
		var best []component
		subjects := cloneGapped(p.arms[arm])
		logs := make([]float64, len(p.arms[arm]))
		highest := math.Inf(-1)
		for i := range candidates {
			components := decode(p.Arms[arm].draws[i*p.sampling.Draws/candidates], len(s.Visits), nil)
			logLikelihoods(components, subjects, logs)
			if mean, _ := stats.MeanSD(logs); mean > highest {
				best = components
				highest = mean
			}
		}
		a := armSpec{ArmSpec: generate.ArmSpec{Name: name, Subjects: sizes[arm]}}
		a.Uninformative = generate.Uninformative(p.trial, arm)
		for _, c := range best {
			if c.weight >= min(slight, 1/float64(len(best))) {
				a.Classes = append(a.Classes, p.asClass(&c))
			}
		}
		s.Arms = append(s.Arms, a)
	}
	return newGenerator(s), nil
}

var _ models.CovariateUser = (*posterior)(nil)

// CovariatesUsed tells a calibrated simulation that it loses none.
func (*posterior) CovariatesUsed() []string { return nil }

// asClass writes a component in the user's units.
func (p *posterior) asClass(c *component) generate.Class {
	class := generate.Class{Weight: c.weight}
	means := make([]float64, len(c.visits))
	for j, r := range c.visits {
		means[j] = r.Mean(means, j)
		class.Mean = append(class.Mean, p.centre+p.spread*means[j])
		class.SD = append(class.SD, p.spread*r.SD)
		if j > 0 {
			lags := slices.Clone(r.Slopes)
			h := c.hazards[j-1]
			slices.Reverse(lags)
			class.Lags = append(class.Lags, lags)
			class.Dropout = append(class.Dropout, min(0.99, stats.Logistic(h.logit(means, j-1))))
			dropoutLags := []float64{h[1] / p.spread}
			if j > 1 {
				dropoutLags = append(dropoutLags, h[2]/p.spread)
			}
			class.DropoutLags = append(class.DropoutLags, dropoutLags)
		}
	}
	return class.Rounded(slices.Repeat([]float64{p.spread}, len(means)))
}
