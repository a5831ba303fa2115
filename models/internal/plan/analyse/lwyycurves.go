package analyse

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// MeanCount is the quantity of the mean number of events that a subject has had by a time.
const MeanCount = "mean_count"

// countTimes returns those at which it is reported: round ones that every arm reaches, and a common planned end.
func countTimes(data *followup.Data) []float64 {
	shortest := shortestFollowUp(data.Trial)
	times := followup.RoundTimes(shortest)[1:]
	planned := data.Planned[0]
	if slices.Max(data.Planned) == slices.Min(data.Planned) && planned <= shortest {
		isNear := func(time float64) bool { return math.Abs(time-planned) < 0.01*planned }
		times = append(slices.DeleteFunc(times, isNear), planned)
		slices.Sort(times)
	}
	return times
}

// describeMeanCounts adds each arm's observed curve, as estimates, a table and a figure.
func describeMeanCounts(data *followup.Data, test models.Test, d *models.Description) {
	trial := data.Trial
	times := countTimes(data)
	table := exhibit.NewTable("mean_count", trial.TimeUnit.Axis())
	cells := make([][]exhibit.Cell, len(times))
	panel := exhibit.Panel{
		X: followup.TimeAxis(trial, math.Inf(1)),
		Y: exhibit.Axis{Label: "Mean number of " + trial.Outcome, FromZero: true},
	}
	for arm, name := range trial.Arms {
		table.AddColumnFor(name, exhibit.ArmName(name))
		curve := followup.Incidence(trial.Arm(arm))
		for k, time := range times {
			mean, se := curve.At(time)
			e := models.Point(mean)
			cell := exhibit.Numbers("#", 2, mean)
			if se > 0 { // the interval is on the log scale
				e = test.Summarise(models.Wald{Estimate: math.Log(mean), SE: se / mean}).Exp()
				cell = intervalCell(e, 2)
			}
			cells[k] = append(cells[k], cell)
			d.Estimates = append(d.Estimates, e.Of(MeanCount, name, config.FormatNumber(time)))
		}
		series := curve.Series(1)
		series.Name = exhibit.ArmName(name)
		series.Arm = name
		series.Style = arm
		series.AtRisk = followup.AtRisk(trial.Arm(arm), panel.X.Ticks)
		panel.Series = append(panel.Series, series)
	}
	for k, time := range times {
		table.Add(exhibit.Short(time, 6), cells[k]...)
	}
	d.Tables = append(d.Tables, table, atRiskTable(trial))
	d.Charts = append(d.Charts, exhibit.Chart{Name: "mean_count", Panels: []exhibit.Panel{panel}})
}

// meanCounts gives the curves of completed datasets. An event at time t adds S(t−)/Y(t), and neither depends on the
// dataset: Y counts those whose completed follow-up reaches t, and S is from the observed competing events.
type meanCounts struct {
	data     *followup.Data
	times    []float64
	observed []followup.Cumulative // by arm
	ends     [][]float64           // of each arm's completed follow-up, in order
}

func newMeanCounts(data *followup.Data) *meanCounts {
	trial := data.Trial
	m := &meanCounts{data: data, times: countTimes(data), ends: make([][]float64, len(trial.Arms))}
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		end := s.FollowUp
		if _, imputed := slices.BinarySearch(data.Open[s.Arm], i); imputed {
			end = data.Planned[i]
		}
		m.ends[s.Arm] = append(m.ends[s.Arm], end)
	}
	for arm := range trial.Arms {
		slices.Sort(m.ends[arm])
		m.observed = append(m.observed, followup.Incidence(trial.Arm(arm)))
	}
	return m
}

// add puts some events of an arm into its mean counts.
func (m *meanCounts) add(means []float64, arm int, events []float64) {
	for _, time := range events {
		atRisk := len(m.ends[arm]) - followup.CountBefore(m.ends[arm], time)
		step := m.observed[arm].Lasting(time) / float64(atRisk)
		for k := followup.CountBefore(m.times, time*(1-followup.Rounding)); k < len(means); k++ {
			means[k] += step
		}
	}
}

// imputed returns an arm's mean count at each reported time, in each dataset.
func (m *meanCounts) imputed(
	arm int, counts *completed.Values, timed completed.Timed, datasets int,
) (all []completed.Series) {
	ofObserved := make([]float64, len(m.times))
	for _, s := range m.data.Trial.Arm(arm) {
		m.add(ofObserved, arm, s.Times)
	}
	for _, time := range m.times {
		all = append(all, completed.Series{Quantity: MeanCount, Arm: arm, Time: config.FormatNumber(time)})
	}
	var times []float64
	for dataset := range datasets {
		means := slices.Clone(ofObserved)
		for j, i := range counts.Subjects {
			times = timed.AppendTimes(times[:0], dataset, i, counts.In(dataset)[j])
			m.add(means, arm, times[len(m.data.Trial.Subjects[i].Times):])
		}
		for k, mean := range means {
			all[k].Estimates = append(all[k].Estimates, mean)
		}
	}
	return all
}
