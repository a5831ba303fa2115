package slopes

import (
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
		Words:   models.Words{Label: "α₁ = {value}", Symbol: "α₁"},
	},
	{
		Name:    alphaSlope,
		Meaning: parameters[0].Meaning,
		Range:   config.Finite,
		Shared:  true,
		Words:   parameters[0].Words,
	},
}

var simulator = models.Simulator{
	Read:      readGenerator,
	Mechanism: func([]string) []models.Parameter { return mechanism },
	Block:     50,
}

// generator is the model of equation 2.2.
type generator struct {
	design
	SlopeSD     float64   `toml:"slope_sd"`
	Correlation float64   `toml:"correlation"`
	Arms        []armSpec `toml:"arms"`
}

// design is a generator's settings but for the slopes.
type design struct {
	Times []float64 `toml:"times"`
	Cuts  []float64 `toml:"cuts"`
	// Dropout is the chance of death or withdrawal in each interval: for a control subject with
	// the mean line, as in section 4.2, or over the whole control arm.
	Dropout   []float64 `toml:"dropout"`
	DropoutOf string    `toml:"dropout_of"`
	// Staggered is the chance that follow-up ends in each interval for no informative reason.
	Staggered []float64 `toml:"staggered"`
	// LeavesAt is when in its interval a subject leaves: at any time, or just after one of its visits.
	LeavesAt    string  `toml:"leaves_at"`
	ErrorSD     float64 `toml:"error_sd"`
	InterceptSD float64 `toml:"intercept_sd"`
}

type armSpec struct {
	generate.ArmSpec
	Intercept float64 `toml:"intercept"`
	Slope     float64 `toml:"slope"`
}

func requireNumber(t *config.Table, key string, allowed config.Range, purpose string) float64 {
	t.Require(key, purpose)
	return t.Float(key, 1, allowed)
}

func readDesign(t *config.Table) design {
	t.Require("times", "the times of measurement")
	t.Require("cuts", "the ends of the intervals of follow-up")
	g := design{
		Times:       t.Floats("times", config.Finite),
		Cuts:        followup.ReadCuts(t, maxCuts),
		ErrorSD:     requireNumber(t, "error_sd", config.Positive, "the SD of the measurement error"),
		InterceptSD: requireNumber(t, "intercept_sd", config.NonNegative, "the SD of the subjects' initial values"),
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
	return g
}

func readGenerator(t *config.Table) models.Generator {
	if t.Has("knots") {
		return readPiecewiseGenerator(t)
	}
	g := &generator{
		design:      readDesign(t),
		SlopeSD:     requireNumber(t, "slope_sd", config.NonNegative, "the SD of the subjects' slopes"),
		Correlation: t.Float("correlation", 0, config.Range{Min: -1, Max: 1}),
	}
	g.Arms = generate.ReadArms(t, func(t *config.Table, arm generate.ArmSpec) armSpec {
		return armSpec{
			ArmSpec:   arm,
			Intercept: requireNumber(t, "intercept", config.Finite, "the mean initial value"),
			Slope:     requireNumber(t, "slope", config.Finite, "the mean slope"),
		}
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

var _ models.Movable = (*generator)(nil)

// Moved changes the slopes by some SDs of the measurement error over the whole follow-up.
func (g *generator) Moved(amount float64) models.Generator {
	moved := *g
	moved.Arms = slices.Clone(g.Arms)
	for arm := 1; arm < len(g.Arms); arm++ {
		moved.Arms[arm].Slope += amount * g.ErrorSD / g.Cuts[len(g.Cuts)-1]
	}
	return &moved
}

// thresholds returns the α₀ⱼ that give control its stated survival Sⱼ: α₀ⱼ = scale·Φ⁻¹(1 − Sⱼ) − α'B.
// The scale is √(1 + α'Σα) over the whole arm, and 1 for a subject with the mean line.
// location is control's α'B, and variance is α'Σα.
func (g *design) thresholds(location, variance float64) []float64 {
	scale := 1.0
	if g.DropoutOf == "arm" {
		scale = math.Sqrt(1 + variance)
	}
	surviving := 1.0
	var thresholds []float64
	for _, chance := range g.Dropout {
		surviving *= 1 - chance
		thresholds = append(thresholds, scale*distuv.UnitNormal.Quantile(1-surviving)-location)
	}
	return thresholds
}

// leaving returns a time in the j-th interval, from a uniform draw.
func (g *design) leaving(j int, u float64) float64 {
	start := 0.0
	if j > 0 {
		start = g.Cuts[j-1]
	}
	visits := g.Times[passed(g.Times, start):passed(g.Times, g.Cuts[j])]
	if g.LeavesAt == "visit" && len(visits) > 0 {
		return visits[int(u*float64(len(visits)))]
	}
	return start + u*(g.Cuts[j]-start)
}

func (g *generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	stream := key.Stream()
	alpha := pair{truth.Number(alphaIntercept, 0), truth.Number(alphaSlope, 0)}
	root := square{ // the Cholesky factor of Σ_β
		{g.InterceptSD, 0},
		{g.SlopeSD * g.Correlation, g.SlopeSD * math.Sqrt(1-g.Correlation*g.Correlation)},
	}
	spread := root.transposed().apply(alpha)
	control := g.Arms[models.Control]
	thresholds := g.thresholds(alpha.dot(pair{control.Intercept, control.Slope}), spread.dot(spread))
	for arm, a := range g.Arms {
		for range a.Subjects {
			z := pair{stream.NormFloat64(), stream.NormFloat64()}
			line := pair{a.Intercept, a.Slope}.plus(1, root.apply(z))
			s := generate.NewSubject(arm, len(r.Full.Subjects))
			s.Times = g.Times
			s.Y = make([]float64, len(g.Times))
			s.FollowUp = g.Cuts[len(g.Cuts)-1]
			for i, time := range g.Times {
				s.Y[i] = line.dot(pair{1, time}) + g.ErrorSD*stream.NormFloat64()
			}
			r.Full.Subjects = append(r.Full.Subjects, s)
			g.censor(&s, alpha.dot(line), thresholds, stream)
			r.Observed.Subjects = append(r.Observed.Subjects, s)
		}
		r.Truth = append(r.Truth, models.Point(a.Slope).Of("slope", a.Name, ""))
		if arm != models.Control {
			r.Truth = append(r.Truth, models.Point(a.Slope-g.Arms[0].Slope).Of(models.Difference, a.Name, ""))
		}
	}
	return r
}

// censor ends a subject's follow-up, and drops its later measurements. location is α'β for its own line: it dies or
// withdraws by the j-th cut with probability Φ(α₀ⱼ + α'β).
func (g *design) censor(s *models.Subject, location float64, thresholds []float64, stream *random.Stream) {
	frailty := stream.NormFloat64() - location
	when := stream.Uniform()
	for j := range slices.Backward(g.Cuts) {
		// Follow-up that ends for another reason hides what happens in that interval.
		ended := stream.Uniform() < g.Staggered[j]
		if ended || frailty <= thresholds[j] {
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
}
