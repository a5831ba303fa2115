// Package refbased is reference-based and δ-adjusted imputation of a normal outcome (Carpenter, Roger and
// Kenward 2013), with the MMRM beside it. Visits count from 0, the first after baseline.
package refbased

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name:       "refbased",
	Title:      "Reference-based multiple imputation",
	Endpoint:   models.Repeated,
	Completes:  true,
	NoBaseline: true,
	Handlings:  []models.Handling{models.TreatmentPolicy, models.Hypothetical, models.Composite},
	Configure:  configure,
	Simulator:  generate.ByStrategy,
}

// The analyses of a completed dataset.
const (
	ancova         = "ancova"
	mantelHaenszel = "mantel-haenszel"
	logistic       = "logistic"
)

type analysis struct {
	parameters []models.Parameter
	spec       repeated.Spec
	noBaseline bool
	visit      int

	kind     string
	adjusted bool // the ANCOVA has covariates, and is not a comparison of means
	strata   []string

	mmrm, mmrmByArm bool
	keep            bool // values after a treatment-policy event inform the imputation model
	fallback        string
	leastRetrieved  int
	bounds          []float64
	step            float64  // to whose multiples an imputed score is rounded, or 0
	eventKeys       []string // those of after_event, fallback and least_retrieved that are set

	jackknife   bool
	imputations int
	sampling    mcmc.Sampling
}

// leastSweeps is the shortest run whose convergence can be judged. With few imputations the
// chains still run this long, and the imputations are spaced out along them.
const leastSweeps = 800

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{
		spec:       repeated.Read(settings, trial),
		noBaseline: trial.NoBaseline,
		visit:      repeated.ReadVisit(settings, trial) - 1,
	}
	a.readAnalysis(settings, trial)
	a.bounds = settings.Floats("bounds", config.Range{Min: math.Inf(-1), Max: math.Inf(1)})
	if settings.Has("bounds") && (len(a.bounds) != 2 || a.bounds[0] >= a.bounds[1]) {
		settings.Errorf(settings.Peek("bounds"), "bounds is %s", settings.Peek("bounds")).
			Remedy("give the scale's floor and ceiling, as in [0, 52]")
	}
	if settings.Has("round") {
		a.step = settings.Float("round", 1, config.Positive)
	}
	for _, key := range []string{"after_event", "fallback", "least_retrieved"} {
		if settings.Field(key) != nil {
			a.eventKeys = append(a.eventKeys, key)
		}
	}
	if trial.PolicyEvent() != nil || settings.Has("after_event") || settings.Has("fallback") || settings.Has("least_retrieved") {
		a.keep = settings.Choice("after_event", "left out", "kept") == "kept"
		a.fallback = settings.Choice("fallback", strategies.Washout, strategies.MAR, strategies.JumpToReference, strategies.CopyReference, strategies.CopyIncrements, strategies.ToBaseline, noFallback)
		a.leastRetrieved = settings.Int("least_retrieved", 5, 1, 1_000_000)
	}
	a.readInference(settings)
	a.parameters = a.parametersFor(trial)
	return a
}

func (a *analysis) readAnalysis(settings *config.Table, trial *models.Trial) {
	a.kind = settings.Choice("analysis", ancova, mantelHaenszel, logistic)
	if a.kind == mantelHaenszel {
		a.strata = modelmatrix.ReadStrata(settings, trial)
	}
	if a.kind != ancova {
		if trial.Responder == nil {
			settings.Errorf(settings.Peek("analysis"), "analysis = %q needs to know who responds", a.kind).
				Remedy("set responder in the ingest section, and no transform")
		}
		return
	}
	a.adjusted = settings.Choice("contrast", "adjusted", "mean") == "adjusted"
	if v := settings.Peek("mmrm"); v != nil && v.Kind == config.KindText {
		a.mmrm = true
		a.mmrmByArm = settings.Choice("mmrm", "by arm", "shared") == "by arm"
	} else {
		a.mmrm = settings.Bool("mmrm", true)
	}
}

