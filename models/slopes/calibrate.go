package slopes

import (
	"maps"
	"math"
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
)

// schedule returns the trial's times of measurement if it keeps to a few, and otherwise as many
// equally spaced ones as its best-followed subjects have.
func schedule(trial *models.Trial, horizon float64) []float64 {
	const few = 50
	distinct := map[float64]bool{}
	most := 0
	for _, s := range trial.Subjects {
		kept := passed(s.Times, horizon)
		for _, time := range s.Times[:kept] {
			distinct[time] = true
		}
		most = max(most, kept)
	}
	if len(distinct) <= min(few, 2*most) {
		return slices.Sorted(maps.Keys(distinct))
	}
	times := make([]float64, most)
	for i := range times {
		times[i] = min(generate.Round(horizon*float64(i)/float64(most-1)), horizon)
	}
	return times
}

// calibrateDesign takes the trial's times, and its life tables. It leaves the SDs at 0.
func calibrateDesign(trial *models.Trial, d *data) design {
	g := design{Times: schedule(trial, d.cuts[len(d.cuts)-1]), Cuts: d.cuts, DropoutOf: "arm", LeavesAt: "any time"}
	control := *d
	control.subjects = control.subjects[:len(trial.Arm(models.Control))]
	surviving := control.lifeTable(func(s *subject) bool { return s.died })
	followed := d.lifeTable(func(s *subject) bool { return !s.died })
	for j := range g.Cuts {
		g.Dropout = append(g.Dropout, generate.Round(min(0.99, 1-surviving[j+1]/max(surviving[j], 1e-300))))
		g.Staggered = append(g.Staggered, generate.Round(min(0.99, 1-followed[j+1]/max(followed[j], 1e-300))))
	}
	return g
}

// Calibrate takes the PMLE, or the UWLE if that failed.
func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	f := &p.Fits[pmle]
	if f.Failure != "" {
		f = &p.Fits[uwle]
	}
	between := f.Variances.Between
	correlation := between[0][1] / math.Sqrt(max(between[0][0]*between[1][1], 1e-300))
	g := &generator{
		design:      calibrateDesign(p.trial, p.data),
		SlopeSD:     generate.Round(p.slopeUnit() * math.Sqrt(between[1][1])),
		Correlation: generate.Round(min(1, max(-1, correlation))),
	}
	g.ErrorSD = generate.Round(p.spread * math.Sqrt(f.Variances.Error))
	g.InterceptSD = generate.Round(p.spread * math.Sqrt(between[0][0]))
	for arm, name := range p.arms {
		g.Arms = append(g.Arms, armSpec{
			ArmSpec:   generate.ArmSpec{Name: name, Subjects: sizes[arm]},
			Intercept: generate.RoundMean(p.parameter(f, 2*arm).Estimate, math.Hypot(g.InterceptSD, g.ErrorSD)),
			Slope: generate.RoundMean(p.parameter(f, 2*arm+1).Estimate,
				math.Hypot(g.SlopeSD, g.ErrorSD/g.Cuts[len(g.Cuts)-1])),
		})
	}
	alpha := 2 * len(p.arms)
	return g, asFitted(len(p.arms), p.parameter(f, alpha).Estimate, p.parameter(f, alpha+1).Estimate)
}

// asFitted returns the mechanism that has α₁ and α₂.
func asFitted(arms int, alpha ...float64) *models.Scenario {
	fitted := models.NewMAR(mechanism, arms)
	fitted.Name = "as fitted"
	for i, parameter := range mechanism {
		value := models.Value{Number: generate.Round(alpha[i])}
		fitted.Values[parameter.Name] = slices.Repeat([]models.Value{value}, arms)
	}
	return &fitted
}
