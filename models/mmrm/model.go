// Package mmrm is the mixed model for repeated measures, as the primary analysis of a plan has it.
package mmrm

import (
	"context"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name: "mmrm", Title: "Mixed model for repeated measures", Endpoint: models.Repeated, NoBaseline: true,
	Handlings: []models.Handling{models.TreatmentPolicy, models.Hypothetical, models.Composite},
	Configure: configure, Simulator: generate.ByStrategy,
}

type analysis struct {
	spec      repeated.Spec
	method    mixed.Method
	weighting repeated.Weighting
	average   []int // visits
	primary   int   // a visit, or one past the last for the average
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{
		spec:      repeated.Read(settings, trial),
		weighting: repeated.Weighting(settings.Choice("lsmeans", string(repeated.BySubject), string(repeated.Equal), string(repeated.Observed))),
		primary:   repeated.ReadVisit(settings, trial, models.Overall) - 1,
		method:    mixed.Sandwich,
	}
	if settings.Choice("errors", "model", "sandwich") == "model" {
		a.method = mixed.Method(settings.Choice("df", string(mixed.Satterthwaite), string(mixed.KenwardRoger), string(mixed.KenwardRogerLinear)))
	} else if settings.Has("df") {
		settings.Errorf(settings.Peek("df"), "sandwich errors take between-within degrees of freedom").
			Remedy("remove df")
	}
	visits := trial.Visits[1:]
	for _, name := range settings.Texts("average") {
		a.average = append(a.average, max(0, settings.IndexOf("visit", settings.Peek("average"), name, visits)))
	}
	for k := 0; !settings.Has("average") && k < len(visits); k++ {
		a.average = append(a.average, k)
	}
	a.average = slices.Compact(slices.Sorted(slices.Values(a.average)))
	if a.average == nil {
		settings.Errorf(settings.Peek("average"), "average is empty").
			Remedy("list some visits, or remove it to use all")
	}
	return a
}

func (*analysis) Parameters() []models.Parameter { return nil }

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, a.spec)
	return err
}

func (*analysis) prepare(trial *models.Trial, spec repeated.Spec) (*repeated.Data, error) {
	if name := trial.Valueless(); name != "" {
		return nil, fault.Cause("the composite event %q states no value, so only an analysis of responders can "+
			"honour it",
			name).
			Remedy("give it a value")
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
	rows := p.Rows(p.times, p.primary, p.weighting, test)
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

func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	return generate.CalibrateByStrategy(p.Trial, sizes, !p.spec.ByArm, nil), nil
}

// Interaction implements models.Interacter. It adds the subgroups to the model, crossed with the arm, and
// with the visit too if the arm is.
func (p *posterior) Interaction(group, arm int) models.Estimate {
	trial := *p.Trial
	column := p.Trial.Groups[group]
	at := slices.IndexFunc(trial.Covariates, func(c models.Covariate) bool { return strings.EqualFold(c.Name, column.Name) })
	if at < 0 {
		at = len(trial.Covariates)
	} else {
		column.Name = trial.Covariates[at].Name
	}
	trial.Covariates = replaced(trial.Covariates, at, column)
	// As in SAS and R, a subgroup without values is no part of the test.
	hasValues := make([]bool, len(column.Levels))
	for _, s := range trial.Subjects {
		if s.LastSeen() > 0 {
			hasValues[int(s.Groups[group])] = true
		}
	}
	trial.Subjects = slices.DeleteFunc(slices.Clone(trial.Subjects), func(s models.Subject) bool {
		return !hasValues[int(s.Groups[group])]
	})
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		s.Covariates = replaced(s.Covariates, at, s.Groups[group])
	}
	d, err := p.prepare(&trial, p.Spec.Interacting(column.Name))
	if err != nil {
		return models.Absent(repeated.ErrEmptySubgroup.Error())
	}
	m := d.Fit(p.method)
	if m.Inference == nil {
		return models.Absent(repeated.FailureText(m.Failures))
	}
	test, err := m.Interaction(column.Name, arm, p.times[p.primary])
	if err != nil {
		return models.Absent(err.Error())
	}
	e := models.Point(test.F)
	e.P = test.P
	return e
}

// replaced returns a copy of a list with one item replaced, or added at its end.
func replaced[T any](list []T, at int, item T) []T {
	return slices.Concat(list[:at], []T{item}, list[min(at+1, len(list)):])
}
