package stages

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

type fitStage struct {
	*pipeline.Stage
	data     *dataStage
	trial    *models.Trial // as this fit sees it
	logged   bool
	groups   []int // of the trial, to take subgroups of
	contrast models.Contrast
	model    models.Model
	analysis models.Analysis
	test     models.Test
	key      random.Key
	better   models.Verdict // the one that means benefit, if the section says
	assumed  *results.Case  // the fit's own scenario, if it has one
	own      *config.Value  // the keys of the section that belong to the model

	sweeps, tippings []*pipeline.Stage
	section          *config.Table
	mayRetrieve      bool // a scenario, or a simulation, may use the strategy retrieved
	washesOut        bool // or washout
	carriesValues    bool // or one that carries a value forward

	// posterior is shared by the stages that use the fit, and so is what it has memoised.
	posterior func() (models.Posterior, error)
	fresh     models.Posterior  // if this process did the fit
	searches  []*tippingSection // of its tippings
}

// readModel returns the model that `model` names.
func readModel(t *config.Table) (models.Model, bool) {
	var names []string
	for _, model := range registry {
		names = append(names, model.Name)
	}
	t.Offer("model", names)
	if !t.Require("model", "one of "+fault.Quoted(names, len(names))) {
		return models.Model{}, false
	}
	if remedy := otherModelFor(t.Peek("model"), models.Repeated); remedy != "" {
		t.Errorf(t.Peek("model"), "%s is a strategy, and no model", t.Peek("model")).
			Remedy("%s, and name it under assume", remedy)
		return models.Model{}, false
	}
	i := t.IndexOf("model", t.Peek("model"), t.Text("model", ""), names)
	return registry[max(i, 0)], i >= 0
}

func (b *builder) addFit(s section) {
	problems := b.Config.Problems()
	id := b.refer(s, "data", "ingest")
	model, known := readModel(s.Table)
	i := slices.IndexFunc(b.data, func(d *dataStage) bool { return d.ID == id })
	if i < 0 || !known {
		s.Abandon()
		return
	}
	f := &fitStage{data: b.data[i], model: model, key: b.key(s)}
	if !f.readView(s.Table) {
		s.Abandon()
		return
	}
	shared := s.Asked()
	f.analysis = model.Configure(s.Table, f.trial)
	f.own = s.Only(shared)
	f.contrast = contrastOf(f.analysis, model.Endpoint)
	if f.logged && f.contrast.Ordered {
		s.Errorf(s.Peek("analysis"), "this analysis rests on the order of the scores, and takes no transform").
			Remedy(`set transform = "none"; for ratios to baseline, make the percent change the outcome`)
	}
	if f.logged {
		f.contrast = models.Contrast{Quantity: results.Unlogged[models.Difference], Ratio: true}
	}
	f.test = readTest(s.Table, models.DefaultTest, f.contrast)
	f.readAssumption(s.Table)
	f.readSubgroups(s.Table)
	// Without the user's word for it, lacuna says higher and lower, and never benefit or harm.
	if s.Has("better") {
		f.better = map[string]models.Verdict{
			"lower":  models.Lower,
			"higher": models.Higher,
		}[s.Choice("better", "lower", "higher")]
		if f.contrast.OfWins { // better has said which scores win
			f.better = models.Higher
		}
		s.Record("benefit", config.Quote(string(f.better))) // a model's default of the same value says less
	}
	checkTest(s.Table, f.analysis, f.test)
	if b.Config.Problems() == problems {
		if err := f.analysis.Check(f.trial); err != nil {
			s.Errorf(nil, "%v%s", err, f.data.warnings())
		}
	}
	f.Stage = b.watch(b.add(s, &pipeline.Stage{
		Needs: []pipeline.Need{{Stage: f.data.Stage, Part: datasetPart}},
		Heavy: true,
		Run:   f.run,
	}))
	f.posterior = sync.OnceValues(func() (models.Posterior, error) {
		if f.fresh != nil {
			return f.fresh, nil
		}
		return f.analysis.Restore(f.trial, f.key, f.Pieces(posteriorPart))
	})
	f.section = s.Table
	b.fits = append(b.fits, f)
}

