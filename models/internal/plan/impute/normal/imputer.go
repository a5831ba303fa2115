package normal

import (
	"cmp"
	"context"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// imputer is the model of one trial, with its draws.
type imputer struct {
	settings *settings
	trial    *models.Trial
	// model is fitted to some of the values, and known has all that an imputation is given. They differ by the
	// values after a treatment-policy event. Neither has a composite event's, which are made up.
	model *model
	known *repeated.Data
	// regressors are the main effects among the model's terms.
	regressors *repeated.Regressors

	// The regressions among donors have these terms, and a design at each visit.
	donorTerms   []string
	donorDesigns []func() *donorDesign

	key      random.Key
	armKeys  []random.Key
	datasets int
	draws    codec.Bulk

	// What an arm's strategy comes to is kept, since a search or a map changes only δ.
	assignments *parallel.Memo[string, *assignment]
	rawSums     *parallel.Memo[string, *rawSums]
	rawValues   *parallel.Memo[string, *completed.Values]
}

var _ completed.Imputer = (*imputer)(nil)

// maxJackknife is the most subjects for a jackknife, whose work grows as their square.
const maxJackknife = 10_000

func (s *settings) Prepare(trial *models.Trial, key random.Key) (completed.Imputer, error) {
	known, err := repeated.New(trial.Without(models.Composite), s.spec)
	if err != nil {
		return nil, err
	}
	fitted := known
	if trial.PolicyEvent() != nil && !s.keep {
		fitted = known.Without(models.TreatmentPolicy)
	}
	im := &imputer{settings: s, trial: trial, known: known, key: key, datasets: s.imputations}
	im.model, err = newModel(fitted, s.needs.LeavesOut)
	if err != nil {
		return nil, err
	}
	if s.needs.LeavesOut {
		if len(trial.Subjects) > maxJackknife {
			return nil, fault.Cause("the jackknife takes at most %d subjects, and the trial has %d",
				maxJackknife, len(trial.Subjects)).
				Remedy("remove inference")
		}
		im.datasets = len(trial.Subjects) + 1
	}
	im.regressors, err = fitted.Regressors()
	if err != nil {
		return nil, err
	}
	for _, name := range trial.Arms {
		im.armKeys = append(im.armKeys, key.For("imputation").For(name))
	}
	return im, cmp.Or(im.layOutDonors(), im.makeRoom())
}

// makeRoom sizes the memos, and refuses draws that would not fit in memory.
func (im *imputer) makeRoom() error {
	const bytesPerNumber, bytesPerSubject = 8, 100
	arms := len(im.trial.Arms)
	visits := im.known.Visits
	missing := len(im.trial.Subjects) - len(models.Observed(im.trial.Subjects, visits))
	sumsPerDataset := visits * (len(im.regressors.OfLevel) + 2 + visits)

	im.assignments = parallel.NewMemo[string, *assignment](bytesPerSubject*missing, 16<<20).AtLeast(arms + 4)
	im.rawSums = parallel.NewMemo[string, *rawSums](bytesPerNumber*im.datasets*sumsPerDataset, 48<<20).AtLeast(arms + 4)
	im.rawValues = parallel.NewMemo[string, *completed.Values](bytesPerNumber*im.datasets*missing/arms, 48<<20)
	draws := max(im.settings.sampling.Draws, im.datasets)
	return mcmc.CheckSize(draws, im.model.drawSize()+arms*(sumsPerDataset+visits))
}

func (im *imputer) Layout() *completed.Layout {
	return &completed.Layout{
		Trial:           im.trial,
		Datasets:        im.datasets,
		Repeated:        im.regressors,
		CovarianceByArm: im.settings.spec.ByArm,
	}
}

func (im *imputer) Fit(ctx context.Context) error {
	if im.leavesOut() {
		return im.refitWithoutEach(ctx)
	}
	return im.sample(ctx)
}

func (im *imputer) State() any { return im.draws }

func (im *imputer) Restore(state codec.Packed) error { return state.Unpack(&im.draws) }

func (im *imputer) Pinned() completed.Imputation { return im.settings }

// Chains is 0 if the imputations are spaced out. Those from neighbouring sweeps may be correlated.
func (im *imputer) Chains() int {
	if im.settings.imputations == im.settings.sampling.Draws {
		return im.settings.sampling.Chains
	}
	return 0
}

func (im *imputer) leavesOut() bool { return im.settings.needs.LeavesOut }

// storedDraw returns one of the chains' draws, or of a jackknife's estimates.
func (im *imputer) storedDraw(index int) []float64 {
	size := im.model.drawSize()
	return im.draws[index*size:][:size]
}

// draw returns the parameters of one dataset.
func (im *imputer) draw(dataset int) []float64 {
	if im.leavesOut() {
		return im.storedDraw(dataset)
	}
	return im.storedDraw(dataset * im.settings.sampling.Draws / im.datasets)
}

// nobody stands for the subject whom a whole dataset leaves out.
const nobody = -1

// omitted returns the subject that a dataset leaves out.
func (im *imputer) omitted(dataset int) int {
	if im.leavesOut() && dataset > 0 {
		return dataset - 1
	}
	return nobody
}

// unchanged returns the outcome, less its offset, of a subject who stays at its baseline.
func (im *imputer) unchanged(subject int) float64 {
	return im.trial.Scale.Unchanged(im.trial.Subjects[subject].Y[0]) - im.known.Subjects[subject].Offset
}
