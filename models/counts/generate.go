package counts

import (
	"math"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
)

var simulator = models.Simulator{
	Read: func(t *config.Table) models.Generator {
		t.Require("dispersion", "the variance of the subjects' own rates about 1; 0 for Poisson counts")
		return generator{spec{t.Float("dispersion", 0, config.Range{Max: 100}), generate.ReadFollowUp(t)}}
	},
	Mechanism: generate.FollowUpMechanism("rate"), Block: 25,
}

// generator gives each subject a gamma frailty, which it keeps after leaving.
type generator struct{ spec spec }

type spec struct {
	Dispersion float64 `toml:"dispersion"`
	generate.FollowUpSpec
}

func (g generator) Spec() any { return g.spec }

func (g generator) Null() models.Generator { return generator{spec{g.spec.Dispersion, g.spec.Alike()}} }

var _ models.Movable = generator{}

func (g generator) Moved(amount float64) models.Generator {
	g.spec.FollowUpSpec = g.spec.Moved(amount)
	return g
}

func (g generator) Design() *models.Trial { return g.spec.Design(models.Count, "events") }

func (g generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	stream := key.Stream()
	end := g.spec.FollowUp
	causes := key.For("causes").Stream()
	means := make([]float64, len(g.spec.Arms))
	for arm, a := range g.spec.Arms {
		after := g.spec.RateAfter(truth, arm)
		for range a.Subjects {
			s := generate.NewSubject(arm, len(r.Full.Subjects))
			frailty := 1.0
			if g.spec.Dispersion > 0 {
				frailty = g.spec.Dispersion * stream.Gamma(1/g.spec.Dispersion)
			}
			s.Planned = end
			s.FollowUp = min(end, stream.ExpFloat64()/a.Leaving())
			s.Informative = causes.Uniform() < a.Informative()
			own := a.Rate
			if s.Informative {
				own = after
			}
			s.Y = []float64{stream.Poisson(frailty * a.Rate * s.FollowUp)}
			r.Observed.Subjects = append(r.Observed.Subjects, s)
			s.Y = []float64{s.Y[0] + stream.Poisson(frailty*own*(end-s.FollowUp))}
			s.FollowUp = end
			r.Full.Subjects = append(r.Full.Subjects, s)
		}
		stay := end
		if a.Leaving() > 0 {
			stay = -math.Expm1(-a.Leaving()*end) / a.Leaving()
		}
		averageAfter := a.Informative()*after + (1-a.Informative())*a.Rate
		means[arm] = a.Rate*stay + averageAfter*(end-stay)
		if arm != models.Control {
			ratio := models.Point(means[arm] / means[models.Control])
			difference := models.Point((means[arm] - means[models.Control]) / end)
			r.Truth = append(r.Truth, ratio.Of(analyse.RateRatio, a.Name, ""))
			r.Truth = append(r.Truth, difference.Of(models.RateDifference, a.Name, ""))
		}
	}
	return r
}
