package analyse

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// The quantities of an analysis of times to an event.
const (
	HazardRatio = "hazard_ratio"
	Incidence   = "incidence"
)

// Cox fits proportional hazards over all arms, and follows each arm's Kaplan–Meier curve.
type Cox struct {
	*followup.Data
	Grid    *hazard.Grid
	Stratum []int         // by subject
	Exits   []hazard.Exit // as observed
	// Start is where each fit starts from, and CurveTimes where the curves are reported.
	Start, CurveTimes []float64

	efron  bool
	pooled *hazard.Grid // without strata
	exits  *parallel.Memo[armKey, []hazard.Exit]
}

// curvePoints is the most times at which a curve is reported.
const curvePoints = 40

// NewCox prepares the analysis. Imputed events are at times when some event of the same stratum was observed.
func NewCox(data *followup.Data, strata []string, efron bool, datasets int) *Cox {
	stratum, count := modelmatrix.Strata(data.Trial, strata)
	events := make([][]float64, count)
	for i, s := range data.Trial.Subjects {
		if s.Event {
			events[stratum[i]] = append(events[stratum[i]], s.FollowUp)
		}
	}
	a := &Cox{
		Data:    data,
		Grid:    hazard.NewGrid(events),
		Stratum: stratum,
		efron:   efron,
		pooled:  hazard.NewGrid([][]float64{slices.Concat(events...)}),
		exits:   parallel.NewMemo[armKey, []hazard.Exit](8*datasets*len(slices.Concat(data.Open...))/len(data.Open), 96<<20).AtLeast(len(data.Open) + 4),
	}
	for i, s := range data.Trial.Subjects {
		a.Exits = append(a.Exits, a.Grid.Exit(stratum[i], s.FollowUp, s.Event))
	}
	times := a.pooled.Times[1:]
	for k, n := 1, min(curvePoints, len(times)); k <= n; k++ {
		a.CurveTimes = append(a.CurveTimes, times[k*len(times)/n-1])
	}
	return a
}

// Model returns that of the observed data, at Start.
func (a *Cox) Model() *hazard.Cox {
	model := hazard.NewCox(a.Grid, a.Design, a.Exits, a.efron)
	copy(model.Beta, a.Start)
	return model
}

// Sound fits a model, and reports whether every arm's ratio is finite.
func (a *Cox) Sound(model *hazard.Cox, tolerance float64) bool {
	sound := model.Fit(tolerance)
	for arm := 1; sound && arm < len(a.Open); arm++ {
		sound = model.Finite(arm - 1)
	}
	return sound
}

// RepeatedFit is the tolerance of a fit that is one of many. The step that meets it is still taken, which
// leaves an error of about its square.
const RepeatedFit = 1e-4

func (a *Cox) imputedExits(ctx context.Context, data completed.Completion, arm int) ([]hazard.Exit, error) {
	return a.exits.Get(armKey{values: data.Key(arm), arm: arm}, func() ([]hazard.Exit, error) {
		values, err := data.Values(ctx, arm, 0)
		if err != nil {
			return nil, err
		}
		exits := make([]hazard.Exit, len(values.Cells))
		for at, time := range values.Cells {
			i := values.Subjects[at%len(values.Subjects)]
			exits[at] = a.Grid.Exit(a.Stratum[i], min(time, a.Planned[i]), time <= a.Planned[i])
		}
		return exits, nil
	})
}

// Analyse implements Analysis.
func (a *Cox) Analyse(ctx context.Context, data completed.Completion, ask Ask) (all []Series, err error) {
	datasets := data.Datasets()
	exits := make([][]hazard.Exit, len(a.Open))
	for arm := range exits {
		exits[arm], err = a.imputedExits(ctx, data, arm)
		if err != nil {
			return nil, err
		}
		if arm != models.Control {
			ratio := newSeries(HazardRatio, arm, Primary, datasets)
			ratio.Size = a.Design.Rows
			ratio.Coefficients = len(a.Names)
			all = append(all, ratio)
		}
	}
	failed := make([]bool, datasets)
	err = eachBlock(ctx, datasets, func(from, to int) {
		model := a.Model()
		for dataset := from; dataset < to; dataset++ {
			failed[dataset] = !a.refit(model, exits, dataset, dataset == from || failed[dataset-1])
			if failed[dataset] {
				continue
			}
			for j := range all {
				all[j].set(dataset, model.Beta[j], model.Variance(j))
			}
		}
	})
	for j := range all {
		all[j].Log = true
		if flagged(failed) > 0 {
			all[j].Failure = "the Cox likelihood is monotone" + inDatasets(flagged(failed), datasets)
		}
	}
	for arm := 0; ask.Treated == 0 && arm < len(exits); arm++ {
		all = append(all, a.curves(arm, exits[arm], datasets)...)
	}
	return all, err
}

// refit moves a model to a dataset. One that equals the last keeps its fit, so that the two give equal bits.
func (a *Cox) refit(model *hazard.Cox, exits [][]hazard.Exit, dataset int, afresh bool) bool {
	for arm, open := range a.Open {
		for j, i := range open {
			exit := exits[arm][dataset*len(open)+j]
			afresh = afresh || exit != model.Exits[i]
			model.Exits[i] = exit
		}
	}
	// A coefficient that had gone to its limit may now have to come back.
	if afresh && floats.Norm(model.Beta, math.Inf(1)) > 3 {
		clear(model.Beta)
	}
	return !afresh || a.Sound(model, RepeatedFit)
}

// curves returns an arm's imputed events, and its cumulative incidence at CurveTimes.
func (a *Cox) curves(arm int, exits []hazard.Exit, datasets int) []Series {
	open := a.Open[arm]
	slots := len(a.pooled.Times)
	fixed, counts := make([][2]float64, slots), make([][2]float64, slots) // those who leave, and those with the event
	count := func(into [][2]float64, exit hazard.Exit) {
		into[exit.Slot][0]++
		into[exit.Slot][1] += float64(stats.Indicator(exit.Event))
	}
	for i, s := range a.Trial.Subjects {
		if _, imputed := slices.BinarySearch(open, i); s.Arm == arm && !imputed {
			count(fixed, a.pooled.Exit(0, s.FollowUp, s.Event))
		}
	}
	all := []Series{{Quantity: models.ImputedEvents, Arm: arm, Estimates: make([]float64, datasets)}}
	for _, time := range a.CurveTimes {
		all = append(all, Series{
			Quantity:  Incidence,
			Arm:       arm,
			Time:      config.FormatNumber(time),
			Estimates: make([]float64, datasets),
		})
	}
	for dataset := range datasets {
		copy(counts, fixed)
		for j, exit := range exits[dataset*len(open):][:len(open)] {
			time := a.Planned[open[j]]
			if exit.Event {
				time = a.Grid.Times[exit.Slot]
				all[0].Estimates[dataset]++
			}
			count(counts, a.pooled.Exit(0, time, exit.Event))
		}
		surviving := 1.0
		atRisk := float64(len(a.Trial.Arm(arm)))
		next := 0
		for slot, c := range counts {
			surviving *= 1 - c[1]/max(atRisk, 1)
			atRisk -= c[0]
			if a.pooled.Times[slot] == a.CurveTimes[next] {
				next++
				all[next].Estimates[dataset] = 1 - surviving
			}
		}
	}
	return all
}
