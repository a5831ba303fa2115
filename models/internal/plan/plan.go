// Package plan joins an imputation, its adjustments, an analysis and a pooling rule into a model, so that any four
// that suit one another can be swept, searched, mapped, exported and simulated.
//
//	trial  →  impute  →  adjust  →  analyse  →  pool  →  Effect
package plan

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/adjust"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/impute"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Calibrator makes a generator of trials like one that was fitted, with so many subjects in each arm.
// A model has none if its imputer is Generating.
type Calibrator func(layout *completed.Layout, recipe models.Recipe, sizes []int) models.Generator

// Model returns the one that has an imputation's name. Its fits choose their analysis and their pooling rule.
func Model(imputation string, simulator models.Simulator, calibrate Calibrator) models.Model {
	entry := impute.Named(imputation)
	return models.Model{
		Name:        entry.Name,
		Title:       entry.Title,
		Endpoint:    entry.Endpoint,
		Completes:   true,
		Handlings:   entry.Handlings,
		NoBaseline:  entry.NoBaseline,
		Auxiliaries: entry.Sequential,
		Strategies:  entry.Strategies,
		Simulator:   simulator,
		Configure: func(settings *config.Table, trial *models.Trial) models.Analysis {
			return read(settings, trial, entry, calibrate)
		},
	}
}

// plan is a fit's choices, with their keys read.
type plan struct {
	visit       int // of the conclusion, counted from 0 after baseline
	imputation  completed.Imputation
	adjustments adjust.Set
	entry       analyse.Entry
	analysis    analyse.Analysis
	adjust      *modelmatrix.Terms // the analysis's own, or nil
	scores      []float64          // of the arms, for a test of trend, or nil
	pooling     pool.Entry

	single         bool // the imputation has no model
	sequential     bool // it goes visit by visit
	categorical    bool // it gives the outcome categories
	strataUnstated bool // the analysis can have strata, and the fit says nothing of them

	parameters []models.Parameter
	calibrate  Calibrator
}

var (
	_ models.Analysis        = (*plan)(nil)
	_ models.Contraster      = (*plan)(nil)
	_ models.ScenarioChecker = (*plan)(nil)
	_ models.Originator      = (*plan)(nil)
	_ models.OwnTester       = (*plan)(nil)
	_ models.GapSampler      = (*plan)(nil)
	_ models.Deriver         = (*plan)(nil)
	_ models.KeyCarrier      = (*plan)(nil)
	_ models.Titler          = (*plan)(nil)
)

func read(settings *config.Table, trial *models.Trial, imputation impute.Entry, calibrate Calibrator) *plan {
	p := &plan{pooling: pool.Rubin, single: imputation.Single, sequential: imputation.Sequential, calibrate: calibrate}
	if imputation.Endpoint == models.Repeated {
		p.visit = repeated.ReadVisit(settings, trial) - 1
	}
	p.entry, p.analysis = analyse.Read(settings, trial, imputation.Endpoint)
	p.adjust = readAdjust(settings, trial, p.analysis)
	p.scores = readTrend(settings, trial, p.analysis)
	p.strataUnstated = slices.Contains(p.entry.Keys, "strata") && !settings.Has("strata")
	p.adjustments = adjust.Read(settings, trial, adjust.Imputation{
		Predicts:   imputation.Predicts,
		Single:     p.single,
		Sequential: p.sequential,
	})
	if p.single {
		p.pooling = pool.None
	}
	if imputation.GivesMeans {
		p.pooling = pool.Read(settings)
	}
	if p.pooling.LeavesOut && (!p.entry.Linear || p.adjustments.Nonlinear()) {
		settings.Errorf(settings.Peek("inference"),
			"the jackknife imputes means, which serve only a linear analysis, without responders, bounds or round").
			Remedy("remove inference")
	}
	if p.pooling.LeavesOut && p.analysis.Sandwich {
		settings.Errorf(settings.Peek("errors"), "the jackknife gives the standard errors, so errors cannot").
			Remedy("remove errors, or inference")
	}
	needs := completed.Needs{
		Visit:        p.visit,
		OfMeans:      p.entry.Linear,
		OfResponders: p.entry.Responders,
		Timed:        p.entry.Timed,
		LeavesOut:    p.pooling.LeavesOut,
	}
	p.imputation = imputation.Read(settings, trial, needs)
	if of, is := p.imputation.(completed.Categorical); is && of.Categorical() {
		p.categorical = true
		p.adjustments = adjust.OfCategories(settings)
	}
	p.parameters = p.listParameters(trial)
	return p
}

