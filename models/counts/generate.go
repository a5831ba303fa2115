package counts

import (
	"math"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/analyse"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/generation"
)

var simulator = models.Simulator{
	Read: func(t *config.Table) models.Generator {
		t.Require("dispersion", "the variance of the subjects' own rates about 1; 0 for Poisson counts")
		return generator{spec{t.Float("dispersion", 0, config.Range{Max: 100}), followup.ReadSpec(t)}}
	},
	Mechanism: followup.Mechanism("rate"), Block: 25,
}

// generator gives each subject a gamma frailty, which it keeps after leaving.
type generator struct{ spec spec }

type spec struct {
	Dispersion float64 `toml:"dispersion"`
	followup.Spec
}

func (g generator) Spec() any { return g.spec }

func (g generator) Null() models.Generator { return generator{spec{g.spec.Dispersion, g.spec.Alike()}} }

func (g generator) Design() *models.Trial {
	return &models.Trial{Endpoint: models.Count, Outcome: "events", Arms: generation.ArmNames(g.spec.Arms)}
}

func (g generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r, stream, end := models.Replicate{Observed: g.Design(), Full: g.Design()}, key.Stream(), g.spec.FollowUp
	means := make([]float64, len(g.spec.Arms))
	for arm, a := range g.spec.Arms {
		after := g.spec.RateAfter(truth, arm)
		for range a.Subjects {
			s, frailty := generation.NewSubject(arm, len(r.Full.Subjects)), 1.0
			if g.spec.Dispersion > 0 {
				frailty = g.spec.Dispersion * stream.Gamma(1/g.spec.Dispersion)
			}
			s.Planned, s.FollowUp = end, min(end, stream.ExpFloat64()/a.Dropout)
			s.Y = []float64{stream.Poisson(frailty * a.Rate * s.FollowUp)}
			r.Observed.Subjects = append(r.Observed.Subjects, s)
			s.Y, s.FollowUp = []float64{s.Y[0] + stream.Poisson(frailty*after*(end-s.FollowUp))}, end
			r.Full.Subjects = append(r.Full.Subjects, s)
		}
		stay := end
		if a.Dropout > 0 {
			stay = -math.Expm1(-a.Dropout*end) / a.Dropout
		}
		if means[arm] = a.Rate*stay + after*(end-stay); arm != models.Control {
			r.Truth = append(r.Truth, models.Point(means[arm]/means[models.Control]).Of(analyse.RateRatio, a.Name, ""))
		}
	}
	return r
}

func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	return generator{spec{generation.Round(p.dispersion(0)), p.Data.Calibrate(sizes)}}, nil
}
