package analyse

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

var proportionalOddsEntry = Entry{
	Name:     "proportional-odds",
	Title:    "Proportional odds",
	Endpoint: models.Repeated,
	Contrast: models.Contrast{Quantity: OddsRatio, Ratio: true, Ordered: true},
	Steps:    true,
	Costly:   true,
	Read:     readProportionalOdds,
}

const (
	proportionality     = "proportionality"
	proportionalityTest = "the score test of proportional odds"
	ordinalDiverged     = "the proportional-odds model does not converge"
)

// orderedScale is the categories of an outcome, from the lowest.
type orderedScale struct {
	scores []float64
	labels []string
	stated bool // the data name them, so that even an outer one is known to be empty
}

func readProportionalOdds(settings *config.Table, trial *models.Trial) Analysis {
	readTest(settings)
	scale := orderedScale{scores: trial.Scores, labels: trial.Categories, stated: trial.Categories != nil}
	for _, score := range scale.scores[len(scale.labels):] {
		scale.labels = append(scale.labels, exhibit.Short(score, 9))
	}
	switch v := settings.Peek("analysis"); {
	case trial.Scale != models.Measured:
		settings.Errorf(v, "proportional odds are of the score as it was measured, and the outcome is a change").
			Remedy(`use the column of scores, or set change = false if the changes are the categories`)
	case scale.scores == nil && trial.Subjects == nil:
		settings.Errorf(v, "proportional odds need the outcome's categories, which this generator does not have").
			Remedy("calibrate the simulation from a fit of data with at most %d values", models.MaxScores)
	case scale.scores == nil:
		settings.Errorf(v, "proportional odds need an outcome with at most %d values", models.MaxScores).
			Remedy(`use analysis = "ranks"`)
	}
	if settings.Field("strata") != nil {
		settings.Errorf(settings.Peek("strata"), "proportional odds have no strata").
			Remedy("remove it, since the covariates are in the model")
	}
	return Analysis{
		Method:     models.ProportionalOdds,
		Adjusted:   true,
		Estimate:   scale.estimate,
		Regression: &Regression{Log: true, New: scale.regression},
		Words:      proportionalOddsWords,
		Program:    models.Program{Analysis: proportionalOddsProgram, Iterates: true},
		Exhibits:   scale.exhibits,
		Warnings:   scale.warnings,
		Columns:    []models.Column{scale.column()},
	}
}

func (o orderedScale) nearest(y float64) int { return models.Nearest(o.scores, y) }

// column has the category that is analysed.
func (o orderedScale) column() models.Column {
	return models.Column{
		Name:     "AVALCA1N",
		Label:    "Analysis Value Category 1 (N)",
		Exported: "category",
		Value: func(_ *models.Trial, s *models.Subject, visit int) float64 {
			return models.OnScale(o.scores, s.Y[visit])
		},
	}
}

// warnings questions an outer category that only a composite event leads to, if a number is imputed without bounds.
func (o orderedScale) warnings(recipe models.Recipe) []fault.Warning {
	trial := recipe.Trial
	if recipe.OnScale || recipe.Single || recipe.Bounds != nil {
		return nil
	}
	byEvent, otherwise := make([]bool, len(o.scores)), make([]bool, len(o.scores))
	imputes := false
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		switch y := s.Y[recipe.Visit]; {
		case math.IsNaN(y):
			imputes = true
		case trial.FirstEvent(s, models.Composite) <= recipe.Visit:
			byEvent[o.nearest(y)] = true
		default:
			otherwise[o.nearest(y)] = true
		}
	}
	for _, category := range []int{0, len(o.scores) - 1} {
		if imputes && byEvent[category] && !otherwise[category] {
			return []fault.Warning{{
				Cause: "Only a composite event leads to the category “" + o.labels[category] +
					"”, but a dropout can be imputed into it.",
				Remedy: `Set bounds to the other categories' numbers, or impute by chained with method = "ordinal".`,
			}}
		}
	}
	return nil
}

// sample returns a dataset as the model takes it, and each arm's count in each category. A category that nobody is
// in is no part of the model, which is what maximum likelihood comes to.
func (o orderedScale) sample(data Dataset, rows [][]float64) (sample glm.Categories, counts [][]float64) {
	subjects := data.Trial.Subjects
	counts = stats.Matrix(len(data.Trial.Arms), len(o.scores))
	sample = glm.Categories{Rows: rows, Y: make([]int, len(subjects))}
	sample.Weights = slices.Repeat([]float64{1}, len(subjects))
	for i := range subjects {
		sample.Y[i] = o.nearest(subjects[i].Y[data.Visit])
		counts[subjects[i].Arm][sample.Y[i]]++
	}
	places := make([]int, len(o.scores))
	for category := range places {
		places[category] = sample.Count
		sample.Count += stats.Indicator(!isEmpty(counts, category))
	}
	for i, category := range sample.Y {
		sample.Y[i] = places[category]
	}
	return sample, counts
}

func isEmpty(counts [][]float64, category int) bool {
	return !slices.ContainsFunc(counts, func(ofArm []float64) bool { return ofArm[category] > 0 })
}

