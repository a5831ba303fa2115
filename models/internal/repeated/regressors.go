package repeated

import (
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Regressors is a trial as a regression at one visit takes it: the form of its outcome, and what it is adjusted for.
type Regressors struct {
	Trial *models.Trial
	Terms modelmatrix.Terms // as far as the trial has them
	// Rows has each subject's baseline and covariates, centred, without the columns that the others determine.
	Rows    *linalg.Rows
	OfLevel []bool // by column: it marks a level

	// OfChange says that the outcome is taken less each subject's baseline. It is if it was given as a change, and
	// the baseline is not among the terms.
	OfChange bool
	// Origin is about the mean outcome. It is taken off every outcome, so that the cross-products lose no digits.
	Origin float64

	meanBaseline float64
}

// NewRegressors lays a trial out. It passes over a covariate that the trial lacks, as a subgroup may.
func NewRegressors(trial *models.Trial, terms modelmatrix.Terms) (*Regressors, error) {
	narrowed := trial.WithCovariates(terms.Covariates)
	design, err := modelmatrix.New(narrowed, narrowed.Subjects, "in the trial")
	if err != nil {
		return nil, err
	}
	r := &Regressors{
		Trial: trial,
		Terms: modelmatrix.Terms{Baseline: terms.Baseline && !trial.NoBaseline, Covariates: narrowed.CovariateNames()},
		Rows:  design.Rows,
	}
	r.OfChange = trial.Scale == models.Change && !r.Terms.Baseline
	r.Origin = meanOutcome(trial, r.OfChange)
	r.meanBaseline, _ = stats.MeanSD(models.Observed(trial.Subjects, 0))

	discrete := modelmatrix.Discrete(narrowed)
	for _, covariate := range design.Of {
		r.OfLevel = append(r.OfLevel, discrete[covariate])
	}
	if r.Terms.Baseline {
		r.OfLevel = slices.Insert(r.OfLevel, 0, false)
		r.Rows = r.Rows.After(1, func(i int, first []float64) { first[0] = trial.Subjects[i].Y[0] - r.meanBaseline })
	}
	r.DropAliased()
	return r, nil
}

// DropAliased leaves out the columns that a constant and those before them determine, as SAS and R do.
func (r *Regressors) DropAliased() {
	aliased := sparse.Aliased(r.Rows)
	r.OfLevel = sparse.Without(r.OfLevel, aliased)
	r.Rows = r.Rows.WithoutColumns(aliased)
}

// Regressors returns the main effects among the model's terms. Its outcomes have the model's own offsets.
func (d *Data) Regressors() (*Regressors, error) {
	r, err := NewRegressors(d.Trial, modelmatrix.Terms{Baseline: d.HasBaseline(), Covariates: d.AdjustedFor()})
	if err != nil {
		return nil, err
	}
	r.Origin = d.Origin
	return r, nil
}

// Offset returns what is taken off a subject's outcomes.
func (r *Regressors) Offset(subject int) float64 {
	if r.OfChange {
		return r.Origin + r.Trial.Subjects[subject].Y[0]
	}
	return r.Origin
}

// Level names an arm's mean, and returns what is added to the regression's to give it. adjusted says that it is
// taken at the mean of the terms.
func (r *Regressors) Level(adjusted bool) (quantity string, shift float64) {
	return level(r.Trial, r.OfChange, adjusted && r.Terms.Baseline, r.Origin, r.meanBaseline)
}

func level(trial *models.Trial, ofChange, atBaseline bool, origin, baseline float64) (quantity string, shift float64) {
	switch {
	case trial.Scale == models.PercentChange || ofChange: // the outcome is a change already
		return trial.ChangeQuantity(), origin
	case atBaseline:
		return trial.ChangeQuantity(), origin - baseline
	}
	return "mean", origin
}

// CheckArms makes sure that a regression on the arms and these terms can tell the two apart, and has a residual.
func (r *Regressors) CheckArms() error {
	trial := r.Trial
	columns := len(r.OfLevel)
	if coefficients := len(trial.Arms) + columns; len(trial.Subjects) <= coefficients {
		return fault.Cause("the regression has %d coefficients for %s",
			coefficients, fault.Count(len(trial.Subjects), "subject")).
			Remedy("adjust for fewer covariates")
	}
	rows := r.Rows.Map(columns+len(trial.Arms)-1, func(i int, from, to []float64) {
		copy(to, from)
		if arm := trial.Subjects[i].Arm; arm != models.Control {
			to[columns+arm-1] = 1
		}
	})
	if arm := slices.Index(sparse.Aliased(rows)[columns:], true); arm >= 0 {
		return fault.Cause("arm %s is collinear with %s, so its effect cannot be told from theirs",
			trial.Arms[arm+1], fault.List(r.Terms.Names(), 6)).
			Remedy("remove a covariate, or pool its rare levels")
	}
	return nil
}