func (a *analysis) readInference(settings *config.Table) {
	a.jackknife = settings.Choice("inference", "rubin", "jackknife") == "jackknife"
	if !a.jackknife {
		a.sampling = mcmc.ReadChains(settings, mcmc.Sampling{Chains: 2, Warmup: 100, Thin: 1})
		a.imputations = settings.Int("draws", 1000, 2, mcmc.MaxDraws)
		a.sampling = a.sampling.Keeping(max(a.imputations, leastSweeps))
	} else if a.kind != ancova || a.bounds != nil || a.step > 0 {
		settings.Errorf(settings.Peek("inference"),
			"the jackknife imputes means, which serve only a linear analysis, without responders, bounds or round").
			Remedy("remove inference")
	}
}

// afterDropout is the choice of shift_after that names no event.
const afterDropout = "dropout"

func (a *analysis) parametersFor(trial *models.Trial) []models.Parameter {
	parameters := append(strategies.Parameters(trial.Arms),
		strategies.Switch("shift_gaps", "choice to add δ to intermittent gaps too", "shift of gaps"),
		models.Parameter{
			Name:    "multiplier",
			Meaning: "factor on a dropout's imputed change from baseline",
			MAR:     1,
			Range:   config.Finite,
			Step:    0.25,
			Reach:   100,
			Words: models.Words{
				Title: "factor on the dropouts' change",
				Label: "change times {value}",
				Claim: "the dropouts' change from baseline in {arm} is {value} times that imputed",
			},
		},
		models.Parameter{
			Name:    "effect_lost",
			Meaning: "multiple of the treatment effect that is taken off a dropout's imputed values",
			Range:   config.Finite,
			Step:    0.5,
			Reach:   100,
			Words: models.Words{
				Title: "multiple of the effect that dropouts lose",
				Label: "{value} of the effect lost",
				Claim: "the dropouts in {arm} lose {value} times the treatment effect",
			},
		},
	)
	for i := range parameters {
		if p := &parameters[i]; !p.Modifier {
			p.ByReason = true
			p.ByEvent = true
			p.Steps = a.kind != ancova || a.step > 0
			p.Costly = a.kind == logistic
		}
	}
	if trial.Events != nil {
		after := models.Parameter{
			Name:     "shift_after",
			Meaning:  "event from which δ applies",
			Choices:  []string{afterDropout},
			Modifier: true,
			Shared:   true,
			Words:    models.Words{Label: "shift only after {value}"},
		}
		for _, event := range trial.Events {
			after.Choices = append(after.Choices, event.Name)
		}
		parameters = append(parameters, after)
	}
	return parameters
}

func (a *analysis) Parameters() []models.Parameter { return a.parameters }

func (a *analysis) Contrast() models.Contrast {
	return models.Contrast{Quantity: models.Difference, Percent: a.kind != ancova}
}

// CheckScenario implements models.ScenarioChecker.
func (a *analysis) CheckScenario(scenario models.Scenario) error {
	for arm, value := range scenario.Values["strategy"] {
		switch has := value.Uses; {
		case has(strategies.NonResponse) && a.kind == ancova:
			return fault.Trouble("NRI gives no score to analyse").
				Remedy(`set analysis to "mantel-haenszel" or "logistic" in the fit`)
		case has(strategies.Retrieved) && a.fallback == "":
			return fault.Trouble("the strategy retrieved needs subjects who were measured after an event").
				Remedy(`list one with handling = "treatment policy" under intercurrent`)
		case a.noBaseline && (has(strategies.LastMean) || has(strategies.ToBaseline) || has(strategies.Retrieved) && a.fallback == strategies.ToBaseline || !isNumber(scenario.Values["multiplier"][arm], 1)):
			return fault.Trouble("LMCF, RTB and multiplier start from the baseline, " +
				"and the data have baseline = false").
				Remedy("use another strategy, or delta")
		}
	}
	return nil
}

func isNumber(v models.Value, number float64) bool { return v.Plain() && v.Number == number }

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, 0)
	return err
}

func (a *analysis) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	if a.jackknife {
		return p, p.refitWithoutEach(ctx)
	}
	return p, p.sample(ctx)
}

func (a *analysis) Restore(trial *models.Trial, key random.Key, packed codec.Packed) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return p, packed.Unpack(&p.draws)
}
