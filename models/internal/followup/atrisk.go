package followup

import (
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// RoundTimes returns up to nine, from 0 to the longest.
func RoundTimes(longest float64) (times []float64) {
	step := math.Pow(10, math.Floor(math.Log10(longest/8)))
	factors := []float64{1, 2, 5, 10}
	step *= factors[slices.IndexFunc(factors, func(f float64) bool { return longest/(f*step) < 8.5 })]
	for k := 0.0; k*step*(1-Rounding) <= longest; k++ {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(k*step, 'g', 6, 64), 64)
		times = append(times, rounded)
	}
	return times
}

// TimeAxis returns an axis up to a horizon, with the ticks at which the numbers at risk are given.
func TimeAxis(trial *models.Trial, horizon float64) exhibit.Axis {
	ticks := RoundTimes(min(horizon, Longest(trial.Subjects)))
	return exhibit.Axis{Label: trial.TimeUnit.Axis(), FromZero: true, Ticks: ticks}
}

// AtRisk counts the subjects whose follow-up reaches each of some times.
func AtRisk(subjects []models.Subject, times []float64) []int {
	counts := make([]int, len(times))
	for k, time := range times {
		for i := range subjects {
			counts[k] += stats.Indicator(subjects[i].FollowUp >= time*(1-Rounding))
		}
	}
	return counts
}

// Censored returns the times up to a horizon at which follow-up ended otherwise than as ends picks. Of those that
// print could not tell apart, it keeps one.
func Censored(subjects []models.Subject, horizon float64, ends func(*models.Subject) bool) (times []float64) {
	for i := range subjects {
		if s := &subjects[i]; !ends(s) && s.FollowUp <= horizon {
			times = append(times, s.FollowUp)
		}
	}
	slices.Sort(times)
	nearest := min(horizon, Longest(subjects)) / maxSteps
	var kept []float64
	for _, time := range times {
		if kept == nil || time-kept[len(kept)-1] >= nearest {
			kept = append(kept, time)
		}
	}
	return kept
}
