package stages

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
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
	model    models.Model
	analysis models.Analysis
	test     models.Test
	key      random.Key
	better   models.Verdict // the one that means benefit, if the section says
	own      *config.Value  // the keys of the section that belong to the model

	sweeps, tippings []*pipeline.Stage

	// posterior is shared by the stages that use the fit, and so is what it has memoised.
	posterior func() (models.Posterior, error)
	fresh     models.Posterior // if this process did the fit
}

// readModel returns the model that `model` names.
func readModel(t *config.Table) (models.Model, bool) {
	var names []string
	for _, model := range registry {
		names = append(names, model.Name)
	}
	if !t.Require("model", "one of "+fault.Quoted(names, len(names))) {
		return models.Model{}, false
	}
	i := t.IndexOf("model", t.Peek("model"), t.Text("model", ""), names)
	return registry[max(i, 0)], i >= 0
}

func checkEndpoint(t *config.Table, model models.Model, endpoint models.Endpoint) bool {
	var suited []string
	for _, other := range registry {
		if other.Endpoint == endpoint {
			suited = append(suited, other.Name)
		}
	}
	if model.Endpoint != endpoint {
		t.Errorf(t.Peek("model"), "model %q needs a %s endpoint, and the data's is %s; choose from %s", model.Name, model.Endpoint, endpoint, fault.Quoted(suited, 9))
	}
	return model.Endpoint == endpoint
}

// readTest reads alpha, alternative and margin.
func readTest(t *config.Table, inherited models.Test) models.Test {
	choices := []string{string(inherited.Alternative)}
	for _, alternative := range []models.Alternative{models.TwoSided, models.Less, models.Greater} {
		if alternative != inherited.Alternative {
			choices = append(choices, string(alternative))
		}
	}
	return models.Test{
		Alpha:       t.Float("alpha", inherited.Alpha, config.Range{Min: 0, Max: 0.5, Open: true}),
		Alternative: models.Alternative(t.Choice("alternative", choices...)),
		Margin:      t.Float("margin", inherited.Margin, config.Finite),
	}
}

func (b *builder) addFit(s section) {
	problems := b.Config.Problems()
	id := b.refer(s, "data", "ingest")
	model, known := readModel(s.Table)
	i := slices.IndexFunc(b.data, func(d *dataStage) bool { return d.ID == id })
	if i < 0 || !known || !checkEndpoint(s.Table, model, b.data[i].trial.Endpoint) {
		s.Abandon()
		return
	}
	f := &fitStage{data: b.data[i], model: model, key: b.key(s), test: readTest(s.Table, models.DefaultTest)}
	shared := s.Asked()
	f.analysis = model.Configure(s.Table, f.data.trial)
	f.own = s.Only(shared)
	// Without the user's word for it, lacuna says higher and lower, and never benefit or harm.
	if s.Has("better") {
		f.better = map[string]models.Verdict{"lower": models.Lower, "higher": models.Higher}[s.Choice("better", "lower", "higher")]
		s.Record("benefit", config.Quote(string(f.better))) // a model's default of the same value says less
	}
	checkResolution(s.Table, f.analysis, model.Endpoint, f.test)
	if b.Config.Problems() == problems {
		if err := f.analysis.Check(f.data.trial); err != nil {
			s.Errorf(nil, "%v", err)
		}
	}
	f.Stage = b.add(s, &pipeline.Stage{Needs: []pipeline.Need{{Stage: f.data.Stage, Part: datasetPart}}, Heavy: true, Run: f.run})
	f.posterior = sync.OnceValues(func() (models.Posterior, error) {
		if f.fresh != nil {
			return f.fresh, nil
		}
		return f.analysis.Restore(f.data.trial, f.key, f.Pieces(posteriorPart))
	})
	b.fits = append(b.fits, f)
}

// checkResolution refuses a test that the draws are too few to decide, or a margin that a
// proportion cannot have.
func checkResolution(t *config.Table, analysis models.Analysis, endpoint models.Endpoint, test models.Test) {
	const tailDraws = 2
	if sampled, ok := analysis.(models.Sampled); ok && float64(sampled.Draws())*test.Tail() < tailDraws {
		t.Errorf(t.Peek("alpha"), "%d draws are too few to test at alpha = %g; use at least %.0f draws", sampled.Draws(), test.Alpha, math.Ceil(tailDraws/test.Tail()))
	}
	if isRisk(endpoint) && math.Abs(test.Margin) >= 1 {
		t.Errorf(t.Peek("margin"), "margin is %g, and a difference in risk lies between -1 and 1; write 10 percentage points as 0.1", test.Margin)
	}
}

func isRisk(endpoint models.Endpoint) bool {
	return endpoint == models.Binary || endpoint == models.TimeToEvent
}

func (f *fitStage) run(ctx context.Context) (pipeline.Output, error) {
	trial := f.data.trial
	posterior, err := f.analysis.Fit(parallel.Part(ctx, 0.8), trial, f.key)
	if err != nil {
		return nil, err
	}
	state, err := codec.Pack(posterior.State())
	if err != nil {
		return nil, err
	}
	description, err := posterior.Describe(parallel.Part(ctx, 0.2), f.test)
	if err != nil {
		return nil, err
	}
	if description.Estimates, err = vet(description.Estimates, models.MAR); err != nil {
		return nil, err
	}
	if description.Primary.Dropouts == nil {
		description.Primary.Dropouts = trial.CountDropouts(nil)
	}
	description.Facts["by_cause"] = exhibit.Flag(trial.ByCause)
	output, err := summaryOutput(&results.Fit{
		Model: f.model.Name, Title: f.model.Title, Outcome: trial.Outcome, Scale: trial.Scale, Arms: trial.Arms, Cause: trial.Cause,
		Better: f.better, Parameters: f.analysis.Parameters(), Test: f.test, Description: description,
	})
	output.SetPieces(posteriorPart, state)
	output[settingsPart], f.fresh = fmt.Append(nil, f.Settings), posterior
	return output, err
}

// vet names the scenario of estimates that have none, and lets no unexplained non-number through.
func vet(estimates []models.Estimate, scenario string) ([]models.Estimate, error) {
	estimates = slices.Clone(estimates)
	for i := range estimates {
		e := &estimates[i]
		if e.Scenario == "" {
			e.Scenario = scenario
		}
		overflows := slices.ContainsFunc([]float64{e.Value, e.SE, e.Lower, e.Upper, e.MCSE}, func(x float64) bool { return math.IsInf(x, 0) })
		if overflows || e.Note == "" && (math.IsNaN(e.Value) || math.IsNaN(e.MCSE)) {
			return nil, fault.Input("in scenario %q, %s of %s is too large to compute; bring the sensitivity parameters closer to MAR, or rescale the outcome", scenario, e.Quantity, e.Arm)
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

// needs returns what a stage that evaluates the fit depends on. That includes the fit's settings,
// since the posterior is restored with them.
func (f *fitStage) needs() []pipeline.Need {
	return []pipeline.Need{{Stage: f.Stage, Part: posteriorPart}, {Stage: f.Stage, Part: settingsPart}, {Stage: f.data.Stage, Part: datasetPart}}
}

func (f *fitStage) summary() (*results.Fit, error) {
	summary := &results.Fit{Stage: f.ID, Data: f.data.ID}
	return summary, codec.Decode(f.Part(summaryPart), summary)
}

func (f *fitStage) space() space {
	return space{f.analysis, f.analysis.Parameters(), f.data.trial}
}
