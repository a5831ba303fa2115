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
func (p *posterior) schedule() []float64 {
	const few = 50
	horizon := p.data.cuts[len(p.data.cuts)-1]
	distinct := map[float64]bool{}
	most := 0
	for _, s := range p.trial.Subjects {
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

// Calibrate takes the PMLE, or the UWLE if that failed.
func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	f := &p.Fits[pmle]
	if f.Failure != "" {
		f = &p.Fits[uwle]
	}
	between := f.Variances.Between
	correlation := between[0][1] / math.Sqrt(max(between[0][0]*between[1][1], 1e-300))
	g := &generator{
		Times:       p.schedule(),
		Cuts:        p.data.cuts,
		DropoutOf:   "arm",
		LeavesAt:    "any time",
		ErrorSD:     generate.Round(p.spread * math.Sqrt(f.Variances.Error)),
		InterceptSD: generate.Round(p.spread * math.Sqrt(between[0][0])),
		SlopeSD:     generate.Round(p.slopeUnit() * math.Sqrt(between[1][1])),
		Correlation: generate.Round(min(1, max(-1, correlation))),
	}
	control := *p.data
	control.subjects = control.subjects[:len(p.trial.Arm(models.Control))]
	surviving := control.lifeTable(func(s *subject) bool { return s.died })
	followed := p.lifeTable(func(s *subject) bool { return !s.died })
	for j := range g.Cuts {
		g.Dropout = append(g.Dropout, generate.Round(min(0.99, 1-surviving[j+1]/max(surviving[j], 1e-300))))
		g.Staggered = append(g.Staggered, generate.Round(min(0.99, 1-followed[j+1]/max(followed[j], 1e-300))))
	}
	for arm, name := range p.arms {
		g.Arms = append(g.Arms, armSpec{
			ArmSpec:   generate.ArmSpec{Name: name, Subjects: sizes[arm]},
			Intercept: generate.RoundMean(p.parameter(f, 2*arm).Estimate, math.Hypot(g.InterceptSD, g.ErrorSD)),
			Slope: generate.RoundMean(p.parameter(f, 2*arm+1).Estimate,
				math.Hypot(g.SlopeSD, g.ErrorSD/g.Cuts[len(g.Cuts)-1])),
		})
	}
	fitted := models.NewMAR(mechanism, len(p.arms))
	fitted.Name = "as fitted"
	for i, parameter := range mechanism {
		alpha := p.parameter(f, 2*len(p.arms)+i).Estimate
		value := models.Value{Number: generate.Round(alpha)}
		fitted.Values[parameter.Name] = slices.Repeat([]models.Value{value}, len(p.arms))
	}
	return g, &fitted
}
