package counts

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
)

var simulator = models.Simulator{
	Read: func(t *config.Table) models.Generator {
		t.Require("dispersion", "the variance of the subjects' own rates about 1; 0 for Poisson counts")
		s := spec{Dispersion: t.Float("dispersion", 0, config.Range{Max: 100}), FollowUpSpec: generate.ReadFollowUp(t)}
		if t.Has("timed") {
			s.Timed = t.Bool("timed", false)
		}
		if s.Design(models.Count, "").Stops && !s.Timed {
			t.Errorf(t.Peek("arms"), "retrieved needs the time of each event").Remedy("set timed = true")
		}
		return generator{spec: s}
	},
	Mechanism: generate.FollowUpMechanism("rate"), Block: 25,
}

// generator gives each subject a gamma frailty, which it keeps after leaving.
type generator struct{ spec spec }

type spec struct {
	Dispersion float64 `toml:"dispersion"`
	Timed      bool    `toml:"timed,omitzero"` // each event has a time
	generate.FollowUpSpec
}

func (g generator) Spec() any { return g.spec }

func (g generator) Null() models.Generator {
	g.spec.FollowUpSpec = g.spec.Alike()
	return g
}

var _ models.Movable = generator{}

func (g generator) Moved(amount float64) models.Generator {
	g.spec.FollowUpSpec = g.spec.Moved(amount)
	return g
}

func (g generator) Design() *models.Trial {
	design := g.spec.Design(models.Count, "events")
	design.Timed = g.spec.Timed
	return design
}

func (g generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	stream := key.Stream()
	causes := key.For("causes").Stream()
	further := generate.NewFurther(key)
	for arm, a := range g.spec.Arms {
		for range a.Subjects {
			index := len(r.Full.Subjects)
			s := generate.NewSubject(arm, index)
			frailty := 1.0
			if g.spec.Dispersion > 0 {
				frailty = g.spec.Dispersion * stream.Gamma(1/g.spec.Dispersion)
			}
			competing, retrieved := further.Draw(a)
			end := min(g.spec.FollowUp, competing)
			left := min(end, stream.ExpFloat64()/a.Leaving())
			s.Planned = g.spec.FollowUp
			s.Informative = causes.Uniform() < a.Informative()
			retrieved = retrieved && s.Informative && left < end
			after := a.Rate
			switch {
			case retrieved:
				after = a.RateIfRetrieved()
			case s.Informative:
				after = g.spec.RateAfter(truth, arm)
			}

			times := key.For("times").At(index)
			s.Y = []float64{0}
			seen := g.follow(s, left, stream.Poisson(frailty*a.Rate*left), times)
			full := g.follow(seen, end, stream.Poisson(frailty*after*(end-left)), times)
			full.Competed = competing == end
			r.Full.Subjects = append(r.Full.Subjects, full)
			if retrieved || left == end {
				seen = full
			}
			if retrieved {
				seen.Retrieved = true
				seen.Stopped = left
			}
			r.Observed.Subjects = append(r.Observed.Subjects, seen)
		}
	}
	control := g.meanRate(truth, models.Control)
	for arm := 1; arm < len(g.spec.Arms); arm++ {
		name := g.spec.Arms[arm].Name
		rate := g.meanRate(truth, arm)
		r.Truth = append(r.Truth, models.Point(rate/control).Of(analyse.RateRatio, name, ""))
		r.Truth = append(r.Truth, models.Point(rate-control).Of(models.RateDifference, name, ""))
	}
	return r
}

// follow returns a subject after further follow-up, in which it has so many events. Their times are uniform.
func (g generator) follow(s models.Subject, until, events float64, times random.Key) models.Subject {
	if g.spec.Timed {
		s.Times = slices.Clone(s.Times)
		for range int(events) {
			s.Times = append(s.Times, s.FollowUp+times.Uniform(len(s.Times))*(until-s.FollowUp))
		}
		slices.Sort(s.Times)
	}
	s.Y = []float64{s.Y[0] + events}
	s.FollowUp = until
	return s
}

// meanRate returns an arm's expected events over its expected time at risk, had everyone been followed.
func (g generator) meanRate(truth models.Scenario, arm int) float64 {
	// The expected time until something with a constant hazard happens, or follow-up ends.
	until := func(hazard float64) float64 {
		if hazard == 0 {
			return g.spec.FollowUp
		}
		return -math.Expm1(-hazard*g.spec.FollowUp) / hazard
	}
	a := g.spec.Arms[arm]
	atRisk := until(a.Competing)
	staying := until(a.Competing + a.Leaving())
	ofInformative := a.Retrieved*a.RateIfRetrieved() + (1-a.Retrieved)*g.spec.RateAfter(truth, arm)
	after := a.Informative()*ofInformative + (1-a.Informative())*a.Rate
	return (a.Rate*staying + after*(atRisk-staying)) / atRisk
}