// fitOrdinal says why there is no fit, if there is none.
func fitOrdinal(sample glm.Categories) (glm.Ordinal, error) {
	if sample.Count < 2 {
		return glm.Ordinal{}, &models.NoEstimateError{Reason: "every subject is in the same category"}
	}
	fit := sample.Fit()
	if !fit.Converged {
		return fit, &models.NoEstimateError{Reason: ordinalDiverged}
	}
	return fit, nil
}

// estimate is the model of McCullagh (1980), with standard errors from the observed information:
//
//	logit P(Y > k) = β·arm + γ'x − θₖ
func (o orderedScale) estimate(data Dataset) ([]Estimate, error) {
	arms := len(data.Trial.Arms)
	rows := stats.Matrix(len(data.Covariates), arms-1+len(data.Covariates[0]))
	for i, covariates := range standardised(data.covariateRows()).All() {
		if arm := data.Trial.Subjects[i].Arm; arm != models.Control {
			rows[i][arm-1] = 1
		}
		copy(rows[i][arms-1:], covariates)
	}
	sample, counts := o.sample(data, rows)
	fit, err := fitOrdinal(sample)
	if err != nil {
		return nil, err
	}

	var estimates []Estimate
	variances := fit.Variances()
	for arm := 1; arm < arms; arm++ {
		ratio := Estimate{Quantity: OddsRatio, Arm: arm, Role: completed.Primary, Log: true}
		ratio.Value = fit.Estimate[arm-1]
		ratio.Variance = variances[arm-1]
		ratio.Size = len(rows)
		ratio.Coefficients = len(fit.Estimate)
		ratio.Note = o.emptyInWords(counts)
		if slices.ContainsFunc(variances[arms-1:len(rows[0])], isUnbounded) {
			ratio.Note = completed.JoinNotes(ratio.Note, "a covariate separates the categories, so its own "+
				"coefficient is infinite, and the arm's is the limit that it tends to")
		}
		if isUnbounded(ratio.Variance) {
			ratio.Failure = "the arms' categories are separated, so the odds ratio is not finite"
		}
		estimates = append(estimates, ratio)
		if data.Ask.everything() {
			estimates = append(estimates, proportionalityOf(sample, fit, ratio))
		}
	}
	if data.Ask.everything() {
		estimates = append(estimates, o.shares(counts)...)
	}
	return estimates, nil
}

func isUnbounded(variance float64) bool { return !(variance < unbounded) }

// proportionalityOf tests whether an arm's log odds ratio rises or falls over the cuts.
func proportionalityOf(sample glm.Categories, fit glm.Ordinal, ratio Estimate) Estimate {
	e := Estimate{Quantity: proportionality, Arm: ratio.Arm, Role: completed.Check, Variance: 1}
	e.Test = proportionalityTest
	e.Value = sample.TrendOverCuts(fit, ratio.Arm-1)
	switch {
	case sample.Count < 3:
		e.Failure = "with two categories there is only one odds ratio"
	case ratio.Failure != "" || math.IsNaN(e.Value):
		e.Failure = "the data are too few to test it"
	}
	return e
}

// emptyInWords names the empty categories, but for those beyond the ends of a scale that only the data show.
func (o orderedScale) emptyInWords(counts [][]float64) string {
	first, last := 0, len(o.scores)-1
	for !o.stated && isEmpty(counts, first) {
		first++
	}
	for !o.stated && isEmpty(counts, last) {
		last--
	}
	var empty []string
	for category := first; category <= last; category++ {
		if isEmpty(counts, category) {
			empty = append(empty, o.labels[category])
		}
	}
	if empty == nil {
		return ""
	}
	return "the model leaves out any category that nobody is in (" + fault.List(quoted(empty), 6) + ")"
}

func (o orderedScale) shareOf(category int) string { return "share_" + o.labels[category] }

func (o orderedScale) shares(counts [][]float64) (estimates []Estimate) {
	for arm, ofArm := range counts {
		subjects := 0.0
		for _, count := range ofArm {
			subjects += count
		}
		for category, count := range ofArm {
			share := Estimate{Quantity: o.shareOf(category), Arm: arm, Value: count / subjects, Exact: true}
			estimates = append(estimates, share)
		}
	}
	return estimates
}

// regression is the model with any columns. The cuts stand for the first, which is constant.
func (o orderedScale) regression(_ *completed.Layout, design *linalg.Design) func(Dataset) (Fitted, error) {
	columns := design.Width - 1
	rows := stats.Matrix(design.Rows, columns)
	for j := range columns {
		for i, x := range design.Column(1 + j) {
			rows[i][j] = x
		}
	}
	return func(data Dataset) (Fitted, error) {
		sample, _ := o.sample(data, rows)
		fit, err := fitOrdinal(sample)
		if err != nil {
			return Fitted{}, err
		}
		variance := func(contrast []float64) float64 { return fit.Variance(contrast[1:]) }
		return Fitted{
			Beta:     append([]float64{0}, fit.Estimate[:columns]...),
			Variance: variance,
			Finite:   func(contrast []float64) bool { return !isUnbounded(variance(contrast)) },
		}, nil
	}
}
