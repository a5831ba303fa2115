package slopes

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/generate"
)

var mechanism = []models.Parameter{
	{
		Name:    alphaIntercept,
		Meaning: "probit coefficient of death or withdrawal on a subject's own initial value",
		Range:   config.Finite,
		Shared:  true,
		Words:   models.Words{Label: "α₁ = {value}"},
	},
	{Name: alphaSlope, Meaning: parameters[0].Meaning, Words: parameters[0].Words, Range: config.Finite, Shared: true},
}

var simulator = models.Simulator{
	Read:      readGenerator,
	Mechanism: func([]string) []models.Parameter { return mechanism },
	Block:     50,
}

// generator is the model of equation 2.2.
type generator struct {
	Times       []float64 `toml:"times"`
	Cuts        []float64 `toml:"cuts"`
	ErrorSD     float64   `toml:"error_sd"`
	InterceptSD float64   `toml:"intercept_sd"`
	SlopeSD     float64   `toml:"slope_sd"`
	Correlation float64   `toml:"correlation"`
	// Dropout is the chance of death or withdrawal in each interval: for a control subject with
	// the mean line, as in section 4.2, or over the whole control arm.
	Dropout   []float64 `toml:"dropout"`
	DropoutOf string    `toml:"dropout_of"`
	// Staggered is the chance that follow-up ends in each interval for no informative reason.
	Staggered []float64 `toml:"staggered"`
	// LeavesAt is when in its interval a subject leaves: at any time, or just after one of its visits.
	LeavesAt string    `toml:"leaves_at"`
	Arms     []armSpec `toml:"arms"`
}

type armSpec struct {
	generate.ArmSpec
	Intercept float64 `toml:"intercept"`
	Slope     float64 `toml:"slope"`
}

func readGenerator(t *config.Table) models.Generator {
	number := func(t *config.Table, key string, allowed config.Range, purpose string) float64 {
		t.Require(key, purpose)
		return t.Float(key, 1, allowed)
	}
	t.Require("times", "the times of measurement")
	t.Require("cuts", "the ends of the intervals of follow-up")
	g := &generator{
		Times:       t.Floats("times", config.Finite),
		Cuts:        followup.ReadCuts(t, maxCuts),
		ErrorSD:     number(t, "error_sd", config.Positive, "the SD of the measurement error"),
		InterceptSD: number(t, "intercept_sd", config.NonNegative, "the SD of the subjects' initial values"),
		SlopeSD:     number(t, "slope_sd", config.NonNegative, "the SD of the subjects' slopes"),
		Correlation: t.Float("correlation", 0, config.Range{Min: -1, Max: 1}),
		DropoutOf:   t.Choice("dropout_of", "arm", "average subject"),
		LeavesAt:    t.Choice("leaves_at", "any time", "visit"),
	}
	if len(slices.Compact(slices.Clone(g.Times))) != len(g.Times) || !slices.IsSorted(g.Times) {
		t.Errorf(t.Peek("times"), "times is out of order").
			Remedy("list the times of measurement in increasing order")
	}
	g.Dropout = generate.ReadSeries(t, "dropout", len(g.Cuts), config.Range{Max: 0.99},
		"the chance of death or withdrawal in each interval")
	g.Staggered = make([]float64, len(g.Cuts))
	if t.Has("staggered") {
		g.Staggered = generate.ReadSeries(t, "staggered", len(g.Cuts), config.Range{Max: 0.99}, "")
	}
	g.Arms = generate.ReadArms(t, func(t *config.Table, arm generate.ArmSpec) armSpec {
		return armSpec{arm, number(t, "intercept", config.Finite, "the mean initial value"), number(t, "slope", config.Finite, "the mean slope")}
	})
	return g
}

func (g *generator) Spec() any { return g }

func (g *generator) Design() *models.Trial {
	return &models.Trial{Endpoint: models.Slope, Outcome: "outcome", Cuts: g.Cuts, Arms: generate.ArmNames(g.Arms)}
}

func (g *generator) Null() models.Generator {
	null := *g
	null.Arms = slices.Repeat(g.Arms[:1], len(g.Arms))
	for i, arm := range g.Arms {
		null.Arms[i].ArmSpec = arm.ArmSpec
	}
	return &null
}

var _ generate.Movable = (*generator)(nil)

