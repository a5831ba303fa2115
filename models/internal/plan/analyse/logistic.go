package analyse

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Logistic regresses response on arm and covariates over all arms, and standardises: an arm's risk is the
// mean of what all subjects would have in it. The variance is that of Ye et al. (2023).
//
// If the arms are separated, only Firth's penalty gives a fit. It serves for the odds ratio. It would shrink a
// small arm's risk more than a large one's, which that variance does not allow for, so the risks are then unadjusted.
type Logistic struct {
	trial  *models.Trial
	design *linalg.Design // an indicator for each arm, then the covariates
}

// NewLogistic prepares the analysis. The covariates are standardised, so that their units do not matter, and
// one that the others determine is left out.
func NewLogistic(trial *models.Trial, covariates [][]float64) *Logistic {
	standard := stats.Matrix(len(covariates), len(covariates[0]))
	column := make([]float64, len(covariates))
	for j := range covariates[0] {
		for i, row := range covariates {
			column[i] = row[j]
		}
		mean, sd := stats.MeanSD(column)
		for i := 0; sd > 0 && i < len(column); i++ {
			standard[i][j] = (column[i] - mean) / sd
		}
	}
	aliased := sparse.Aliased(standard)
	rows := make([][]float64, len(trial.Subjects))
	for i := range rows {
		indicators := make([]float64, len(trial.Arms))
		indicators[trial.Subjects[i].Arm] = 1
		rows[i] = slices.Concat(indicators, sparse.Without(standard[i], aliased))
	}
	return &Logistic{trial: trial, design: linalg.NewDesign(rows, len(trial.Arms))}
}

// logisticSeries holds, by arm, each quantity; and by dataset, how its fit went.
type logisticSeries struct {
	risk, difference, ratio, odds []Series
	responders                    [][]float64
	limit, firth, failed          []bool
}

// Analyse implements Analysis.
func (a *Logistic) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]Series, error) {
	arms := len(a.trial.Arms)
	datasets := data.Datasets()
	values, err := allValues(ctx, data, arms, ask.Time)
	if err != nil {
		return nil, err
	}
	out := &logisticSeries{
		responders: stats.Matrix(arms, datasets),
		limit:      make([]bool, datasets),
		firth:      make([]bool, datasets),
		failed:     make([]bool, datasets),
	}
	for arm := range arms {
		out.risk = append(out.risk, newSeries(Risk, arm, Level, datasets))
		out.difference = append(out.difference, newSeries(models.Difference, arm, Primary, datasets))
		out.ratio = append(out.ratio, newSeries("risk_ratio", arm, Secondary, datasets))
		out.odds = append(out.odds, newSeries(OddsRatio, arm, Secondary, datasets))
		out.risk[arm].Size = len(a.trial.Arm(arm))
	}
	err = eachBlock(ctx, datasets, func(from, to int) {
		fit := glm.NewLogistic(a.design)
		y := make([]float64, a.design.Rows)
		predicted := stats.Matrix(arms, len(y))
		for i := range y {
			y[i] = float64(stats.Indicator(a.trial.RespondsAt(&a.trial.Subjects[i], ask.Time+1)))
		}
		for dataset := from; dataset < to; dataset++ {
			changed := dataset == from
			for _, v := range values {
				for j, i := range v.Subjects {
					response := float64(stats.Indicator(a.trial.Responds(v.In(dataset)[j], a.trial.Subjects[i].Y[0])))
					y[i], changed = response, changed || response != y[i]
				}
			}
			if changed {
				a.fit(fit, y, out, dataset)
			} else { // so that equal datasets give equal bits
				out.limit[dataset] = out.limit[dataset-1]
				out.firth[dataset] = out.firth[dataset-1]
				out.failed[dataset] = out.failed[dataset-1]
			}
			a.standardise(fit, y, predicted, out, dataset)
			if out.firth[dataset] {
				a.unadjust(out, dataset)
			}
		}
	})
	a.tally(out)
	return out.list(values), err
}

// fit takes Firth's estimate if separation reaches the arms' own coefficients.
func (a *Logistic) fit(fit *glm.Logistic, y []float64, out *logisticSeries, dataset int) {
	const hopeless = 1e3 // variance of a log odds ratio
	fits := func() bool {
		sound := fit.Fit(y, false)
		for arm := 1; arm < len(a.trial.Arms); arm++ {
			sound = sound && fit.Variance(a.contrast(arm)) < hopeless
		}
		return sound
	}
	sound := fits()
	if !sound { // the last dataset's estimate may have been too far off a start
		clear(fit.Beta)
		sound = fits()
	}
	out.limit[dataset] = sound && fit.Extreme
	out.firth[dataset] = !sound
	if !sound {
		out.failed[dataset] = !fit.Fit(y, true)
	}
}

func (a *Logistic) contrast(arm int) []float64 {
	weights := make([]float64, a.design.Width)
	weights[models.Control], weights[arm] = -1, 1
	return weights
}

