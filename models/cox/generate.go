package cox

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
)

var simulator = models.Simulator{
	Read:      func(t *config.Table) models.Generator { return generator{generate.ReadFollowUp(t)} },
	Mechanism: generate.FollowUpMechanism("hazard"),
	Block:     25,
}

// generator has constant hazards, which change when a subject leaves.
type generator struct{ spec generate.FollowUpSpec }

func (g generator) Spec() any { return g.spec }

func (g generator) Null() models.Generator { return generator{g.spec.Alike()} }

var _ models.Movable = generator{}

func (g generator) Moved(amount float64) models.Generator {
	return generator{spec: g.spec.Moved(amount)}
}

func (g generator) Design() *models.Trial { return g.spec.Design(models.TimeToEvent, "the event") }

func (g generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	stream := key.Stream()
	end := g.spec.FollowUp
	causes := key.For("causes").Stream()
	further := generate.NewFurther(key)
	for arm, a := range g.spec.Arms {
		for range a.Subjects {
			s := generate.NewSubject(arm, len(r.Full.Subjects))
			s.Informative = causes.Uniform() < a.Informative()
			s.Planned = end
			competing, retrieved := further.Draw(a)
			retrieved = retrieved && s.Informative
			after := a.Rate
			switch {
			case retrieved:
				after = a.RateIfRetrieved()
			case s.Informative:
				after = g.spec.RateAfter(truth, arm)
			}
			event := stream.ExpFloat64() / a.Rate
			left := stream.ExpFloat64() / a.Leaving()
			later := stream.ExpFloat64() / after
			if left < event {
				event = left + later
			}

			s.FollowUp = min(event, competing, end)
			s.Event = event == s.FollowUp
			s.Competed = competing == s.FollowUp
			r.Full.Subjects = append(r.Full.Subjects, s)
			switch {
			case left >= s.FollowUp:
			case retrieved:
				s.Retrieved = true
				s.Stopped = left
			default:
				s.FollowUp = left
				s.Event = false
				s.Competed = false
			}
			r.Observed.Subjects = append(r.Observed.Subjects, s)
		}
	}
	for arm, ratio := range g.limit(truth)[1:] {
		r.Truth = append(r.Truth, models.Point(ratio).Of(analyse.HazardRatio, g.spec.Arms[arm+1].Name, ""))
	}
	return r
}

// surviving returns the share of an arm that is free of the event at a time, had everyone been followed, and had
// nothing competed.
func (g generator) surviving(truth models.Scenario, arm int, t float64) float64 {
	a := g.spec.Arms[arm]
	stayed := math.Exp(-(a.Rate + a.Leaving()) * t)
	// Those who left with some hazard, and have since been free of the event at another.
	left := func(hazard, after float64) float64 {
		gap := a.Rate + a.Leaving() - after
		if math.Abs(gap*t) < 1e-8 {
			return stayed * hazard * t
		}
		return hazard * (math.Exp(-after*t) - stayed) / gap
	}
	lost := left(a.Dropout*(1-a.Retrieved), g.spec.RateAfter(truth, arm))
	retrieved := left(a.Dropout*a.Retrieved, a.RateIfRetrieved())
	return stayed + lost + left(a.Other, a.Rate) + retrieved
}

// limit returns the ratios that Cox's model would give in an endless trial with nobody lost. Dropout
// leaves the hazards no longer proportional, so this average is what there is to estimate.
func (g generator) limit(truth models.Scenario) []float64 {
	const steps, iterations = 400, 200
	arms := len(g.spec.Arms)
	atRisk := stats.Matrix(steps, arms)
	events := make([]float64, steps)
	total := make([]float64, arms)
	for arm, a := range g.spec.Arms {
		before := float64(a.Subjects)
		for k := range steps {
			after := float64(a.Subjects) * g.surviving(truth, arm, g.spec.FollowUp*float64(k+1)/steps)
			spared := math.Exp(-a.Competing * g.spec.FollowUp * (float64(k) + 0.5) / steps)
			atRisk[k][arm] = spared * (before + after) / 2
			events[k] += spared * (before - after)
			total[arm] += spared * (before - after)
			before = after
		}
	}
	ratios := slices.Repeat([]float64{1}, arms)
	expected := make([]float64, arms)
	for range iterations {
		clear(expected)
		for k, row := range atRisk {
			if events[k] > 0 {
				linalg.AddScaled(expected, events[k]/linalg.Dot(row, ratios), row)
			}
		}
		floats.DivTo(ratios, total, expected)
		floats.Scale(1/ratios[models.Control], ratios)
	}
	return ratios
}
