// Package plan joins an imputation, an analysis and a pooling rule into what the stages need of a
// posterior, so that any three that suit one another can be swept, searched, mapped, exported and simulated.
package plan

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Plan is the three choices.
type Plan struct {
	Imputer  completed.Imputer
	Analysis analyse.Analysis
	Rule     pool.Rule
	Recipe   models.Recipe // the same three, for a reviewer

	Arms    []string
	Times   []string // of the analyses; one blank for an outcome without visits
	Primary int      // among them
	Count   int      // of datasets that can be exported
}

func (p *Plan) pool(series *analyse.Series) (pool.Pooled, error) {
	if series.Failure != "" {
		return pool.Pooled{}, &models.NoEstimateError{Reason: series.Failure}
	}
	pooled := p.Rule.Pool(series)
	pooled.Estimate += series.Shift
	if series.Role != analyse.Level && pooled.SE == 0 && !series.Counts.NeedsScore() {
		return pooled, &models.NoEstimateError{Reason: "the outcome does not vary, so there is no standard error"}
	}
	return pooled, nil
}

// effectOf returns a pooled contrast as it is tested.
func effectOf(series *analyse.Series, pooled pool.Pooled) models.Effect {
	if series.Counts.NeedsScore() {
		return series.Counts.Score(pooled.Wald, pooled.Between)
	}
	return pooled.Wald
}

// judge tests the primary contrast, and notes if the data are too few for the usual test.
func judge(series *analyse.Series, pooled pool.Pooled, test models.Test) models.Estimate {
	if series.Counts.NeedsScore() {
		return sparse.JudgeScored(test, effectOf(series, pooled))
	}
	e := test.Judge(pooled)
	if series.Counts != nil {
		e.Note = sparse.Doubt(test, e.Verdict, series.Counts.Score(pooled.Wald, pooled.Between))
	}
	if e.Note == "" && series.Coefficients > 0 {
		e.Note = sparse.DoubtRegression(test, e.Verdict, pooled.Wald, series.Size, series.Coefficients)
	}
	return e
}

// Series returns a treated arm's primary contrast in each dataset.
func (p *Plan) Series(ctx context.Context, scenario models.Scenario, arm int) (*analyse.Series, error) {
	all, err := p.Analysis.Analyse(ctx, p.Imputer.Under(scenario), analyse.Ask{Time: p.Primary, Treated: arm})
	if err != nil {
		return nil, err
	}
	return &all[slices.IndexFunc(all, func(s analyse.Series) bool { return s.Role == analyse.Primary && s.Arm == arm })], nil
}

// Effect implements models.Posterior.
func (p *Plan) Effect(ctx context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	series, err := p.Series(ctx, scenario, arm)
	if err != nil {
		return nil, err
	}
	pooled, err := p.pool(series)
	if err != nil {
		return nil, err
	}
	return effectOf(series, pooled), nil
}

// Evaluate implements models.Posterior. The rows go by role, then arm, then time.
func (p *Plan) Evaluate(ctx context.Context, scenario models.Scenario, test models.Test) ([]models.Estimate, error) {
	type placed struct {
		models.Estimate
		role analyse.Role
		arm  int
	}
	const extra = analyse.Statistic + 1
	var rows []placed
	data := p.Imputer.Under(scenario)
	for time, label := range p.Times {
		all, err := p.Analysis.Analyse(ctx, data, analyse.Ask{Time: time})
		if err != nil {
			return nil, err
		}
		rows = slices.Grow(rows, len(all)*(len(p.Times)-time)+2*(len(p.Arms)-1))
		for i := range all {
			series := &all[i]
			e, extras := p.summarise(series, test)
			if note := data.Note(time); series.Role == analyse.Primary && note != "" {
				e.Note = strings.TrimPrefix(e.Note+"; "+note, "; ")
			}
			rows = append(rows, placed{e.Of(series.Quantity, p.Arms[series.Arm], cmp.Or(series.Time, label)), series.Role, series.Arm})
			for j := 0; series.Role == analyse.Primary && time == p.Primary && j < len(extras); j++ {
				rows = append(rows, placed{extras[j].Of(extras[j].Quantity, p.Arms[series.Arm], label), extra, series.Arm})
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b placed) int { return cmp.Or(cmp.Compare(a.role, b.role), a.arm-b.arm) })
	estimates := make([]models.Estimate, len(rows))
	for i, row := range rows {
		estimates[i] = row.Estimate
	}
	return estimates, nil
}

func (p *Plan) summarise(series *analyse.Series, test models.Test) (e models.Estimate, extras []models.Estimate) {
	pooled, err := p.pool(series)
	switch {
	case err != nil:
		return models.Absent(err.Error()), nil
	case series.Role == analyse.Level && series.Variances == nil:
		e = models.Point(pooled.Estimate)
		e.MCSE = pooled.MCSE
	case series.Share:
		e = sparse.Risk(test, pooled.Wald, float64(series.Size))
	case series.Role == analyse.Level:
		e = test.Summarise(pooled)
	case series.Role == analyse.Primary:
		e = judge(series, pooled, test)
	default:
		e = test.JudgeOther(pooled, 0)
	}
	e.Note = analyse.JoinNotes(series.Note, e.Note)
	switch {
	case series.Log:
		e = e.Exp()
	case series.Role == analyse.Statistic:
		e.Value = e.Value / e.SE
		e.MCSE = e.MCSE / e.SE
		e.SE = math.NaN()
		e.Lower = math.NaN()
		e.Upper = math.NaN()
		e.Level = math.NaN()
	}
	return e, pooled.Extras
}

// Imputations implements models.Completer.
func (p *Plan) Imputations() int { return p.Count }

// Complete returns one of the very datasets that the estimates pool.
func (p *Plan) Complete(scenario models.Scenario, index, count int) *models.Trial {
	return p.Imputer.Under(scenario).Dataset(index * p.Count / count)
}
