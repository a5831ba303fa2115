package refbased

import (
	"cmp"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

type posterior struct {
	*analysis
	plan.Plan
	// normal has the values that the model is fitted to, and known those that an imputation is given.
	// Neither has a composite event's values, which are made up.
	normal
	known *repeated.Data
	trial *models.Trial
	z     completed.Regressors
	// adjusters are each subject's baseline and covariates.
	adjusters [][]float64
	ofLevel   []bool // by column of those

	key      random.Key
	streams  []random.Key // by arm
	datasets int
	draws    codec.Bulk

	plans  *parallel.Memo[string, *armPlan]
	sums   *parallel.Memo[string, *summary]
	values *parallel.Memo[string, *completed.Values]
}

// maxJackknife is the most subjects for a jackknife, whose work grows as their square.
const maxJackknife = 10_000

func (a *analysis) prepare(trial *models.Trial, key random.Key) (*posterior, error) {
	if name := trial.Valueless(); name != "" && a.kind == ancova {
		return nil, fault.Cause("the composite event %q states no value, so only an analysis of responders can "+
			"honour it",
			name).
			Remedy("give it a value")
	}
	p := &posterior{analysis: a, trial: trial, key: key, datasets: a.imputations}
	if err := p.layOut(); err != nil {
		return nil, err
	}
	if err := p.checkBounds(); err != nil {
		return nil, err
	}
	if err := p.chooseStructure(a.jackknife); err != nil {
		return nil, err
	}
	if a.jackknife {
		p.datasets = len(trial.Subjects) + 1
		if len(trial.Subjects) > maxJackknife {
			return nil, fault.Cause("the jackknife takes at most %d subjects, and the trial has %d",
				maxJackknife, len(trial.Subjects)).
				Remedy("remove inference")
		}
	}
	for _, name := range trial.Arms {
		p.streams = append(p.streams, key.For("imputation").For(name))
	}
	p.join()
	arms := len(trial.Arms)
	missing := len(trial.Subjects) - len(models.Observed(trial.Subjects, p.Visits))
	p.plans = parallel.NewMemo[string, *armPlan](100*missing, 16<<20).AtLeast(arms + 4)
	p.sums = parallel.NewMemo[string, *summary](8*p.datasets*p.Visits*(len(p.z.Rows[0])+1+p.Visits), 48<<20).AtLeast(arms + 4)
	p.values = parallel.NewMemo[string, *completed.Values](8*p.datasets*missing/arms, 48<<20)
	return p, mcmc.CheckSize(max(a.sampling.Draws, p.datasets), p.drawSize()+arms*p.Visits*(len(p.z.Rows[0])+p.Visits+2))
}

func (p *posterior) layOut() (err error) {
	p.known, err = repeated.New(p.trial.Without(models.Composite), p.spec)
	if err != nil {
		return err
	}
	p.Data = p.known
	if p.trial.PolicyEvent() != nil && !p.keep {
		p.Data = p.known.Without(models.TreatmentPolicy)
	}
	if err := p.CheckMeans(); err != nil {
		return err
	}
	p.settlement, err = p.Settle(p.Regression(), -1)
	return err
}

// join makes the plan's three choices.
func (p *posterior) join() {
	p.adjusters, p.ofLevel = p.Adjusters()
	for i, s := range p.Subjects {
		row := []float64{1}
		if p.adjusted {
			row = append(row, p.adjusters[i]...)
		}
		p.z.Rows, p.z.Offsets = append(p.z.Rows, row), append(p.z.Offsets, s.Offset)
	}
	p.Plan = plan.Plan{
		Imputer: p,
		Rule:    pool.Rubin{},
		Arms:    p.trial.Arms,
		Times:   p.trial.Visits[1:],
		Primary: p.visit,
		Count:   p.datasets,
	}
	if p.jackknife {
		p.Rule = pool.Jackknife{}
		p.Count = 1
	} else if p.imputations == p.sampling.Draws { // imputations from neighbouring sweeps may be correlated
		p.Rule = pool.Rubin{Chains: p.sampling.Chains}
	}
	p.Recipe = p.recipe()
	switch p.kind {
	case mantelHaenszel:
		p.Analysis = analyse.NewMantelHaenszel(p.trial, p.strata, p.datasets)
	case logistic:
		p.Analysis = analyse.NewLogistic(p.trial, p.adjusters)
	default:
		quantity, shift := p.Level(p.adjusted)
		p.Analysis = analyse.NewANCOVA(p.trial, p.z, p.datasets, quantity, shift)
	}
}

func (p *posterior) recipe() models.Recipe {
	r := models.Recipe{
		Imputation: "a multivariate normal model (Carpenter, Roger and Kenward 2013) with the terms " + p.Spec.Words() + ", whose covariance is " + p.structure.Title(),
		Analysis: map[string]models.Method{
			ancova:         models.ANCOVA,
			mantelHaenszel: models.MantelHaenszel,
			logistic:       models.Logistic,
		}[p.kind],
		Pooling:  models.Rubin,
		Visit:    p.visit + 1,
		OfChange: p.OfChange(),
		Strata:   p.strata,
	}
	if p.step > 0 {
		r.Imputation += ", and were rounded to multiples of " + config.FormatNumber(p.step)
	}
	if p.adjusted || p.kind == logistic {
		r.Baseline = p.HasBaseline()
		r.Covariates = p.AdjustedFor()
	}
	if p.jackknife {
		r.Pooling = models.Jackknife
	}
	return r
}

func (p *posterior) State() any { return p.draws }

// draw returns the parameters of one dataset.
func (p *posterior) draw(dataset int) []float64 {
	return p.draws[dataset*cmp.Or(p.sampling.Draws, p.datasets)/p.datasets*p.drawSize():][:p.drawSize()]
}

// omitted returns the subject that a dataset leaves out, or −1.
func (p *posterior) omitted(dataset int) int {
	if p.jackknife {
		return dataset - 1
	}
	return -1
}

func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	var responder models.Responder
	if p.kind != ancova {
		responder = p.trial.Responder
	}
	return generate.CalibrateByStrategy(p.trial, sizes, !p.spec.ByArm, responder), nil
}
