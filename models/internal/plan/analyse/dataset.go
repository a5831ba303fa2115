package analyse

import (
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Dataset is one completed trial.
type Dataset struct {
	Trial *models.Trial
	// Visit is that of the analysis, as an index into each subject's Y. Other visits may still have missing values.
	Visit int
	// OfChange says that a repeated outcome is to be taken less its baseline.
	OfChange bool
	// Covariates has a row for each subject of a repeated outcome: its baseline and covariates, centred and of full
	// rank. The rows are empty unless the analysis is Adjusted.
	Covariates [][]float64
	// Ask says which estimates are wanted, so that the others may be left out. Alone says that there is no other
	// dataset.
	Ask   Ask
	Alone bool
}

// Outcome returns a subject's score.
func (d Dataset) Outcome(subject int) float64 {
	s := &d.Trial.Subjects[subject]
	if d.OfChange {
		return s.Y[d.Visit] - s.Y[0]
	}
	return s.Y[d.Visit]
}

// Response returns 1 if a subject responds, or has a binary trial's event, and otherwise 0.
func (d Dataset) Response(subject int) float64 {
	s := &d.Trial.Subjects[subject]
	if d.Trial.Endpoint == models.Binary {
		return s.Y[0]
	}
	return float64(stats.Indicator(d.Trial.RespondsAt(s, d.Visit)))
}

// Estimate is one quantity in one dataset.
type Estimate struct {
	Quantity string
	Arm      int
	Role     completed.Role
	Log      bool // Value is a logarithm

	Value, Variance float64
	DF              float64 // 0 for a normal reference

	// Exact says that it is a plain share or count, which is given no variance.
	Exact bool
	// Limits, if set, gives the interval that leaves some share in each tail, in place of Wald's. It is not pooled.
	Limits func(tail float64) (lower, upper float64)
	// Size is the subjects behind so many Coefficients, if its standard error holds only in large samples.
	Size, Coefficients int
	// Failure says why this one has no value, though others may, and Note what a reader should know about it.
	Failure, Note string

	// Test names that of a Statistic, as in "the log-rank test". It is another test of the primary question.
	// On any other estimate, it names the test that gives the verdict in place of Wald's, and Score is that test's
	// signed normal score.
	Test  string
	Score float64
	// Strata are the counts behind a difference in risk. With them, the score test takes the place of Wald's where
	// that has no variance.
	Strata        []twobytwo.Table
	ScoreInterval bool // it does so in any case
}

// The quantities that several analyses have, or that a generator knows the truth of.
const (
	Risk        = "risk"
	OddsRatio   = "odds_ratio"
	HazardRatio = "hazard_ratio"
	RateRatio   = "rate_ratio"
	Incidence   = "incidence"
)
