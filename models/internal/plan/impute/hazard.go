package impute

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// proportionalHazards is the imputation after informative censoring of Jackson et al. (2014),
// Statistics in Medicine 33, 4681–4694.
var proportionalHazards = Entry{
	Name:     "cox",
	Title:    "Cox regression",
	Endpoint: models.TimeToEvent,
	Read: func(settings *config.Table, trial *models.Trial, _ completed.Needs) completed.Imputation {
		return hazardSettings{
			form:      followup.ReadHazardModel(settings, trial),
			datasets:  readDraws(settings),
			retrieval: followup.ReadRetrieval(settings, trial),
		}
	},
}

type hazardSettings struct {
	form      followup.HazardModel
	datasets  int
	retrieval followup.Retrieval
	planned   float64 // for subjects who have none; 0 for the default
}

func (hazardSettings) Parameters() []models.Parameter {
	parameters := followup.Parameters("hazard", strategies.MAR, strategies.JumpToReference, strategies.Retrieved)
	delta := &parameters[0]
	delta.Range.Max = math.Inf(1)
	delta.Reach = 16
	delta.Extremes = []string{"none has the event", "all have the event as early as possible"}
	return parameters
}

func (s hazardSettings) CheckScenario(scenario models.Scenario) error {
	return s.retrieval.CheckScenario(scenario)
}

func (s hazardSettings) Prepare(trial *models.Trial, key random.Key) (completed.Imputer, error) {
	hazards, err := followup.NewHazards(trial, s.planned, s.form)
	if err != nil {
		return nil, err
	}
	hazards.Data.Retrieve(s.retrieval)
	h := &hazardImputer{settings: s, trial: trial, hazards: hazards, competing: hazards.Competing(), key: key}
	h.further = parallel.NewMemo[string, []float64](0, 0)
	return h, mcmc.CheckSize(s.datasets, h.drawSize()+hazards.Data.CountOpen())
}

type hazardImputer struct {
	settings  hazardSettings
	trial     *models.Trial
	hazards   *followup.Hazards
	competing *followup.Competing // nil if nobody has a competing event
	key       random.Key
	draws     codec.Bulk
	further   *parallel.Memo[string, []float64] // by arm, and its subjects' strategies
}

var _ completed.Imputer = (*hazardImputer)(nil)

// hazardDraw is the Cox model of one bootstrap sample.
type hazardDraw struct {
	setAside   *float64 // how many samples before it had no finite ratio
	beta       []float64
	cumulative []float64 // Breslow's baseline hazard, at each slot of the grid
}

func (h *hazardImputer) drawSize() int {
	return 1 + len(h.hazards.Data.Names) + len(h.hazards.Grid.Times) + h.competingSize()
}

func (h *hazardImputer) draw(dataset int) hazardDraw {
	numbers := h.draws[dataset*h.drawSize():][:h.drawSize()-h.competingSize()]
	coefficients := len(h.hazards.Data.Names)
	return hazardDraw{setAside: &numbers[0], beta: numbers[1:][:coefficients], cumulative: numbers[1+coefficients:]}
}

func (h *hazardImputer) Layout() *completed.Layout {
	return &completed.Layout{
		Trial:    h.trial,
		Datasets: h.settings.datasets,
		FollowUp: h.hazards.Data,
		Hazards:  h.hazards,
	}
}

func (h *hazardImputer) State() any { return h.draws }

func (h *hazardImputer) Restore(state codec.Packed) error { return state.Unpack(&h.draws) }

func (*hazardImputer) Chains() int { return 0 }

func (h *hazardImputer) Pinned() completed.Imputation {
	pinned := h.settings
	pinned.planned = h.hazards.Data.Assumed
	return pinned
}

// Fit fits a bootstrap sample for each dataset. The samples are drawn within each arm and stratum.
func (h *hazardImputer) Fit(ctx context.Context) error {
	const block = 25
	arms := len(h.trial.Arms)
	cells := make([][]int, arms*len(h.hazards.Grid.Starts))
	for i, s := range h.trial.Subjects {
		cell := h.hazards.Stratum[i]*arms + s.Arm
		cells[cell] = append(cells[cell], i)
	}
	datasets := h.settings.datasets
	h.draws = make(codec.Bulk, datasets*h.drawSize())
	return parallel.For(ctx, (datasets+block-1)/block, func(ctx context.Context, b int) error {
		model := h.hazards.Model()
		fitCompeting := h.competingFitter()
		stream := h.key.Stream()
		for dataset := b * block; dataset < min(datasets, (b+1)*block); dataset++ {
			stream.Restart(h.key.For("bootstrap").At(dataset))
			if err := h.fitSample(ctx, model, cells, stream, h.draw(dataset)); err != nil {
				return err
			}
			fitCompeting(dataset, model.Weights)
		}
		return nil
	})
}

