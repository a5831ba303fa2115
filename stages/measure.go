package stages

import (
	"cmp"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// measure is the mean, risk or rate by which a tipping point is put in context.
type measure struct {
	name    string // as in "mean HAMD at visit 7"
	peers   string // whom the dropouts are set beside
	visit   int
	isShare bool // of responders

	of      func(s *models.Subject) (amount, weight float64)
	left    func(s *models.Subject) bool // it is a dropout
	isPeer  func(s *models.Subject) bool
	isKnown func(s *models.Subject) bool // the analysis has its outcome

	// afterLeaving says that it is a rate, of which only what comes after leaving counts for a dropout.
	afterLeaving bool
	unit         string
	timeUnit     models.TimeUnit
}

func measureFor(trial *models.Trial, fit *results.Fit) measure {
	switch {
	case trial.Endpoint == models.TimeToEvent && !fit.Primary.Ratio:
		return riskByTime(trial, fit)
	case trial.Endpoint == models.TimeToEvent || trial.Endpoint == models.Count:
		return rate(trial, fit)
	}
	return valueAtVisit(trial, fit)
}

func riskByTime(trial *models.Trial, fit *results.Fit) measure {
	horizon, _ := strconv.ParseFloat(fit.Primary.Time, 64)
	followed := func(s *models.Subject) bool { return s.Event || s.Competed || s.FollowUp >= horizon }
	peers := "among those followed to then or to the event"
	if trial.Competing != "" {
		peers = "among those followed to then, to the event or to a competing one"
	}
	return measure{
		name:  "risk of " + fit.Outcome + " by " + trial.TimeUnit.Point(exhibit.Short(horizon, 6)),
		peers: peers,
		of: func(s *models.Subject) (float64, float64) {
			return float64(stats.Indicator(s.Event && s.FollowUp <= horizon)), 1
		},
		left:    func(s *models.Subject) bool { return trial.DroppedOutBy(s, horizon) },
		isPeer:  followed,
		isKnown: followed,
	}
}

func rate(trial *models.Trial, fit *results.Fit) measure {
	m := measure{
		name:  "rate of " + fit.Outcome,
		peers: "among the completers",
		of: func(s *models.Subject) (float64, float64) {
			return floats.Sum(s.Y) + float64(stats.Indicator(s.Event)), s.FollowUp
		},
		left:         trial.LeftEarly,
		isPeer:       func(s *models.Subject) bool { return trial.Fate(s, 0) == fate.Observed },
		afterLeaving: true,
		timeUnit:     trial.TimeUnit,
	}
	if trial.Endpoint == models.TimeToEvent { // those with the event would make up too many of its completers
		m.peers = "during the observed follow-up"
		m.isPeer = func(*models.Subject) bool { return true }
	}
	return m
}

func valueAtVisit(trial *models.Trial, fit *results.Fit) measure {
	visit := visitOfConclusion(trial, fit)
	m := measure{
		name:    "risk of " + fit.Outcome,
		peers:   "among the completers",
		visit:   visit,
		of:      func(s *models.Subject) (float64, float64) { return s.Y[visit], 1 },
		left:    func(s *models.Subject) bool { return trial.DroppedOut(s, visit) },
		isPeer:  func(s *models.Subject) bool { return trial.Fate(s, visit) == fate.Observed },
		isKnown: func(s *models.Subject) bool { return !math.IsNaN(s.Y[visit]) },
	}
	if trial.Visits == nil {
		return m
	}
	when := " at " + exhibit.VisitName(trial.Visits[visit])
	ofCategories := fit.Primary.Ratio && !fit.Logged && (!fit.Primary.OfWins || trial.Categories != nil)
	if ofCategories {
		m.of = func(s *models.Subject) (float64, float64) { return models.OnScale(trial.Scores, s.Y[visit]), 1 }
	}
	switch {
	case fit.Primary.Percent:
		m.name = "share of responders" + when
		m.isShare = true
		m.isPeer = func(s *models.Subject) bool {
			return trial.Fate(s, visit) == fate.Observed && trial.Judgeable(s, visit)
		}
		m.of = func(s *models.Subject) (float64, float64) {
			return float64(stats.Indicator(trial.RespondsAt(s, visit))), 1
		}
	case trial.Scale == models.PercentChange:
		m.name = "mean percent change in " + fit.Outcome + when
		m.unit = "%"
	case trial.Categories != nil:
		m.name = "mean " + fit.Outcome + when + ", with its categories numbered from 1,"
	case fit.Logged:
		m.name = "geometric mean " + fit.Outcome + when
		m.unit = trial.Unit
	default:
		m.name = "mean " + fit.Outcome + when
		m.unit = trial.Unit
	}
	return m
}

// scale puts a context's figures on the scale on which they are shown.
func (m measure) scale(fit *results.Fit, c *results.Context) {
	c.Unit = m.unit
	if m.unit != "" && m.unit != "%" {
		c.Unit = " " + m.unit
	}
	typical := cmp.Or(fit.Primary.SD, 1)
	if fit.Logged {
		for arm := range c.Dropouts {
			c.Dropouts[arm] = math.Exp(c.Dropouts[arm])
			c.Others[arm] = math.Exp(c.Others[arm])
		}
	}
	control := c.Others[models.Control]
	switch {
	case fit.Logged && control > 0:
		typical = control
	case m.afterLeaving:
		per, words := m.perTime(control)
		floats.Scale(per, c.Dropouts)
		floats.Scale(per, c.Others)
		c.Unit = " " + words
		c.When = "after leaving"
		if control > 0 {
			typical = control * per / 5
		}
	}
	c.Decimals = exhibit.DecimalsFor(typical)
}

// perTime returns the time that rates are given for. Without a unit, it is the power of ten that brings control's
// rate to at least 1.
func (m measure) perTime(control float64) (per float64, words string) {
	if m.timeUnit != "" {
		return 100 / m.timeUnit.InYears(), "per 100 patient-years"
	}
	if !(control > 0 && control < 1) {
		return 1, "per unit of time"
	}
	per = math.Pow(10, -math.Floor(math.Log10(control)))
	return per, "per " + exhibit.Grouped(per, 9) + " units of time"
}
