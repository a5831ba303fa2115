package binary

import (
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generation"
)

var simulator = models.Simulator{Read: readGenerator, Mechanism: func([]string) []models.Parameter { return parameters }, Block: 25}

type generator struct {
	Centres  int       `toml:"centres,omitempty"`
	CentreSD float64   `toml:"centre_sd,omitempty"`
	Arms     []armSpec `toml:"arms"`
}

type armSpec struct {
	generation.ArmSpec
	Risk    float64 `toml:"risk"` // of a completer in an average centre
	Dropout float64 `toml:"dropout"`
}

func readGenerator(t *config.Table) models.Generator {
	g := &generator{Arms: generation.ReadArms(t, func(t *config.Table, arm generation.ArmSpec) armSpec {
		t.Require("risk", "the completers' risk")
		t.Require("dropout", "the share of dropouts")
		return armSpec{arm, t.Float("risk", 0.5, config.Range{Max: 1, Open: true}), t.Float("dropout", 0, config.Range{Max: 0.99})}
	})}
	if t.Has("centres") || t.Has("centre_sd") {
		t.Require("centres", "the number of centres")
		g.Centres, g.CentreSD = t.Int("centres", 2, 2, 100000), t.Float("centre_sd", 0, config.Range{Max: 10})
	}
	return g
}

func (g *generator) Spec() any { return g }

func (g *generator) Design() *models.Trial {
	return &models.Trial{Endpoint: models.Binary, Outcome: "the event", Arms: generation.ArmNames(g.Arms)}
}

func (g *generator) Null() models.Generator {
	null := *g
	null.Arms = slices.Clone(g.Arms)
	for i := range null.Arms {
		null.Arms[i].Risk, null.Arms[i].Dropout = g.Arms[models.Control].Risk, g.Arms[models.Control].Dropout
	}
	return &null
}

// averaged integrates the centres out by quadrature, so that the truth owes nothing to the
// attenuation factor.
func (g *generator) averaged(logit float64) float64 {
	const step = 0.05
	risk := 0.0
	for i := -160; i <= 160; i++ {
		z := float64(i) * step
		risk += step * stats.NormalDensity(z) * stats.Logistic(logit+g.CentreSD*z)
	}
	return risk
}

func (g *generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r, stream := models.Replicate{Observed: g.Design(), Full: g.Design()}, key.Stream()
	effects := make([]float64, g.Centres)
	for i := range effects {
		effects[i] = g.CentreSD * stream.NormFloat64()
	}
	risks := make([]float64, len(g.Arms))
	for arm, a := range g.Arms {
		base := stats.Logit(a.Risk)
		shift := math.Log(truth.Number("l", arm)) + random.NewUnitLogNormal(truth.Number("c", arm)).Log(stream.NormFloat64())
		for i := range a.Subjects {
			s, logit, left := generation.NewSubject(arm, len(r.Full.Subjects)), base, stream.Uniform() < a.Dropout
			if g.Centres > 0 {
				s.Centre, logit = strconv.Itoa(i%g.Centres), logit+effects[i%g.Centres]
			}
			if left {
				logit += shift
			}
			if s.Y = []float64{0}; stream.Uniform() < stats.Logistic(logit) {
				s.Y[0] = 1
			}
			if r.Full.Subjects = append(r.Full.Subjects, s); left {
				s.Y = []float64{math.NaN()}
			}
			r.Observed.Subjects = append(r.Observed.Subjects, s)
		}
		risks[arm] = (1-a.Dropout)*g.averaged(base) + a.Dropout*g.averaged(base+shift)
		if r.Truth = append(r.Truth, models.Point(risks[arm]).Of("risk", a.Name, "")); arm != models.Control {
			r.Truth = append(r.Truth, models.Point(risks[arm]-risks[0]).Of(models.Difference, a.Name, ""),
				models.Point(math.Exp(stats.Logit(risks[arm])-stats.Logit(risks[0]))).Of("odds_ratio", a.Name, ""))
		}
	}
	return r
}

// Calibrate leaves the covariates out, and keeps each arm's average risk.
func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	variance, _ := stats.MeanSD(p.Variance)
	g := &generator{Centres: p.centres, CentreSD: generation.Round(math.Sqrt(variance))}
	for arm, a := range p.arms {
		event, _ := stats.MeanSD(p.Unshifted[arm].Event)
		free, _ := stats.MeanSD(p.Unshifted[arm].Free)
		risk := min(max(stats.Logistic(math.Log(event/free)*math.Sqrt(1+attenuationConstant*variance)), 1e-4), 1-1e-4)
		g.Arms = append(g.Arms, armSpec{
			generation.ArmSpec{Name: a.name, Subjects: sizes[arm]}, generation.Round(risk), generation.Round(1 - float64(a.completers)/float64(len(p.trial.Arm(arm)))),
		})
	}
	return g, nil
}