// Moved changes the slopes by some SDs of the measurement error over the whole follow-up.
func (g *generator) Moved(amount float64) models.Generator {
	moved := *g
	moved.Arms = slices.Clone(g.Arms)
	for arm := 1; arm < len(g.Arms); arm++ {
		moved.Arms[arm].Slope += amount * g.ErrorSD / g.Cuts[len(g.Cuts)-1]
	}
	return &moved
}

func (g *generator) thresholds(alpha pair, root square) []float64 {
	scale, surviving := 1.0, 1.0
	if g.DropoutOf == "arm" {
		spread := root.transposed().apply(alpha)
		scale = math.Sqrt(1 + spread.dot(spread))
	}
	var thresholds []float64
	for _, chance := range g.Dropout {
		surviving *= 1 - chance
		thresholds = append(thresholds, scale*distuv.UnitNormal.Quantile(1-surviving)-alpha.dot(pair{g.Arms[0].Intercept, g.Arms[0].Slope}))
	}
	return thresholds
}

// leaving returns a time in the j-th interval, from a uniform draw.
func (g *generator) leaving(j int, u float64) float64 {
	start := 0.0
	if j > 0 {
		start = g.Cuts[j-1]
	}
	if visits := g.Times[passed(g.Times, start):passed(g.Times, g.Cuts[j])]; g.LeavesAt == "visit" && len(visits) > 0 {
		return visits[int(u*float64(len(visits)))]
	}
	return start + u*(g.Cuts[j]-start)
}

func (g *generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	stream := key.Stream()
	alpha := pair{truth.Number(alphaIntercept, 0), truth.Number(alphaSlope, 0)}
	root := square{{g.InterceptSD, 0}, {g.SlopeSD * g.Correlation, g.SlopeSD * math.Sqrt(1-g.Correlation*g.Correlation)}}
	thresholds := g.thresholds(alpha, root)
	for arm, a := range g.Arms {
		for range a.Subjects {
			line := pair{a.Intercept, a.Slope}.plus(1, root.apply(pair{stream.NormFloat64(), stream.NormFloat64()}))
			s := generate.NewSubject(arm, len(r.Full.Subjects))
			s.Times, s.Y, s.FollowUp = g.Times, make([]float64, len(g.Times)), g.Cuts[len(g.Cuts)-1]
			for i, time := range g.Times {
				s.Y[i] = line.dot(pair{1, time}) + g.ErrorSD*stream.NormFloat64()
			}
			r.Full.Subjects = append(r.Full.Subjects, s)
			frailty := stream.NormFloat64() - alpha.dot(line)
			when := stream.Uniform()
			for j := range slices.Backward(g.Cuts) {
				// Follow-up that ends for another reason hides what happens in that interval.
				if ended := stream.Uniform() < g.Staggered[j]; ended || frailty <= thresholds[j] {
					s.FollowUp = g.leaving(j, when)
					s.Event = !ended
					if ended {
						s.FollowUp = min(s.FollowUp, g.Cuts[j]*(1-1e-9))
					}
				}
			}
			kept := passed(g.Times, s.FollowUp)
			s.Times = s.Times[:kept]
			s.Y = s.Y[:kept]
			r.Observed.Subjects = append(r.Observed.Subjects, s)
		}
		r.Truth = append(r.Truth, models.Point(a.Slope).Of("slope", a.Name, ""))
		if arm != models.Control {
			r.Truth = append(r.Truth, models.Point(a.Slope-g.Arms[0].Slope).Of(models.Difference, a.Name, ""))
		}
	}
	return r
}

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
	g := &generator{
		Times:       p.schedule(),
		Cuts:        p.data.cuts,
		DropoutOf:   "arm",
		LeavesAt:    "any time",
		ErrorSD:     generate.Round(p.spread * math.Sqrt(f.Variances.Error)),
		InterceptSD: generate.Round(p.spread * math.Sqrt(between[0][0])),
		SlopeSD:     generate.Round(p.slopeUnit() * math.Sqrt(between[1][1])),
		Correlation: generate.Round(min(1, max(-1, between[0][1]/math.Sqrt(max(between[0][0]*between[1][1], 1e-300))))),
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
		fitted.Values[parameter.Name] = slices.Repeat([]models.Value{{Number: generate.Round(p.parameter(f, 2*len(p.arms)+i).Estimate)}}, len(p.arms))
	}
	return g, &fitted
}
