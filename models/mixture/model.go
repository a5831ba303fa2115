// Package mixture is the Dirichlet-process mixture of Linero and Daniels (2015), Journal of the
// American Statistical Association 110, 45–55. Equation and section numbers are the paper's.
package mixture

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name:      "mixture",
	Title:     "Dirichlet-process mixture",
	Endpoint:  models.Repeated,
	Handlings: []models.Handling{models.TreatmentPolicy, models.Hypothetical},
	Configure: configure,
	Simulator: simulator,
}

var (
	_ models.Analysis        = (*analysis)(nil)
	_ models.Sampled         = (*analysis)(nil)
	_ models.ScenarioChecker = (*analysis)(nil)
	_ models.Posterior       = (*posterior)(nil)
	_ models.Calibrator      = (*posterior)(nil)
	_ models.Generator       = (*generator)(nil)
)

var (
	shiftParameter = models.Parameter{
		Name:      "xi",
		Symbol:    "ξ",
		Meaning:   "shift in the first value missed after an informative dropout",
		Range:     config.Finite,
		Reach:     40,
		InOutcome: true,
		Costly:    true,
		ByVisit:   true,
		Prior:     true,
		Words: models.Words{
			Title: "shift in the first missed value",
			Label: "shift of {value}",
			Claim: "the first missed value in {arm} is {shift} than a completer's with the same history",
		},
	}
	tiltParameter = models.Parameter{
		Name:    "tilt",
		Meaning: "log odds ratio of dropout for each unit of the value about to be missed",
		Range:   config.Finite,
		Reach:   20,
		Costly:  true,
		ByVisit: true,
		Prior:   true,
		Words: models.Words{
			Title: "log odds ratio of dropout",
			Label: "log odds ratio of {value}",
			Claim: "the log odds of dropout in {arm} change by {value} with each unit of the value about to be missed",
		},
	}
	parameters = []models.Parameter{
		shiftParameter, tiltParameter,
		{
			Name:     "rho_time",
			Meaning:  "copula correlation of the priors between visits",
			Range:    config.Probability,
			Modifier: true,
			Shared:   true,
			Words:    models.Words{Label: "correlation of {value} between visits"},
		},
		{
			Name:     "rho_arm",
			Meaning:  "copula correlation of the priors between arms",
			MAR:      1,
			Range:    config.Probability,
			Modifier: true,
			Shared:   true,
			Words:    models.Words{Label: "correlation of {value} between arms"},
		},
	}
)

const maxVisits = 40

type analysis struct {
	components    int
	concentration float64 // 0 to give it the prior of section 4.2
	pseudo        int     // subjects for each draw's G-computation; 0 to suit the arm's size
	rivals        bool
	better        string
	visit         int
	sampling      mcmc.Sampling
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{
		components: settings.Int("components", 20, 1, 200),
		rivals:     settings.Bool("rivals", true),
		better:     settings.Choice("better", "lower", "higher"),
		visit:      repeated.ReadVisit(settings, trial),
		sampling:   mcmc.ReadSampling(settings, mcmc.Sampling{Draws: 4000, Chains: 4, Warmup: 1000, Thin: 5}),
	}
	if settings.Has("concentration") {
		a.concentration = settings.Float("concentration", 1, config.Range{Min: 1e-6, Max: 1000})
	}
	if settings.Has("pseudo_subjects") {
		a.pseudo = settings.Int("pseudo_subjects", 0, 20, 1_000_000)
	}
	return a
}

func (*analysis) Parameters() []models.Parameter { return parameters }

func (a *analysis) Draws() int { return a.sampling.Draws }

func (*analysis) CheckScenario(scenario models.Scenario) error {
	shifts := scenario.Values[shiftParameter.Name]
	tilts := scenario.Values[tiltParameter.Name]
	for arm := range shifts {
		if shiftParameter.Departs(shifts[arm:arm+1]) && tiltParameter.Departs(tilts[arm:arm+1]) {
			return fault.Trouble("xi and tilt are alternatives").Remedy("set only one of them in an arm")
		}
	}
	return nil
}

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, 0)
	return err
}

// fewestSeen is the least number of subjects seen at a visit for its estimate not to be the prior's.
const fewestSeen = 3

func (a *analysis) prepare(trial *models.Trial, key random.Key) (*posterior, error) {
	visits := len(trial.Visits)
	if visits > maxVisits {
		return nil, fault.Cause("the trial has %d visits, and the mixture's limit is %d", visits, maxVisits).
			Remedy("keep those that the analysis needs with visits")
	}
	p := &posterior{analysis: a, trial: trial, key: key}
	values, err := observedValues(trial)
	if err != nil {
		return nil, err
	}
	// The priors are on the outcome standardised over all arms and visits.
	p.centre, p.spread = stats.MeanSD(values)
	for arm := range trial.Arms {
		p.arms = append(p.arms, p.standardised(trial.Arm(arm)))
	}
	p.startMemos()
	return p, mcmc.CheckSize(a.sampling.Draws, len(p.arms)*min(a.components, 15)*encodedSize(visits))
}

func (p *posterior) standardised(arm []models.Subject) []subject {
	var subjects []subject
	for _, s := range arm {
		y := make([]float64, s.LastSeen()+1)
		for k := range y {
			if !math.IsNaN(s.Y[k]) {
				y[k] = (s.Y[k] - p.centre) / p.spread
			}
		}
		subjects = append(subjects, subject{y: y, gaps: s.Gaps()})
	}
	return subjects
}

func (a *analysis) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	p.Arms, err = p.sample(ctx, key.For("mixture"), func(subjects []subject, stream *random.Stream) chain {
		return newSampler(subjects, len(trial.Visits), a.components, a.concentration, stream)
	})
	for i := range p.Arms {
		p.Arms[i].join()
	}
	return p, err
}

func (a *analysis) Restore(trial *models.Trial, key random.Key, packed codec.Packed) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	err = packed.Unpack(&p.state)
	for i := range p.Arms {
		p.Arms[i].split()
	}
	return p, err
}

// observedValues returns every outcome that was seen, or why some arm has too little at some visit.
func observedValues(trial *models.Trial) ([]float64, error) {
	var values []float64
	for k, visit := range trial.Visits {
		for arm, name := range trial.Arms {
			seen := models.Observed(trial.Arm(arm), k)
			values = append(values, seen...)
			if len(seen) < fewestSeen {
				return nil, fault.Cause("arm %s has %s observed at %s, and the mixture needs at least %d",
					name, fault.Count(len(seen), "subject"), exhibit.VisitName(visit), fewestSeen).
					Remedy("leave the visit out of visits")
			}
			if _, sd := stats.MeanSD(seen); sd == 0 {
				return nil, fault.Cause("the outcome is constant in arm %s at %s, which a normal kernel cannot fit",
					name, exhibit.VisitName(visit)).
					Remedy("leave the visit out of visits")
			}
		}
	}
	return values, nil
}
