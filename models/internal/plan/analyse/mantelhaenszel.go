package analyse

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

var mantelHaenszelEntry = Entry{
	Name:       "mantel-haenszel",
	Title:      "Responders by the Mantel–Haenszel method",
	Endpoint:   models.Repeated,
	Contrast:   differenceInRisk,
	Keys:       []string{"strata"},
	Responders: true,
	Steps:      true,
	Read: func(settings *config.Table, trial *models.Trial) Analysis {
		return MantelHaenszel(modelmatrix.ReadStrata(settings, trial))
	},
}

// MantelHaenszel compares each treated arm's responders with control's, over the strata of some covariates.
// The formulas are in package twobytwo.
func MantelHaenszel(strata []string) Analysis {
	return Analysis{
		Method:     models.MantelHaenszel,
		Strata:     strata,
		Estimate:   func(data Dataset) ([]Estimate, error) { return estimateMantelHaenszel(data, strata) },
		Words:      mantelHaenszelWords,
		Program:    models.Program{Analysis: mantelHaenszelProgram + scoreProgram},
		OtherTests: []string{"cmh"},
		Fast:       func(layout *completed.Layout) Analyser { return newStratumCounts(layout, strata) },
	}
}

const (
	noStratumInforms = "no stratum has subjects of both arms"
	cmhTest          = "the Cochran–Mantel–Haenszel test"
)

func estimateMantelHaenszel(data Dataset, strata []string) ([]Estimate, error) {
	stratum, count := modelmatrix.Strata(data.Trial, strata)
	var estimates []Estimate
	for arm := 1; arm < len(data.Trial.Arms); arm++ {
		tables := make([]twobytwo.Table, count)
		for i := range data.Trial.Subjects {
			table := &tables[stratum[i]]
			switch data.Trial.Subjects[i].Arm {
			case arm:
				table.N++
				table.X += data.Response(i)
			case models.Control:
				table.N0++
				table.X0 += data.Response(i)
			}
		}
		if !slices.ContainsFunc(tables, twobytwo.Table.Informs) {
			return nil, &models.NoEstimateError{Reason: noStratumInforms}
		}
		difference := Estimate{Quantity: models.Difference, Arm: arm, Role: completed.Primary, Strata: tables}
		difference.Value, difference.Variance = twobytwo.Difference(tables)
		odds := Estimate{Quantity: OddsRatio, Arm: arm, Role: completed.Secondary, Log: true}
		odds.Value, odds.Variance = twobytwo.LogOddsRatio(tables)
		cmh := Estimate{Quantity: "cmh", Arm: arm, Role: completed.Statistic, Value: twobytwo.CMH(tables), Variance: 1}
		cmh.Test = cmhTest
		estimates = append(estimates, difference, odds, cmh)
	}
	return estimates, nil
}

func mantelHaenszelWords(recipe models.Recipe) Words {
	over := ""
	if recipe.Strata != nil {
		over = " over strata of " + fault.List(recipe.Strata, 9)
	}
	return Words{
		Estimate: responderName(recipe),
		Method:   "the Mantel–Haenszel difference" + over + ", with Sato's variance",
		Others:   "The Cochran–Mantel–Haenszel (CMH) statistic is pooled as a signed normal score.",
	}
}

const mantelHaenszelProgram = `# The Mantel-Haenszel difference in risk, with the variance of Sato (1989).
analyse <- function(d, treated) {
  d <- d[d$TRTPN %in% c(0, treated), ]
  total <- function(x, arm) c(rowsum(x * (d$TRTPN == arm), d$stratum))
  x1 <- total(d$y, treated)
  n1 <- total(1, treated)
  x0 <- total(d$y, 0)
  n0 <- total(1, 0)
  n <- n1 + n0
  weight <- sum(n1 * n0 / n)
  difference <- sum((x1 * n0 - x0 * n1) / n) / weight
  p <- sum((n1^2 * x0 - n0^2 * x1 + n1 * n0 * (n0 - n1) / 2) / n^2)
  q <- sum((x1 * (n0 - x0) + x0 * (n1 - x1)) / (2 * n))
  c(difference, sqrt(max(0, difference * p + q)) / weight, Inf)
}
degenerate <- function(each) each[2, ]^2 < 1e-15
score_strata <- d$stratum
`

// stratumCounts is the fast path. It counts each arm's responders once for all the comparisons that the arm is in.
type stratumCounts struct {
	trial   *models.Trial
	stratum []int       // by subject
	sizes   [][]float64 // by arm and stratum
	counts  *parallel.Memo[armKey, responseCounts]
}

// responseCounts is an arm's.
type responseCounts struct {
	responders [][]float64 // by dataset and stratum
	imputed    int
}

func newStratumCounts(layout *completed.Layout, strata []string) *stratumCounts {
	trial := layout.Trial
	stratum, count := modelmatrix.Strata(trial, strata)
	a := &stratumCounts{
		trial:   trial,
		stratum: stratum,
		sizes:   stats.Matrix(len(trial.Arms), count),
		counts:  parallel.NewMemo[armKey, responseCounts](8*layout.Datasets*(count+3), 96<<20),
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

	difference.Counts = &sparse.Tally{
		Sizes:      tables,
		Treated:    treated.responders,
		Control:    control.responders,
		Degenerate: make([]bool, datasets),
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
