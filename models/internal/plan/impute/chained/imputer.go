package chained

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// imputer is the regressions of one trial, with their draws.
type imputer struct {
	*design
	settings *settings
	layout   *completed.Layout
	key      random.Key
	groups   []*group
	// incomplete has, by arm, the subjects who lack something.
	incomplete [][]int

	records    codec.Bulk
	recordSize int
	// passes keeps each arm's forward pass, which a δ that is not carried leaves as it is.
	passes *parallel.Memo[string, *passed]
}

var (
	_ completed.Imputer         = (*imputer)(nil)
	_ completed.BaselineImputer = (*imputer)(nil)
	_ completed.Generating      = (*imputer)(nil)
)

func (s *settings) Prepare(trial *models.Trial, key random.Key) (completed.Imputer, error) {
	if err := s.check(trial); err != nil {
		return nil, err
	}
	d, err := s.layOut(trial)
	if err != nil {
		return nil, err
	}
	im := &imputer{design: d, settings: s, key: key}
	im.formGroups()
	for _, r := range im.regressions() {
		if r.needed && r.unfit != nil {
			return nil, r.unfit
		}
		r.at = im.recordSize
		im.recordSize += 1 + r.storedSize()
	}

	regressors, err := repeated.NewRegressors(im.withStandIns(trial), modelmatrix.AllTerms(trial))
	if err != nil {
		return nil, err
	}
	im.layout = &completed.Layout{Trial: trial, Datasets: s.datasets, Repeated: regressors, CovarianceByArm: !s.pooled}

	const number = 8 // bytes
	cells := 0
	for _, subjects := range im.incomplete {
		cells = max(cells, len(subjects)*trial.LastVisit())
	}
	im.passes = parallel.NewMemo[string, *passed](number*s.datasets*cells, 48<<20).AtLeast(len(trial.Arms) + 1)
	return im, mcmc.CheckSize(s.datasets, im.recordSize+cells*len(trial.Arms))
}

// check refuses what no regression can mend.
func (s *settings) check(trial *models.Trial) error {
	for _, i := range trial.LackingBaselines() {
		subject := &trial.Subjects[i]
		from := trial.FirstEvent(subject, models.Composite)
		if from < len(subject.Y) && math.IsNaN(subject.Y[from]) && trial.Valueless() == "" && !s.needs.OfResponders {
			return fault.Cause("subject %s lacks the baseline that its composite event's value needs",
				subject.ID).
				Remedy(`fill it in, or set incomplete = "exclude"`)
		}
	}
	if visit := s.needs.Visit + 1; s.needs.OfResponders && unmeasured(trial, visit) != "" {
		return fault.Cause("%s", unmeasured(trial, visit)).
			Remedy("choose another visit, or define responder without it")
	}
	return nil
}

// unmeasured says why nobody's response at a visit can be judged, or returns "".
func unmeasured(trial *models.Trial, visit int) string {
	for _, limit := range trial.Responder {
		for j, a := range trial.Auxiliaries {
			for _, at := range []int{visit, 0} {
				v := &variable{name: a.Name, visit: at, source: ofAuxiliary, index: j}
				if limit.OnMeasure(j) && (at > 0 || limit.Of != models.Measured) && observedOf(v, trial) == nil {
					return "the response needs " + v.words(trial) + ", which nobody has"
				}
			}
		}
	}
	return ""
}

func (im *imputer) formGroups() {
	byArm := make([][]int, len(im.trial.Arms))
	im.incomplete = make([][]int, len(byArm))
	for i, s := range im.trial.Subjects {
		byArm[s.Arm] = append(byArm[s.Arm], i)
		if slices.ContainsFunc(im.known.values[i], math.IsNaN) {
			im.incomplete[s.Arm] = append(im.incomplete[s.Arm], i)
		}
	}
	if im.settings.pooled {
		im.groups = []*group{im.newGroup("", slices.Concat(byArm...))}
		return
	}
	for arm, subjects := range byArm {
		im.groups = append(im.groups, im.newGroup(" in "+exhibit.ArmName(im.trial.Arms[arm]), subjects))
	}
}

func (im *imputer) groupOf(arm int) *group { return im.groups[arm%len(im.groups)] }

func (im *imputer) regressions() (all []*regression) {
	for _, g := range im.groups {
		all = slices.Concat(all, g.equations, g.steps)
	}
	return all
}

// withBaselines returns the trial with a value in each hole at baseline.
func (im *imputer) withBaselines(trial *models.Trial, value func(r *regression, place int) float64) *models.Trial {
	filled := *trial
	filled.Subjects = slices.Clone(trial.Subjects)
	for _, r := range im.regressions() {
		if r.visit > 0 || r.source == ofAuxiliary {
			continue
		}
		for place, i := range r.imputed {
			s := &filled.Subjects[i]
			s.Y = slices.Clone(s.Y)
			s.Covariates = slices.Clone(s.Covariates)
			*r.in(s) = value(r, place)
		}
	}
	return &filled
}

// withStandIns has values of other subjects in the holes at baseline, so that an analysis can be laid out and
// checked. No estimate rests on them.
func (im *imputer) withStandIns(trial *models.Trial) *models.Trial {
	return im.withBaselines(trial, func(r *regression, place int) float64 {
		return im.known.values[r.fitted[place%len(r.fitted)]][r.j]
	})
}

func (im *imputer) WithBaselines(dataset int) *models.Trial {
	record := im.record(dataset)
	return im.withBaselines(im.layout.Trial, func(r *regression, place int) float64 { return r.stored(record)[place] })
}

func (im *imputer) record(dataset int) []float64 {
	return im.records[dataset*im.recordSize:][:im.recordSize]
}

func (im *imputer) Layout() *completed.Layout        { return im.layout }
func (im *imputer) State() any                       { return im.records }
func (im *imputer) Restore(state codec.Packed) error { return state.Unpack(&im.records) }
func (im *imputer) Pinned() completed.Imputation     { return im.settings }

// Chains is 0, since the datasets are tied to one another only through the holes.
func (*imputer) Chains() int { return 0 }
