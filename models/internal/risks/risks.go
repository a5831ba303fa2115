// Package risks generates trials with a binary outcome, for the models that analyse them.
package risks

import (
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
)

// Simulator gives dropouts the completers' odds times l.
var Simulator = models.Simulator{
	Read:      readGenerator,
	Block:     25,
	Mechanism: func([]string) []models.Parameter { return []models.Parameter{models.OddsRatio, models.Spread} },
}

// Generator implements models.Generator.
type Generator struct {
	Centres  int     `toml:"centres,omitempty"`
	CentreSD float64 `toml:"centre_sd,omitempty"`
	Arms     []Arm   `toml:"arms"`

	byCause bool
}

// Arm is one arm of a Generator.
type Arm struct {
	generate.ArmSpec
	Risk    float64 `toml:"risk"` // of a completer in an average centre
	Dropout float64 `toml:"dropout"`
	// Uninformative is the share of a calibrated arm's dropouts who keep the completers' odds.
	Uninformative float64 `toml:"uninformative_share,omitzero"`
}

func readGenerator(t *config.Table) models.Generator {
	g := &Generator{Arms: generate.ReadArms(t, func(t *config.Table, arm generate.ArmSpec) Arm {
		t.Require("risk", "the completers' risk")
		t.Require("dropout", "the share of dropouts")
		return Arm{
			ArmSpec: arm,
			Risk:    t.Float("risk", 0.5, config.Range{Max: 1, Open: true}),
			Dropout: t.Float("dropout", 0, config.Range{Max: 0.99}),
		}
	})}
	if t.Has("centres") || t.Has("centre_sd") {
		t.Require("centres", "the number of centres")
		g.Centres = t.Int("centres", 2, 2, 100000)
		g.CentreSD = t.Float("centre_sd", 0, config.Range{Max: 10})
	}
	return g
}

// Spec implements models.Generator.
func (g *Generator) Spec() any { return g }

// Design implements models.Generator.
func (g *Generator) Design() *models.Trial {
	return &models.Trial{
		Endpoint: models.Binary,
		Outcome:  "the event",
		Arms:     generate.ArmNames(g.Arms),
		ByCause:  g.byCause,
	}
}

// Null implements models.Generator.
func (g *Generator) Null() models.Generator {
	null := *g
	null.Arms = slices.Clone(g.Arms)
	for i := range null.Arms {
		null.Arms[i] = g.Arms[models.Control]
		null.Arms[i].ArmSpec = g.Arms[i].ArmSpec
	}
	return &null
}

var (
	_ models.Generator  = (*Generator)(nil)
	_ models.Movable    = (*Generator)(nil)
	_ models.CauseTaker = (*Generator)(nil)
)

// Moved implements models.Movable.
func (g *Generator) Moved(amount float64) models.Generator {
	moved := *g
	moved.Arms = slices.Clone(g.Arms)
	for arm := 1; arm < len(g.Arms); arm++ {
		moved.Arms[arm].Risk = stats.Logistic(stats.Logit(g.Arms[arm].Risk) + amount)
	}
	return &moved
}

// WithCauses returns the generator whose dropouts are informative as often as a trial's.
func (g *Generator) WithCauses(trial *models.Trial) models.Generator {
	like := *g
	like.Arms = slices.Clone(g.Arms)
	like.byCause = trial.ByCause
	for arm := range like.Arms {
		like.Arms[arm].Uninformative = generate.Uninformative(trial, arm)
	}
	return &like
}

// averaged integrates the centres out by quadrature, so that the truth owes nothing to the
// attenuation factor.
func (g *Generator) averaged(logit float64) float64 {
	const step = 0.05
	risk := 0.0
	for i := -160; i <= 160; i++ {
		z := float64(i) * step
		risk += step * stats.NormalDensity(z) * stats.Logistic(logit+g.CentreSD*z)
	}
	return risk
}

// Generate implements models.Generator.
func (g *Generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	stream := key.Stream()
	causes := key.For("causes").Stream()
	effects := make([]float64, g.Centres)
	for i := range effects {
		effects[i] = g.CentreSD * stream.NormFloat64()
	}
	risks := make([]float64, len(g.Arms))
	for arm, a := range g.Arms {
		base := stats.Logit(a.Risk)
		spread := random.NewUnitLogNormal(truth.Number("c", arm))
		shift := math.Log(truth.Number("l", arm)) + spread.Log(stream.NormFloat64())
		for i := range a.Subjects {
			s := generate.NewSubject(arm, len(r.Full.Subjects))
			logit := base
			left := stream.Uniform() < a.Dropout
			if g.Centres > 0 {
				s.Centre = strconv.Itoa(i % g.Centres)
				logit += effects[i%g.Centres]
			}
			s.Informative = !left || causes.Uniform() >= a.Uninformative
			if left && s.Informative {
				logit += shift
			}
			s.Y = []float64{0}
			if stream.Uniform() < stats.Logistic(logit) {
				s.Y[0] = 1
			}
			r.Full.Subjects = append(r.Full.Subjects, s)
			if left {
				s.Y = []float64{math.NaN()}
			}
			r.Observed.Subjects = append(r.Observed.Subjects, s)
		}
		shifted := a.Dropout * (1 - a.Uninformative)
		risks[arm] = (1-shifted)*g.averaged(base) + shifted*g.averaged(base+shift)
		r.Truth = append(r.Truth, models.Point(risks[arm]).Of("risk", a.Name, ""))
		if arm != models.Control {
			control := risks[models.Control]
			oddsRatio := math.Exp(stats.Logit(risks[arm]) - stats.Logit(control))
			r.Truth = append(r.Truth,
				models.Point(risks[arm]-control).Of(models.Difference, a.Name, ""),
				models.Point(oddsRatio).Of("odds_ratio", a.Name, ""))
		}
	}
	return r
}
