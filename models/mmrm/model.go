// Package mmrm is the mixed model for repeated measures, as the primary analysis of a plan has it.
package mmrm

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name:       "mmrm",
	Title:      "Mixed model for repeated measures",
	Endpoint:   models.Repeated,
	NoBaseline: true,
	Handlings:  []models.Handling{models.TreatmentPolicy, models.Hypothetical, models.Composite},
	Configure:  configure,
	Simulator:  generate.ByStrategy,
}

var (
	_ models.Analysis   = (*analysis)(nil)
	_ models.Posterior  = (*posterior)(nil)
	_ models.Calibrator = (*posterior)(nil)
	_ models.Pinner     = (*posterior)(nil)
	_ models.Interacter = (*posterior)(nil)
)

type analysis struct {
	spec      repeated.Spec
	method    mixed.Method
	weighting repeated.Weighting
	average   []int     // visits
	primary   int       // a visit, or one past the last for the average
	scores    []float64 // of the arms, for a test of trend, or nil
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	return &analysis{
		spec:      repeated.Read(settings, trial),
		weighting: readWeighting(settings),
		primary:   repeated.ReadVisit(settings, trial, models.Overall) - 1,
		method:    readMethod(settings),
		average:   readAverage(settings, trial.Visits[1:]),
		scores:    modelmatrix.ReadScores(settings, trial),
	}
}

func readWeighting(settings *config.Table) repeated.Weighting {
	choice := settings.Choice("lsmeans", string(repeated.BySubject), string(repeated.Equal), string(repeated.Observed))
	return repeated.Weighting(choice)
}

func readMethod(settings *config.Table) mixed.Method {
	if settings.Choice("errors", "model", "sandwich") == "model" {
		choice := settings.Choice("df",
			string(mixed.Satterthwaite), string(mixed.KenwardRoger), string(mixed.KenwardRogerLinear))
		return mixed.Method(choice)
	}
	if settings.Has("df") {
		settings.Errorf(settings.Peek("df"), "sandwich errors take between-within degrees of freedom").
			Remedy("remove df")
	}
	return mixed.Sandwich
}

// readAverage returns the visits of the overall estimate, in order. By default they are all after baseline.
func readAverage(settings *config.Table, visits []string) []int {
	var average []int
	for _, name := range settings.Texts("average") {
		k := settings.IndexOf("visit", settings.Peek("average"), name, visits)
		average = append(average, max(0, k))
	}
	if !settings.Has("average") {
		for k := range visits {
			average = append(average, k)
		}
	}
	average = slices.Compact(slices.Sorted(slices.Values(average)))
	if average == nil {
		settings.Errorf(settings.Peek("average"), "average is empty").
			Remedy("list some visits, or remove it to use all")
	}
	return average
}

func (*analysis) Parameters() []models.Parameter { return nil }

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, a.spec)
	return err
}

func (*analysis) prepare(trial *models.Trial, spec repeated.Spec) (*repeated.Data, error) {
	if trial.Valueless() != "" {
		return nil, trial.RefuseValueless()
	}
	if match.Find(models.Overall, trial.Visits) >= 0 {
		return nil, fault.Cause("a visit is called %q, which is the name of the average over visits", models.Overall).
			Remedy("rename it, or leave it out of visits")
	}
	d, err := repeated.New(trial, spec)
	if err != nil {
		return nil, err
	}
	return d, d.CheckMeans()
}

// Fit takes milliseconds, so nothing is stored, and Restore fits again.
func (a *analysis) Fit(_ context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	return a.Restore(trial, key, nil)
}

func (a *analysis) Restore(trial *models.Trial, _ random.Key, _ codec.Packed) (models.Posterior, error) {
	d, err := a.prepare(trial, a.spec)
	if err != nil {
		return nil, err
	}
	times := append(d.EachVisit(), repeated.Time{Label: models.Overall, Visits: a.average})
	return &posterior{analysis: a, MMRM: d.Fit(a.method), times: times}, nil
}

type posterior struct {
	*analysis
	*repeated.MMRM
	times []repeated.Time
}

func (*posterior) State() any { return 0 }

func (p *posterior) Evaluate(_ context.Context, _ models.Scenario, test models.Test) ([]models.Estimate, error) {
	rows := append(p.Rows(p.times, p.primary, p.weighting, test), p.trend(test)...)
	for i := range rows {
		rows[i].Scenario = ""
	}
	return rows, nil
}

func (p *posterior) Effect(_ context.Context, _ models.Scenario, arm int) (models.Effect, error) {
	if p.Inference == nil {
		return nil, &models.NoEstimateError{Reason: repeated.FailureText(p.Failures)}
	}
	terms := p.Difference(arm, p.weighting)
	visits := p.times[p.primary].Visits
	if !p.Estimable(terms, visits) {
		return nil, &models.NoEstimateError{Reason: repeated.NotEstimable}
	}
	return p.Estimate(terms, visits), nil
}

// Pinned leaves the trend out, since a subgroup reports only its contrasts.
func (p *posterior) Pinned() models.Analysis {
	pinned := *p.analysis
	pinned.scores = nil
	return &pinned
}

func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	return generate.CalibrateByStrategy(p.Trial, sizes, !p.spec.ByArm, nil), nil
}