func (a *Logistic) standardise(
	fit *glm.Logistic, y []float64, predicted [][]float64, out *logisticSeries, dataset int,
) {
	arms := len(predicted)
	n := float64(len(y))
	beta := slices.Clone(fit.Beta)
	for arm, risks := range predicted {
		copy(beta, slices.Repeat(fit.Beta[arm:arm+1], arms))
		a.design.Apply(risks, beta)
		stats.ExpAll(risks)
		for i, odds := range risks {
			risks[i] = 1 / (1 + 1/odds)
		}
	}
	// with is the covariance of the outcome and a prediction among some subjects.
	with := func(prediction []float64, from, to int) float64 {
		return stat.Covariance(y[from:to], prediction[from:to], nil)
	}
	controls := len(a.trial.Arm(models.Control))
	control := &out.risk[models.Control]
	for arm, from := 0, 0; arm < arms; arm++ {
		to := from + len(a.trial.Arm(arm))
		own := predicted[arm]
		risk, spread := stat.MeanVariance(own, nil)
		variance := max(0, (with(y, from, to)+spread-2*with(own, from, to))/float64(to-from)+(2*with(own, from, to)-spread)/n)
		out.risk[arm].set(dataset, risk, variance)
		out.responders[arm][dataset] = floats.Sum(y[from:to])
		if arm != models.Control {
			risk0 := control.Estimates[dataset]
			variance0 := control.Variances[dataset]
			shared := (with(predicted[0], from, to) + with(own, 0, controls) - stat.Covariance(own, predicted[0], nil)) / n
			out.difference[arm].set(dataset, risk-risk0, max(0, variance+variance0-2*shared))
			out.ratio[arm].set(dataset, math.Log(risk/risk0), max(0, variance/(risk*risk)+variance0/(risk0*risk0)-2*shared/(risk*risk0)))
			out.odds[arm].set(dataset, fit.Beta[arm]-fit.Beta[models.Control], fit.Variance(a.contrast(arm)))
		}
		from = to
	}
}

func (a *Logistic) table(out *logisticSeries, arm, dataset int) twobytwo.Table {
	return twobytwo.Table{
		X: out.responders[arm][dataset], N: float64(out.risk[arm].Size),
		X0: out.responders[models.Control][dataset], N0: float64(out.risk[models.Control].Size),
	}
}

// unadjust replaces a dataset's risks and their differences by the plain proportions'.
func (a *Logistic) unadjust(out *logisticSeries, dataset int) {
	for arm := range out.risk {
		t := a.table(out, arm, dataset)
		risk := t.X / t.N
		out.risk[arm].set(dataset, risk, risk*(1-risk)/t.N)
		estimate, variance := twobytwo.Difference([]twobytwo.Table{t})
		out.difference[arm].set(dataset, estimate, variance)
	}
}

// tally gives each difference its counts.
func (a *Logistic) tally(out *logisticSeries) {
	for arm := 1; arm < len(out.risk); arm++ {
		difference, flat := &out.difference[arm], 0
		difference.Size = a.design.Rows
		difference.Coefficients = a.design.Width
		difference.Counts = &sparse.Tally{Sizes: []twobytwo.Table{a.table(out, arm, 0)}}
		for dataset, separated := range out.firth {
			t := a.table(out, arm, dataset)
			degenerate := separated || sparse.NoVariance(difference.Variances[dataset])
			difference.Counts.Add([]float64{t.X}, []float64{t.X0}, degenerate)
			flat += stats.Indicator(t.X+t.X0 == 0 || t.X+t.X0 == t.N+t.N0)
		}
		if flat == len(out.firth) {
			out.odds[arm].Failure = "nobody responds in either arm, or everybody does"
		}
	}
}

func (s *logisticSeries) list(values []*completed.Values) (all []Series) {
	var note, failure string
	if count := flagged(s.limit); count > 0 {
		note = "the covariates fix some subjects' response" + inDatasets(count, len(s.limit)) + ", and the limit of the logistic fit is used"
	}
	firth := flagged(s.firth)
	if firth > 0 {
		note = JoinNotes(note, "the arms are separated"+inDatasets(firth, len(s.firth))+
			", and there the risks are not adjusted for covariates and the odds ratio is Firth's")
	}
	if count := flagged(s.failed); count > 0 {
		failure = "the logistic regression did not converge" + inDatasets(count, len(s.failed))
	}
	for arm := range s.risk {
		s.risk[arm].Share = true
		s.ratio[arm].Log = true
		s.odds[arm].Log = true
		s.difference[arm].Note = note
		if firth > 0 {
			s.ratio[arm].Failure = "the arms are separated, so a ratio of risks would rest on the penalty alone"
		} else if arm != models.Control && slices.Max(s.ratio[arm].Variances) == 0 {
			s.ratio[arm].Failure = "the variance of Ye et al. is not positive, as can happen with so few responders"
		}
		own := []Series{s.risk[arm], s.difference[arm], s.ratio[arm], s.odds[arm]}[:1+3*min(arm, 1)]
		for i := range own {
			own[i].Failure = cmp.Or(failure, own[i].Failure)
		}
		all = slices.Concat(all, own, headcounts(arm, s.responders[arm], len(values[arm].Subjects)))
	}
	return all
}
