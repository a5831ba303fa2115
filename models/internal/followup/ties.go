package followup

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/models"
)

// Rounding is the share of the mean time within which two times are one. It is that of R's survival package:
// the square root of the machine's precision.
const Rounding = 1.0 / (1 << 26)

// Tied returns a trial in which times that differ only by rounding are equal, as when years were worked out
// from dates. Such times become the one among them that is stated (a cut or a horizon), or else planned, or
// else the least. Stated times that are 0 are ignored.
func Tied(trial *models.Trial, stated ...float64) *models.Trial {
	times := make([]float64, len(trial.Subjects))
	var planned []float64
	for i := range trial.Subjects {
		times[i] = trial.Subjects[i].FollowUp
		planned = append(planned, trial.Subjects[i].Planned)
	}
	times = distinct(times)
	planned = distinct(planned)
	if len(times) == 0 {
		return trial
	}
	tolerance := Rounding * stat.Mean(times, nil)
	stated = distinct(slices.Clone(stated))
	all := distinct(slices.Concat(times, planned, stated))
	moved := map[float64]float64{}
	for start, end := 0, 1; end <= len(all); end++ {
		if end < len(all) && all[end]-all[end-1] <= tolerance {
			continue
		}
		if run := all[start:end]; len(run) > 1 {
			common := firstAmong(run, stated, planned)
			for _, time := range run {
				moved[time] = common
			}
		}
		start = end
	}
	if len(moved) == 0 {
		return trial
	}
	tied := trial.Clone()
	for i := range tied.Subjects {
		s := &tied.Subjects[i]
		if time, found := moved[s.FollowUp]; found {
			s.FollowUp = time
		}
		if time, found := moved[s.Planned]; found {
			s.Planned = time
		}
	}
	return tied
}

// distinct sorts times, and keeps one of each that is above 0.
func distinct(times []float64) []float64 {
	slices.Sort(times)
	return slices.DeleteFunc(slices.Compact(times), func(time float64) bool { return time <= 0 })
}

// firstAmong returns the first of a run that is in the first sorted list to have any, or else the run's first.
func firstAmong(run []float64, lists ...[]float64) float64 {
	for _, list := range lists {
		for _, time := range run {
			if _, found := slices.BinarySearch(list, time); found {
				return time
			}
		}
	}
	return run[0]
}