func (f *fitStage) run(ctx context.Context) (pipeline.Output, error) {
	trial := f.trial
	share := 1 / float64(1+len(f.groups))
	posterior, err := f.analysis.Fit(parallel.Part(ctx, 0.8*share), trial, f.key)
	if err != nil {
		return nil, err
	}
	state, err := codec.Pack(posterior.State())
	if err != nil {
		return nil, err
	}
	description, err := f.describe(parallel.Part(ctx, 0.2*share), posterior)
	if err != nil {
		return nil, err
	}
	idle, err := f.questionAssumption(ctx, posterior)
	if err != nil {
		return nil, err
	}
	if err := f.checkVariance(trial, description); err != nil {
		return nil, err
	}
	addRecord(&description.Primary, trial)
	description.Primary.Quantity = f.contrast.Quantity
	description.Primary.Ratio = f.contrast.Ratio
	description.Primary.OfWins = f.contrast.OfWins
	subgroups, err := f.fitSubgroups(parallel.Part(ctx, 1-share), posterior, description)
	if err != nil {
		return nil, err
	}
	description.Facts["by_cause"] = exhibit.Flag(trial.ByCause)
	if scores := f.data.trial; scores.Endpoint != trial.Endpoint {
		description.Facts["variable"] = trial.Outcome + " in " + scores.Outcome + ", where " + scores.Responder.Words()
	}
	outcome := trial.Outcome
	if f.logged {
		outcome = f.data.trial.Outcome
	}
	cause := trial.Cause
	if parameters := f.analysis.Parameters(); parameters != nil && parameters[0].Most != nil {
		cause = "" // a count is of all the dropouts
	}
	output, err := summaryWithUnused(&results.Fit{
		Model:       f.model.Name,
		Title:       cmp.Or(description.Title, f.model.Title),
		Outcome:     outcome,
		Logged:      f.logged,
		AtVisit:     slices.Contains(trial.Visits, description.Primary.Time),
		Subgroups:   subgroups,
		Observed:    f.describeObserved(description.Primary),
		Events:      eventsByArm(trial),
		Scale:       trial.Scale,
		OwnUnit:     trial.Unit,
		TimeUnit:    trial.TimeUnit,
		EffectUnit:  f.effectUnit(),
		Arms:        trial.Arms,
		Against:     trial.Reference != models.Control,
		Cause:       cause,
		FilledBy:    strings.Join(trial.FilledBy, " and "),
		Better:      f.better,
		Parameters:  f.analysis.Parameters(),
		Test:        f.test,
		Assumed:     f.assumed,
		Description: description,
	}, idle)
	if err != nil {
		return nil, err
	}
	output.SetPieces(posteriorPart, state)
	output[settingsPart] = fmt.Append(nil, f.Settings)
	f.fresh = posterior
	return output, nil
}

// effectUnit returns that of the primary contrast, if it is a difference in the outcome's own unit.
func (f *fitStage) effectUnit() string {
	trial := f.trial
	switch {
	case f.contrast.Ratio || f.contrast.Percent:
		return ""
	case trial.Scale == models.PercentChange:
		return "percentage points"
	case trial.Endpoint == models.Slope && trial.TimeUnit != "":
		return exhibit.Join(" ", trial.Unit, "per "+trial.TimeUnit.One())
	case trial.Endpoint == models.Slope:
		return ""
	}
	return results.DifferenceUnit(trial.Unit)
}

// addRecord counts the subjects at the end of the trial, unless the model has counted them at a time of its own.
// Values that were filled in already are part of the assumption, whatever the model takes of the rest.
func addRecord(primary *models.Primary, trial *models.Trial) {
	if primary.Fates == nil {
		primary.Fates, primary.Dropouts = trial.CountAt(trial.LastVisit())
	}
	filled := trial.FilledInWords()
	values := trial.CountValues()
	switch {
	case filled == "":
	case values.Missing() == values[fate.FilledIn]:
		primary.Assumption = "with " + filled
	default:
		primary.Assumption = "with " + filled + ", and otherwise " + cmp.Or(primary.Assumption,
			"with the data missing at random (MAR)")
	}
}

// vet names the scenario of estimates that have none, and lets no unexplained non-number through.
func vet(estimates []models.Estimate, scenario string) ([]models.Estimate, error) {
	estimates = slices.Clone(estimates)
	for i := range estimates {
		e := &estimates[i]
		if e.Scenario == "" {
			e.Scenario = scenario
		}
		infinite := func(x float64) bool { return math.IsInf(x, 0) }
		overflows := slices.ContainsFunc([]float64{e.Value, e.SE, e.Lower, e.Upper, e.MCSE}, infinite)
		if overflows || e.Note == "" && (math.IsNaN(e.Value) || math.IsNaN(e.MCSE)) {
			return nil, fault.Cause("in scenario %q, %s of %s is too large to compute", scenario, e.Quantity, e.Arm).
				Remedy("bring the sensitivity parameters closer to MAR, or rescale the outcome")
		}
	}
	return estimates, nil
}

// findFit returns the fit that a section refers to, or nil if that has a problem.
func (b *builder) findFit(s section) *fitStage {
	id := b.refer(s, "fit", "fit")
	if i := slices.IndexFunc(b.fits, func(f *fitStage) bool { return f.ID == id }); i >= 0 {
		return b.fits[i]
	}
	s.Abandon()
	return nil
}

// findSensitive is findFit for a section that varies the fit's parameters, and so needs it to have some.
func (b *builder) findSensitive(s section) *fitStage {
	f := b.findFit(s)
	if f == nil || len(f.analysis.Parameters()) > 0 {
		return f
	}
	s.Errorf(s.Peek("fit"), "the %s model takes the data as missing at random, and has no assumption to vary",
		f.model.Name).
		Remedy("add a fit with model = %q and the same keys, and use that here", imputingModel(f.model.Endpoint))
	s.Abandon()
	return nil
}

// needs returns what a stage that evaluates the fit depends on. That includes the fit's settings,
// since the posterior is restored with them.
func (f *fitStage) needs() []pipeline.Need {
	return []pipeline.Need{
		{Stage: f.Stage, Part: posteriorPart},
		{Stage: f.Stage, Part: settingsPart},
		{Stage: f.data.Stage, Part: datasetPart},
	}
}

func (f *fitStage) summary() (*results.Fit, error) {
	summary := &results.Fit{Stage: f.ID, Data: f.data.ID}
	return summary, codec.Decode(f.Part(summaryPart), summary)
}

func (f *fitStage) space() space {
	sp := space{analysis: f.analysis, parameters: f.analysis.Parameters(), trial: f.trial}
	if f.assumed != nil {
		sp.assumed = &f.assumed.Scenario
	}
	return sp
}
