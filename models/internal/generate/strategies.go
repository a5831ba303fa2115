package generate

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// ByStrategy generates trials whose dropouts follow a strategy.
var ByStrategy = models.Simulator{
	Read: func(t *config.Table) models.Generator {
		return NewRepeated(ReadRepeated(t).ReadEstimand(t), followStrategy)
	},
	Mechanism: func(arms []string) []models.Parameter {
		parameters := strategies.Parameters(arms)
		// Non-response is a way to count, and no course.
		parameters[1].Choices = strategies.All[:slices.Index(strategies.All, strategies.NonResponse)]
		return parameters
	},
	Block: 25,
}

// followStrategy makes dropouts really follow a strategy, with δ on top.
func followStrategy(g *Repeated, truth models.Scenario, arm int, _ *random.Stream) Extend {
	strategy := truth.Values["strategy"][arm].Choice
	delta := truth.Values["delta"][arm]
	carry := truth.Values["carry"][arm].Choice == "true"
	referred := slices.Index(g.Design().Arms, truth.Values["reference"][arm].Choice)
	assigned := &g.Setup.Arms[arm].Class
	reference := &g.Setup.Arms[referred].Class
	afresh := strategy == strategies.Retrieved || strategy == strategies.Washout && arm != referred
	followed := assigned
	if strategies.Refers(strategy) {
		followed = reference
	}
	mean := make([]float64, len(assigned.Mean))
	other := make([]float64, len(assigned.Mean))
	fresh := make([]float64, len(assigned.Mean))
	return func(y []float64, last int, draw func(mean, sd float64) float64) {
		// The means are those given the subject's baseline.
		mean[0] = y[0]
		other[0] = y[0]
		fresh[0] = y[0]
		for k := 1; k < len(y); k++ {
			mean[k] = assigned.Centre(mean, k)
			other[k] = reference.Centre(other, k)
		}
		strategies.Redirect(mean[1:], other[1:], strategy, last, g.Unchanged(y[0]))
		// After a washout, the course is that of another subject of the reference arm with the same baseline.
		if afresh && last+1 < len(y) {
			for k := 1; k < len(y); k++ {
				fresh[k] = draw(reference.Centre(fresh, k), reference.SD[k])
			}
		}
		for k := last + 1; k < len(y); k++ {
			if afresh {
				y[k] = fresh[k]
				continue
			}
			y[k] = draw(followed.About(mean, y, k), followed.SD[k])
			if carry {
				y[k] += delta.At(k - 1).Number
			}
		}
		for k := last + 1; k < len(y); k++ {
			if !carry || afresh {
				y[k] += delta.At(k - 1).Number
			}
			if strategy == strategies.ToBaseline {
				y[k] -= g.Change(arm, k)
			}
		}
	}
}

// CalibrateByStrategy returns a generator of trials like one. Leaving is the first treatment-policy event,
// if it has any.
func CalibrateByStrategy(trial *models.Trial, sizes []int, pooled bool, responder models.Responder) models.Generator {
	spec := CalibrateRepeated(trial, sizes, len(trial.Visits)-1, pooled, models.TreatmentPolicy, models.Composite)
	if event := trial.PolicyEvent(); event != nil {
		spec.Event = event[0].Name
		spec.Retrieved = RetrievedShare(trial)
	}
	if responder != nil {
		spec.SetResponder(responder)
	}
	return NewRepeated(spec, followStrategy)
}

// RetrievedShare returns that of a trial's subjects who were measured at the last visit, among those who left or had
// a treatment-policy event. It is 0 if the trial has no such event.
func RetrievedShare(trial *models.Trial) float64 {
	if trial.PolicyEvent() == nil {
		return 0
	}
	var measured stats.Running
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		left := min(trial.FirstEvent(s, models.TreatmentPolicy), s.LastSeen()+1) < len(s.Y)
		if left && trial.FirstEvent(s, models.Composite) == len(s.Y) {
			measured.Add(float64(stats.Indicator(s.LastSeen() == len(s.Y)-1)))
		}
	}
	return Round(measured.Mean)
}