// listParameters puts the main one first. That is an adjustment's δ, unless the imputation has its own.
func (p *plan) listParameters(trial *models.Trial) []models.Parameter {
	ofAdjustments := p.adjustments.Parameters(trial)
	main := min(1, len(ofAdjustments))
	parameters := slices.Concat(ofAdjustments[:main], p.imputation.Parameters(), ofAdjustments[main:])
	for i := range parameters {
		if parameter := &parameters[i]; !parameter.Modifier {
			parameter.Steps = parameter.Steps || p.entry.Steps || p.adjustments.Steps()
			parameter.Costly = parameter.Costly || p.entry.Costly || trial.LackingBaselines() != nil
		}
	}
	return parameters
}

func (p *plan) Parameters() []models.Parameter { return p.parameters }

func (p *plan) Contrast() models.Contrast { return p.entry.Contrast }

func (p *plan) OwnTest() (name, remedy string) {
	return p.analysis.OwnTest, cmp.Or(p.analysis.ForMargin, "remove test, so that the interval gives the verdict")
}

func (p *plan) Origin() string {
	if p.single {
		return strategies.Observed
	}
	return models.MAR
}

func (p *plan) Columns() []models.Column { return p.analysis.Columns }

func (p *plan) Title() string { return p.entry.Title }

func (p *plan) CarriedKeys() []string { return p.entry.Keys }

func (p *plan) KeysForGaps() []string {
	if sampler, is := p.imputation.(models.GapSampler); is {
		return sampler.KeysForGaps()
	}
	return nil
}

func (p *plan) CheckScenario(scenario models.Scenario) error {
	countsAsNonResponse := func(v models.Value) bool { return v.Uses(strategies.NonResponse) }
	if !p.entry.Responders && slices.ContainsFunc(scenario.Values["strategy"], countsAsNonResponse) {
		names := analyse.Names(func(entry analyse.Entry) bool { return entry.Responders })
		for i, name := range names {
			names[i] = strconv.Quote(name)
		}
		return fault.Cause("NRI gives no score to analyse").
			Remedy("set analysis to %s in the fit", strings.Join(names, " or "))
	}
	return cmp.Or(p.imputation.CheckScenario(scenario), p.adjustments.CheckScenario(scenario))
}

func (p *plan) Check(trial *models.Trial) error {
	_, _, err := p.prepare(trial, 0)
	return err
}

func (p *plan) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	imputer, layout, err := p.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return p.newPosterior(imputer, layout), imputer.Fit(ctx)
}

func (p *plan) Restore(trial *models.Trial, key random.Key, state codec.Packed) (models.Posterior, error) {
	imputer, layout, err := p.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return p.newPosterior(imputer, layout), imputer.Restore(state)
}

// prepare returns the imputer of a trial, and the trial as the analysis takes it.
func (p *plan) prepare(trial *models.Trial, key random.Key) (completed.Imputer, *completed.Layout, error) {
	imputer, err := p.prepareImputer(trial, key)
	if err != nil {
		return nil, nil, err
	}
	layout, err := p.layOutAnalysis(imputer.Layout())
	return imputer, layout, err
}

func (p *plan) prepareImputer(trial *models.Trial, key random.Key) (completed.Imputer, error) {
	if trial.Valueless() != "" && !p.entry.Responders && !p.entry.Valueless {
		return nil, trial.RefuseValueless()
	}
	imputer, err := p.imputation.Prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return imputer, p.adjustments.Check(imputer.Layout())
}

// record says what is done to a trial. Each step fills in its own part.
func (p *plan) record(imputer completed.Imputer, layout *completed.Layout) models.Recipe {
	recipe := models.Recipe{
		Trial:       layout.Trial,
		Contrast:    p.entry.Contrast,
		Datasets:    layout.Datasets,
		Analysis:    p.analysis.Method,
		Adjusted:    p.analysis.Adjusted,
		Strata:      p.analysis.Strata,
		Breslow:     p.analysis.Breslow,
		SmallSample: p.analysis.SmallSample,
		Sandwich:    p.analysis.Sandwich,
		OwnTest:     p.analysis.OwnTest,
		Scores:      p.scores,
		Pooling:     p.pooling.Pooling,
		Columns:     p.analysis.Columns,
	}
	if p.entry.Responders {
		recipe.Responder = layout.Trial.Responder
	}
	data := layout.Repeated
	if data != nil {
		recipe.Visit = p.visit + 1
		recipe.OfChange = data.OfChange
	}
	switch {
	case recipe.Adjusted && data != nil:
		recipe.Baseline = data.Terms.Baseline
		recipe.Covariates = data.Terms.Covariates
	case recipe.Adjusted:
		recipe.Covariates = layout.FollowUp.Trial.CovariateNames(recipe.Strata...)
	}
	imputer.Record(&recipe)
	p.adjustments.Record(&recipe)
	return recipe
}
