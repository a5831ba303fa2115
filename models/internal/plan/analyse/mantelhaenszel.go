package analyse

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// MantelHaenszel compares each treated arm's responders with control's over strata.
type MantelHaenszel struct {
	trial   *models.Trial
	stratum []int       // by subject
	sizes   [][]float64 // by arm and stratum
	counts  *parallel.Memo[armKey, responseCounts]
}

// responseCounts is an arm's responders, by dataset and stratum.
type responseCounts struct {
	cells   [][]float64
	imputed int
}

// NewMantelHaenszel prepares the analysis. strata names covariates.
func NewMantelHaenszel(trial *models.Trial, strata []string, datasets int) *MantelHaenszel {
	stratum, count := modelmatrix.Strata(trial, strata)
	a := &MantelHaenszel{
		trial: trial, stratum: stratum, sizes: stats.Matrix(len(trial.Arms), count),
		counts: parallel.NewMemo[armKey, responseCounts](8*datasets*(count+3), 96<<20),
	}
	for i, s := range trial.Subjects {
		a.sizes[s.Arm][stratum[i]]++
	}
	return a
}

func (a *MantelHaenszel) count(ctx context.Context, data completed.Completion, arm, time int) (responseCounts, error) {
	return a.counts.Get(armKey{data.Key(arm), arm, time}, func() (responseCounts, error) {
		values, err := data.Values(ctx, arm, time)
		if err != nil {
			return responseCounts{}, err
		}
		observed := make([]float64, len(a.sizes[arm]))
		for i := range a.trial.Subjects {
			if s := &a.trial.Subjects[i]; s.Arm == arm && a.trial.RespondsAt(s, time+1) {
				observed[a.stratum[i]]++
			}
		}
		cells := stats.Matrix(data.Datasets(), len(observed))
		for dataset, row := range cells {
			copy(row, observed)
			for j, y := range values.In(dataset) {
				if i := values.Subjects[j]; a.trial.Responds(y, a.trial.Subjects[i].Y[0]) {
					row[a.stratum[i]]++
				}
			}
		}
		return responseCounts{cells: cells, imputed: len(values.Subjects)}, nil
	})
}

// Analyse implements Analysis.
func (a *MantelHaenszel) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]Series, error) {
	var all []Series
	var control responseCounts
	for arm := range a.trial.Arms {
		if arm != models.Control && !ask.wants(arm) {
			continue
		}
		counts, err := a.count(ctx, data, arm, ask.Time)
		if err != nil {
			return nil, err
		}
		if ask.Treated == 0 {
			all = append(all, a.levels(arm, counts)...)
		}
		if arm == models.Control {
			control = counts
		} else {
			all = append(all, a.compare(arm, counts, control, ask.Treated == 0)...)
		}
	}
	return all, nil
}

func (a *MantelHaenszel) levels(arm int, counts responseCounts) []Series {
	risk := newSeries(Risk, arm, Level, len(counts.cells))
	responders := make([]float64, len(counts.cells))
	n := floats.Sum(a.sizes[arm])
	for dataset, row := range counts.cells {
		responders[dataset] = floats.Sum(row)
		p := responders[dataset] / n
		risk.set(dataset, p, p*(1-p)/n)
	}
	risk.Share = true
	risk.Size = int(n)
	return append([]Series{risk}, headcounts(arm, responders, counts.imputed)...)
}

func (a *MantelHaenszel) compare(arm int, own, control responseCounts, whole bool) []Series {
	datasets := len(own.cells)
	tables := make([]twobytwo.Table, len(a.sizes[arm]))
	lopsided := 0
	for j := range tables {
		tables[j] = twobytwo.Table{N: a.sizes[arm][j], N0: a.sizes[models.Control][j]}
		if !tables[j].Informs() {
			lopsided += int(tables[j].N + tables[j].N0)
		}
	}
	difference := newSeries(models.Difference, arm, Primary, datasets)
	odds := newSeries(OddsRatio, arm, Secondary, datasets)
	cmh := newSeries("cmh", arm, Statistic, datasets)
	if !slices.ContainsFunc(tables, twobytwo.Table.Informs) {
		difference.Failure = "no stratum has subjects of both arms"
		return []Series{difference}
	}
	unbounded := 0
	difference.Counts = &sparse.Tally{
		Sizes: tables, Treated: own.cells, Control: control.cells, Degenerate: make([]bool, datasets),
	}
	for dataset := range datasets {
		for j := range tables {
			tables[j].X = own.cells[dataset][j]
			tables[j].X0 = control.cells[dataset][j]
		}
		estimate, variance := twobytwo.Difference(tables)
		difference.set(dataset, estimate, variance)
		difference.Counts.Degenerate[dataset] = sparse.NoVariance(variance)
		if whole {
			odds.Estimates[dataset], odds.Variances[dataset] = twobytwo.LogOddsRatio(tables)
			unbounded += stats.Indicator(!(math.Abs(odds.Estimates[dataset]) < math.Inf(1)))
			cmh.set(dataset, twobytwo.CMH(tables), 1)
		}
	}
	if lopsided > 0 {
		difference.Note = fmt.Sprintf("strata that lack one of the two arms have no weight, which leaves out %s",
			fault.Count(lopsided, "subject"))
	}
	odds.Log = true
	if unbounded > 0 {
		odds.Failure = "an arm has no responders, or only responders, wherever the arms can be compared" + inDatasets(unbounded, datasets)
		consequence := ", so there is no odds ratio"
		if !difference.Counts.NeedsScore() {
			consequence += ", and the interval may be too narrow"
		}
		difference.Note = JoinNotes(difference.Note, odds.Failure+consequence)
	}
	return []Series{difference, odds, cmh}
}
