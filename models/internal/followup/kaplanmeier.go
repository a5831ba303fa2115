package followup

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// maxSteps is about as many steps as a printed curve can show.
const maxSteps = 400

// KaplanMeier draws the product-limit estimate, up to a horizon, of the share of subjects whose
// follow-up has not yet ended in the way that ends picks.
func KaplanMeier(subjects []models.Subject, horizon float64, ends func(*models.Subject) bool) exhibit.Series {
	curve := productLimit(subjects, ends)
	series := exhibit.Series{Shape: exhibit.Step, Censored: Censored(subjects, horizon, ends)}
	last := 0.0
	series.Add(0, 1)
	for k, time := range curve.Times {
		if time <= horizon && series.Y[len(series.Y)-1]-curve.Surviving[k] >= 1.0/maxSteps/2 {
			series.Add(time, curve.Surviving[k])
		}
	}
	for i := range subjects {
		last = max(last, min(horizon, subjects[i].FollowUp))
	}
	surviving, _ := curve.At(last)
	series.Add(last, surviving)
	return series
}

// IntervalName writes the k-th interval of follow-up.
func IntervalName(cuts []float64, k int) string {
	if k == 0 {
		return "[0, " + exhibit.Short(cuts[0], 6) + "]"
	}
	return "(" + exhibit.Short(cuts[k-1], 6) + ", " + exhibit.Short(cuts[k], 6) + "]"
}

// Curve is the Kaplan–Meier estimate of survival, with a step at each event time.
type Curve struct {
	Times, Surviving []float64
	// Greenwood is the sum of d / (n(n − d)) up to each time.
	Greenwood []float64
}

// ProductLimit returns the curve of some subjects. Those censored at an event's time are at risk of it.
func ProductLimit(subjects []models.Subject) Curve {
	return productLimit(subjects, func(s *models.Subject) bool { return s.Event })
}

func productLimit(subjects []models.Subject, ends func(*models.Subject) bool) Curve {
	byTime := func(a, b models.Subject) int { return cmp.Compare(a.FollowUp, b.FollowUp) }
	sorted := slices.SortedFunc(slices.Values(subjects), byTime)
	var c Curve
	surviving, greenwood := 1.0, 0.0
	for i := 0; i < len(sorted); {
		time := sorted[i].FollowUp
		atRisk := float64(len(sorted) - i)
		events := 0.0
		for ; i < len(sorted) && sorted[i].FollowUp == time; i++ {
			events += float64(stats.Indicator(ends(&sorted[i])))
		}
		if events == 0 {
			continue
		}
		surviving *= 1 - events/atRisk
		if events < atRisk {
			greenwood += events / (atRisk * (atRisk - events))
		}
		c.Times = append(c.Times, time)
		c.Surviving = append(c.Surviving, surviving)
		c.Greenwood = append(c.Greenwood, greenwood)
	}
	return c
}

// At returns the estimate at a time, and its standard error.
func (c Curve) At(time float64) (surviving, se float64) {
	k, found := slices.BinarySearch(c.Times, time)
	if !found {
		k--
	}
	if k < 0 {
		return 1, 0
	}
	return c.Surviving[k], c.Surviving[k] * math.Sqrt(c.Greenwood[k])
}