// fitSample draws samples until one has finite hazard ratios.
func (h *hazardImputer) fitSample(
	ctx context.Context, model *hazard.Cox, cells [][]int, stream *random.Stream, into hazardDraw,
) error {
	const attempts = 100
	for range attempts {
		if err := ctx.Err(); err != nil {
			return err
		}
		clear(model.Weights)
		for _, cell := range cells {
			for range cell {
				model.Weights[cell[stream.IntN(len(cell))]]++
			}
		}
		h.hazards.Restart(model)
		if h.hazards.Sound(model, followup.RepeatedFit) {
			copy(into.beta, model.Beta)
			model.Breslow(into.cumulative)
			return nil
		}
		*into.setAside++
	}
	return fault.Cause("%d bootstrap samples in a row could not be fitted, so the events are too few to impute from",
		attempts).
		Remedy("pool the strata, or remove covariates")
}

func (h *hazardImputer) Under(
	scenario models.Scenario, parameters []models.Parameter, _ completed.Adjuster,
) completed.Completion {
	return &dropouts{
		trial:      h.trial,
		data:       h.hazards.Data,
		datasets:   h.settings.datasets,
		scenario:   scenario,
		parameters: parameters,
		filler:     h.filler,
	}
}

// filler returns the function that gives an arm's dropouts their times of the event in a dataset.
//
// A subject who is censored at c goes on with the hazard δ·h₀(t)·exp(x'β), in which jump to reference takes control's
// coefficient for the arm's. With E a standard exponential, its event is at the first t where
//
//	H₀(t) > H₀(c) + E / (δ·exp(x'β))
func (h *hazardImputer) filler(scenario models.Scenario, arm int) func(dataset int, times []float64) {
	data, grid := h.hazards.Data, h.hazards.Grid
	open := data.Open[arm]
	chosen, deltas := assumptions(data, scenario, arm)
	preempt := h.preempter(arm)
	ends := make([]hazard.Exit, len(open)) // of their planned follow-up
	for j, i := range open {
		ends[j] = grid.Exit(h.hazards.Stratum[i], data.Planned[i], false)
	}
	further, _ := h.further.Get(fmt.Sprint(arm, chosen), func() ([]float64, error) {
		return h.drawFurther(arm, chosen), nil
	})

	return func(dataset int, times []float64) {
		cumulative := h.draw(dataset).cumulative
		for j, amount := range further[dataset*len(open):][:len(open)] {
			times[j] = grid.ReachesBy(cumulative, h.hazards.Exits[open[j]], ends[j], amount/deltas[j])
		}
		preempt(dataset, times)
	}
}

// drawFurther returns E / exp(x'β) for an arm's open subjects, dataset by dataset. It is the same for every δ.
func (h *hazardImputer) drawFurther(arm int, chosen []string) []float64 {
	data := h.hazards.Data
	retrieves := slices.Contains(chosen, strategies.Retrieved)
	key := h.key.For("imputation").For(h.trial.Arms[arm])
	stream := h.key.Stream()
	theta := make([]float64, data.Design.Width) // 0 for the design's constant, and then β
	logRisks := make([]float64, data.Design.Rows)
	further := make([]float64, 0, h.settings.datasets*len(chosen))

	for dataset := range h.settings.datasets {
		draw := h.draw(dataset)
		copy(theta[1:], draw.beta)
		data.Design.Apply(logRisks, theta)
		toRetrieved := 0.0
		if retrieves {
			stream.Restart(key.For("retrieved").At(dataset))
			toRetrieved = math.Log(h.retrievedRatio(stream, arm, draw.cumulative, logRisks))
		}

		stream.Restart(key.At(dataset))
		for j, i := range data.Open[arm] {
			logRisk := logRisks[i]
			switch chosen[j] {
			case strategies.JumpToReference:
				logRisk += data.ToReference(theta, arm)
			case strategies.Retrieved:
				logRisk += toRetrieved
			}
			further = append(further, stream.ExpFloat64()*math.Exp(-logRisk))
		}
	}
	return further
}

func (*hazardImputer) Record(recipe *models.Recipe) {
	recipe.Imputation = "Cox models of bootstrap samples (Jackson et al. 2014)"
}

func (h *hazardImputer) Describe(_ context.Context, _ models.Scenario, _ models.Test, d *models.Description) error {
	d.Facts["competing_model"] = ""
	if h.competing != nil {
		d.Facts["competing_model"] = "the same terms"
		if h.competing.ByArmAlone {
			d.Facts["competing_model"] = "the arm alone, since those events are few"
		}
	}
	setAside := 0.0
	for dataset := range h.settings.datasets {
		setAside += *h.draw(dataset).setAside
	}
	if setAside > 0 {
		d.Warn(fault.Warning{
			Cause: fault.Count(int(setAside), "bootstrap sample") + " had no finite hazard ratio, " +
				"and others were drawn in their place. With so few events, the imputed intervals may be too narrow.",
		})
	}
	return nil
}
