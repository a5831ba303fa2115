package analyse

import (
	"context"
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

// stratumCounts is the fast path. It counts each arm's responders once for all the comparisons that the arm is in.
type stratumCounts struct {
	settings stratified
	trial    *models.Trial
	stratum  []int       // by subject
	keys     []string    // by stratum
	sizes    [][]float64 // by arm and stratum
	counts   *parallel.Memo[armKey, responseCounts]
}

// responseCounts is an arm's.
type responseCounts struct {
	responders [][]float64 // by dataset and stratum
	imputed    int
}

func newStratumCounts(layout *completed.Layout, settings stratified) *stratumCounts {
	trial := layout.Trial
	stratum, keys := modelmatrix.KeyedStrata(trial, settings.strata)
	count := len(keys)
	a := &stratumCounts{
		settings: settings,
		trial:    trial,
		stratum:  stratum,
		keys:     keys,
		sizes:    stats.Matrix(len(trial.Arms), count),
		counts:   parallel.NewMemo[armKey, responseCounts](8*layout.Datasets*(count+3), 96<<20),
	}
	for i, s := range trial.Subjects {
		a.sizes[s.Arm][stratum[i]]++
	}
	return a
}

func (a *stratumCounts) count(ctx context.Context, data completed.Completion, arm, time int) (responseCounts, error) {
	return a.counts.Get(keyOf(data, arm, time), func() (responseCounts, error) {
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
		responders := stats.Matrix(data.Datasets(), len(observed))
		for dataset, byStratum := range responders {
			copy(byStratum, observed)
			for j, y := range values.In(dataset) {
				if i := values.Subjects[j]; a.trial.Responds(y, a.trial.Subjects[i].Y[0]) {
					byStratum[a.stratum[i]]++
				}
			}
		}
		return responseCounts{responders: responders, imputed: len(values.Subjects)}, nil
	})
}

func (a *stratumCounts) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	var all []completed.Series
	var control responseCounts
	for arm := range a.trial.Arms {
		if arm != models.Control && !ask.wants(arm) {
			continue
		}
		counts, err := a.count(ctx, data, arm, ask.Time)
		if err != nil {
			return nil, err
		}
		if ask.everything() {
			all = append(all, a.levels(arm, counts)...)
		}
		if arm == models.Control {
			control = counts
		} else {
			all = append(all, a.compare(arm, counts, control, ask)...)
		}
	}
	return all, nil
}

// levels returns an arm's risk p, whose variance is p(1 − p)/n, and its counts.
func (a *stratumCounts) levels(arm int, counts responseCounts) []completed.Series {
	datasets := len(counts.responders)
	n := floats.Sum(a.sizes[arm])
	risk := completed.NewSeries(Risk, arm, completed.Level, datasets)
	risk.Proportion = true
	risk.Size = int(n)
	responders := make([]float64, datasets)
	for dataset, byStratum := range counts.responders {
		responders[dataset] = floats.Sum(byStratum)
		p := responders[dataset] / n
		risk.Set(dataset, p, p*(1-p)/n)
	}
	return append([]completed.Series{risk}, headcounts(arm, responders, counts.imputed)...)
}

func (a *stratumCounts) compare(arm int, treated, control responseCounts, ask Ask) []completed.Series {
	datasets := len(treated.responders)
	difference := completed.NewSeries(models.Difference, arm, completed.Primary, datasets)
	difference.TestBy(a.settings.test)
	odds := completed.NewSeries(OddsRatio, arm, completed.Secondary, datasets)
	odds.Log = true
	cmh := completed.NewSeries("cmh", arm, completed.Statistic, datasets)
	cmh.Test = cmhTest

	tables := make([]twobytwo.Table, len(a.sizes[arm]))
	unweighted := 0 // subjects
	for j := range tables {
		tables[j] = twobytwo.Table{N: a.sizes[arm][j], N0: a.sizes[models.Control][j]}
		if !tables[j].Informs() {
			unweighted += int(tables[j].N + tables[j].N0)
		}
	}
	if !slices.ContainsFunc(tables, twobytwo.Table.Informs) {
		difference.Failure = noStratumInforms
		return []completed.Series{difference}
	}
	if unweighted > 0 {
		difference.Note = "strata that lack one of the two arms have no weight, which leaves out " +
			fault.Count(unweighted, "subject")
	}

	difference.Counts = &sparse.Tally{Keys: a.keys,
		Sizes:      tables,
		Treated:    treated.responders,
		Control:    control.responders,
		Degenerate: make([]bool, datasets),
		Planned:    a.settings.scoreInterval,
	}
	unbounded := 0 // odds ratios
	for dataset := range datasets {
		for j := range tables {
			tables[j].X = treated.responders[dataset][j]
			tables[j].X0 = control.responders[dataset][j]
		}
		estimate, variance := twobytwo.Difference(tables)
		difference.Set(dataset, estimate, variance)
		difference.Counts.Degenerate[dataset] = sparse.NoVariance(variance)
		if difference.Scores != nil {
			difference.Scores[dataset] = twobytwo.CMH(tables)
		}
		if !ask.everything() {
			continue
		}
		logOdds, variance := twobytwo.LogOddsRatio(tables)
		odds.Set(dataset, logOdds, variance)
		if math.IsNaN(logOdds) || math.IsInf(logOdds, 0) {
			unbounded++
		}
		cmh.Set(dataset, twobytwo.CMH(tables), 1)
	}

	if unbounded > 0 {
		odds.Failure = "an arm has no responders, or only responders, wherever the arms can be compared" +
			inDatasets(unbounded, datasets)
		note := odds.Failure + ", so there is no odds ratio"
		if !difference.Counts.NeedsScore() {
			note += ", and the interval may be too narrow"
		}
		difference.Note = completed.JoinNotes(difference.Note, note)
	}
	return []completed.Series{difference, odds, cmh}
}
